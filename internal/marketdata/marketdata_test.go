package marketdata

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/data/input"
)

func stored(t testing.TB, trades []Trade) []byte {
	t.Helper()
	var file bytes.Buffer
	writer, err := NewWriter(&file)
	for i := 0; err == nil && i < len(trades); i++ {
		err = writer.Write(trades[i])
	}
	if err != nil || writer.Close() != nil {
		t.Fatal("cannot write:", err)
	}
	return file.Bytes()
}

func read(file []byte, expected int) (trades []Trade, err error) {
	err = tradeCodec.read(bytes.NewReader(file), int64(expected), func(trade Trade) bool {
		trades = append(trades, trade)
		return true
	})
	return trades, err
}

// version1 is what testdata/version1 holds. That folder is never written again.
var version1 = []Trade{
	{Time: 1710513000000000001, Price: 100.25, Size: 3, Bid: 100, Ask: 100.25, Trader: 1, Sign: 1},
	{Time: 1710513000000000001, Price: 100.5, Size: 0.125, Trader: 2, Sign: -1},
	{Time: 1710513002500000000, Price: 100.75, Size: 40, Trader: 1, Sign: 1, Inferred: true},
}

func TestVersion1StaysReadable(t *testing.T) {
	tape, err := Open(filepath.Join("testdata", "version1"))
	if err != nil {
		t.Fatal(err)
	}
	var trades []Trade
	for trade, err := range tape.Trades() {
		if err != nil {
			t.Fatal(err)
		}
		trades = append(trades, trade)
	}
	if !slices.Equal(trades, version1) || tape.Summary.Volume != 43.125 || tape.Summary.Unsigned != 1 {
		t.Errorf("%+v\n%+v", trades, tape.Summary)
	}
}

func TestRoundTripAndALostBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	want := make([]Trade, 2*maxBlockRows+5)
	for i := range want {
		want[i] = Trade{Time: int64(i/2*1000 - 9000), Price: 1 + rng.Float64(), Size: rng.ExpFloat64(), Trader: rng.Uint32(), Sign: int8(rng.IntN(3) - 1)}
	}
	file := stored(t, want)
	if got, err := read(file, len(want)); err != nil || !slices.Equal(got, want) {
		t.Fatal("the trades changed:", err)
	}
	first := len(magic) + 4
	second := first + blockHeadBytes + int(order.Uint32(file[first+4:]))
	if got, err := read(slices.Delete(file, first, second), len(want)); len(got) > 0 || err == nil || !strings.Contains(err.Error(), "block 1, at byte 20") {
		t.Errorf("without its first block: %d trades, error %v", len(got), err)
	}
}

func TestDamageNamesItsPlaceAndGivesNoWrongTrade(t *testing.T) {
	file := stored(t, version1)
	for at := range file {
		flipped := slices.Clone(file)
		flipped[at] ^= 1 << (at % 8)
		for _, damaged := range [][]byte{flipped, file[:at], append(slices.Clone(file), file[at])} {
			got, err := read(damaged, len(version1))
			if err == nil || !strings.Contains(err.Error(), "byte ") || (len(got) > 0 && !slices.Equal(got, version1)) {
				t.Fatalf("damage at %d: %+v, error %v", at, got, err)
			}
		}
	}
	if _, err := read(file, 4); err == nil {
		t.Error("a summary of another tape was accepted")
	}
}

func TestOpenRefusesAnUnfinishedImport(t *testing.T) {
	dir := t.TempDir()
	_, empty := Open(dir)
	if err := os.WriteFile(filepath.Join(dir, TradesFile), stored(t, version1), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, unfinished := Open(dir); !errors.Is(empty, input.Err) || !errors.Is(unfinished, input.Err) {
		t.Errorf("%v; %v", empty, unfinished)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(stored(f, version1))
	f.Fuzz(func(t *testing.T, file []byte) {
		trades, _ := read(file, len(version1))
		for _, trade := range trades {
			if err := tradeCodec.check(trade, trades[0].Time); err != nil {
				t.Fatal(err)
			}
		}
	})
}
