package column

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// These tests hold the code that works on many lanes at once to a loop over one lane at a time.

func drawBits(t *rapid.T, lanes int) (column []byte, set []bool) {
	column, set = NewBits(lanes), rapid.SliceOfN(rapid.Bool(), lanes, lanes).Draw(t, "bits")
	for lane, isSet := range set {
		if isSet {
			column[lane/8] |= 1 << (lane % 8)
		}
	}
	return column, set
}

func TestLogic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lanes := rapid.IntRange(1, 200).Draw(t, "lanes")
		a, inA := drawBits(t, lanes)
		b, inB := drawBits(t, lanes)
		check := func(name string, got []byte, isSet func(lane int) bool) {
			var want []int
			for lane := range lanes {
				if isSet(lane) {
					want = append(want, lane)
				}
			}
			if set := slices.Collect(SetLanes(got)); !slices.Equal(set, want) || CheckBits(name, got, lanes) != nil {
				t.Errorf("%s sets %v, want %v", name, set, want)
			}
		}
		check("Or", Or(slices.Clone(a), b), func(lane int) bool { return inA[lane] || inB[lane] })
		check("AndNot", AndNot(slices.Clone(a), b), func(lane int) bool { return inA[lane] && !inB[lane] })
		check("Both", Both(a, b), func(lane int) bool { return inA[lane] && inB[lane] })
		check("Not", Not(a, lanes), func(lane int) bool { return !inA[lane] })
	})
}

func TestCounterPassesSixteenBits(t *testing.T) {
	counter := NewCounter(11)
	for tick := range 70000 {
		counter.Add([]byte{0b1000_0001 | byte(tick%2)<<1, 0b100})
	}
	if got, want := counter.Counts(), []uint32{70000, 35000, 0, 0, 0, 0, 0, 70000, 0, 0, 70000}; !slices.Equal(got, want) {
		t.Errorf("counted %v, want %v", got, want)
	}
}

func TestQuotesAreChecked(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lanes, rows := rapid.IntRange(1, 40).Draw(t, "lanes"), rapid.SampledFrom([]int{1, 5, 1500, 32767, 32768, 32769, 65535}).Draw(t, "rows")
		levels := rapid.SliceOfN(rapid.Uint16Max(uint16(rows-1)), lanes, lanes).Draw(t, "levels")
		quotes := &pb.Quotes{Bid: make([]float64, rows), Ask: make([]float64, rows), Level: LevelBytes(levels)}
		for _, level := range levels {
			quotes.Bid[level], quotes.Ask[level] = -1-float64(level), 1+float64(level)
		}
		if err := CheckQuotes(quotes, lanes); err != nil {
			t.Fatal(err)
		}
		levels[rapid.IntRange(0, lanes-1).Draw(t, "lane")] = rapid.Uint16Min(uint16(rows)).Draw(t, "level")
		if CheckQuotes(quotes, lanes) == nil {
			t.Error("a level past the table was accepted")
		}
	})
}

func TestCheckNumbers(t *testing.T) {
	for lane := range 19 {
		values := slices.Repeat([]float64{math.MaxFloat64}, 19)
		if err := CheckNumbers("large", values, 19); err != nil {
			t.Fatal(err)
		}
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			clear(values)
			if values[lane] = bad; CheckNumbers("bad", values, 19) == nil {
				t.Errorf("%v in lane %d was accepted", bad, lane)
			}
		}
	}
}

func TestUnitOrders(t *testing.T) {
	buy, sell, err := UnitOrders(&pb.Orders{Volume: []float64{1, 0, -1, math.Copysign(0, -1), 1, 1, 0, -1, -1}}, 9)
	if err != nil || !slices.Equal(buy, []byte{0b11_0001, 0}) || !slices.Equal(sell, []byte{0b1000_0100, 1}) {
		t.Errorf("buy %b, sell %b, error %v", buy, sell, err)
	}
	for _, volume := range []float64{2, -2, 0.5, 1e-200, 1e200, math.Nextafter(1, 0), math.NaN()} {
		if _, _, err := UnitOrders(&pb.Orders{Volume: []float64{volume}}, 1); err == nil {
			t.Errorf("a volume of %v was accepted", volume)
		}
	}
	if _, _, err := UnitOrders(&pb.Orders{Buy: []byte{6}, Sell: []byte{4}}, 3); err == nil || err.Error() != "lane 2 both buys and sells" {
		t.Errorf("an order on both sides gave %v", err)
	}
}
