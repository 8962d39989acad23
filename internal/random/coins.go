package random

import (
	"encoding/binary"
	"math"

	"github.com/impactsim/impactsim/internal/column"
)

const episodesPerBitBlock = 256

// Coins returns a bit column for the episodes from first on, each bit set with probability chance.
func (s Stream) Coins(first uint64, lanes, tick int, chance float64) []byte {
	skip := int(first % episodesPerBitBlock)
	groups := (skip + lanes + episodesPerBitBlock - 1) / episodesPerBitBlock
	aligned := make([]byte, 0, groups*episodesPerBitBlock/8+1)
	for group := range uint64(groups) {
		for _, word := range s.coinBlock(first/episodesPerBitBlock+group, tick, chance) {
			aligned = binary.LittleEndian.AppendUint64(aligned, word)
		}
	}
	aligned = append(aligned, 0)[skip/8:]
	coins := aligned[:(lanes+7)/8]
	if shift := skip % 8; shift != 0 {
		for i := range coins {
			coins[i] = aligned[i]>>shift | aligned[i+1]<<(8-shift)
		}
	}
	column.ClearSpare(coins, lanes)
	return coins
}

// coinBlock tosses 256 coins. Draw d gives each episode the d-th binary digit of a uniform number,
// which is compared with chance digit by digit. Each digit settles half of the open comparisons,
// so about ten blocks do the work of 64.
func (s Stream) coinBlock(group uint64, tick int, chance float64) (below [4]uint64) {
	open := [4]uint64{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}
	if chance >= 1 {
		return open
	}
	for draw := uint64(0); chance > 0 && open != [4]uint64{}; draw++ {
		var digits [4]uint64
		digits[0], digits[1], digits[2], digits[3] = s.block(group, uint64(tick), draw, bitBlocks)
		var chanceDigit uint64
		if chance *= 2; chance >= 1 {
			chance--
			chanceDigit = math.MaxUint64
		}
		for i, digit := range digits {
			below[i] |= open[i] & chanceDigit &^ digit
			open[i] &^= chanceDigit ^ digit
		}
	}
	return below
}
