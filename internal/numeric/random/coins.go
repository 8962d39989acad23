package random

import (
	"bytes"
	"crypto/aes"
	"encoding/binary"
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
)

const coinsPerBlock = 8 * aes.BlockSize

// Coins returns a bit column for the episodes from first on, each bit set with probability chance.
func (s Stream) Coins(first uint64, lanes, tick int, chance float64) []byte {
	skip := int(first % coinsPerBlock)
	aligned := append(s.coinBlocks(first/coinsPerBlock, (skip+lanes+coinsPerBlock-1)/coinsPerBlock, tick, chance), 0)[skip/8:]
	coins := aligned[:(lanes+7)/8]
	if shift := skip % 8; shift != 0 {
		for i := range coins {
			coins[i] = aligned[i]>>shift | aligned[i+1]<<(8-shift)
		}
	}
	column.ClearSpare(coins, lanes)
	return coins
}

// coinBlocks tosses whole blocks of coins. Draw d gives each episode the d-th binary digit of a
// uniform number, which is compared with chance digit by digit. Each digit settles half of the open
// comparisons, so about 15 bits an episode do the work of 64.
func (s Stream) coinBlocks(first uint64, blocks, tick int, chance float64) []byte {
	size := blocks * aes.BlockSize
	if chance >= 1 {
		return bytes.Repeat([]byte{math.MaxUint8}, size)
	}
	type comparison struct{ below, settled uint64 }
	digits, comparisons := make([]byte, size, size+1), make([]comparison, size/8)
	for draw, settled := 0, uint64(0); chance > 0 && settled != math.MaxUint64; draw++ {
		s.keystream(digits, forCoins, draw, tick, first)
		var chanceDigit uint64
		if chance *= 2; chance >= 1 {
			chance--
			chanceDigit = math.MaxUint64
		}
		settled = math.MaxUint64
		for i := range comparisons {
			c, digit := &comparisons[i], binary.LittleEndian.Uint64(digits[8*i:8*i+8])
			c.below |= chanceDigit &^ (digit | c.settled)
			c.settled |= chanceDigit ^ digit
			settled &= c.settled
		}
	}
	coins := digits[:0]
	for _, c := range comparisons {
		coins = binary.LittleEndian.AppendUint64(coins, c.below)
	}
	return coins
}
