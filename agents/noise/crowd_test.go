package noise

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/impactsim/impactsim/internal/check/testtable"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func crowdSpec(traders int, tail, herding float64) *pb.NoiseSpec {
	return &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_CROWD, Traders: uint32(traders), Tail: tail, Herding: herding}
}

// checkMean is for a number that each lane gives independently.
func checkMean(t *testing.T, what any, lanes int, want float64, of func(lane int) float64) {
	t.Helper()
	values := make([]float64, lanes)
	for lane := range values {
		values[lane] = of(lane)
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	if se := deviation / math.Sqrt(float64(lanes)); !(math.Abs(mean-want) <= 4*se) {
		t.Errorf("%v: %.5g ± %.2g, want %.5g", what, mean, se, want)
	}
}

func TestTheCrowdHasTheReferenceCorrelationsFromTheFirstTick(t *testing.T) {
	t.Parallel()
	const lanes, ticks = 8000, 1200
	var signs [][]float64
	var sampled [2]float64
	for _, row := range testtable.Read(t, "../../testdata/reference/crowd.csv") {
		traders, tail, lag, want := int(row.Number("traders")), row.Number("tail"), int(row.Number("lag")), row.Number("autocorrelation")
		if got := newOrderLengths(tail).correlation(traders, lag); !(math.Abs(got/want-1) < 1e-7) {
			t.Errorf("%v: the formula gives %v", row, got)
		}
		if law := [2]float64{float64(traders), tail}; law != sampled {
			signs, sampled = sample(t, opening(crowdSpec(traders, tail, 0), 0, lanes, ticks), 100), law
		}
		for _, starts := range []int{1, 200} {
			checkMean(t, []any{row, starts}, lanes, want, func(lane int) (mean float64) {
				for tick := range starts {
					mean += signs[tick][lane] * signs[tick+lag][lane] / float64(starts)
				}
				return mean
			})
		}
		if lag == 1000 {
			summed, _ := Summed(crowdSpec(traders, tail, 0), 0)
			checkMean(t, []any{row, "variance"}, lanes, math.Pow(summed.ScaleAt(ticks), 2), func(lane int) float64 {
				var sum float64
				for _, tick := range signs {
					sum += tick[lane]
				}
				return sum * sum
			})
		}
	}
}

func TestACrowdsLongestOrdersKeepToTheLaw(t *testing.T) {
	t.Parallel()
	const lanes, ticks, tail = 1000, 3 * tabulatedLengths, 1.1
	signs := sample(t, opening(crowdSpec(1, tail, 0), 0, lanes, ticks), 1000)
	checkMean(t, "sampled", lanes, mathext.Zeta(tail, ticks)/mathext.Zeta(tail, 1), func(lane int) float64 { return signs[0][lane] * signs[ticks-1][lane] })
	lengths := newOrderLengths(tail)
	for _, sent := range []uint32{1, 2, 3, 100, tabulatedLengths - 2, tabulatedLengths - 1, tabulatedLengths, 50_000} {
		if uniform := mathext.Zeta(tail, float64(sent)+0.5) / mathext.Zeta(tail, 1); lengths.sentAt(uniform) != sent {
			t.Errorf("drew %d units sent, want %d", lengths.sentAt(uniform), sent)
		}
	}
	for _, lag := range []int{9000, 9500, 30_000} {
		var want float64
		for k := range lag {
			want += distuv.Binomial{N: float64(lag - 1), P: 1.0 / 3}.Prob(float64(k)) * mathext.Zeta(tail, float64(k+2)) / mathext.Zeta(tail, 1) / 3
		}
		if got := lengths.correlation(3, lag); !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("lag %d: %v, want %v", lag, got, want)
		}
	}
}

func herded(spec *pb.NoiseSpec, first uint64, lanes, ticks int) *pb.OpenNoise {
	open := opening(spec, first, lanes, ticks)
	open.MetaOrders = &pb.MetaOrders{Buy: random.New(1, "sides").Coins(first, lanes, 0, 0.5), Size: 2}
	for episode := first; episode < first+uint64(lanes); episode++ {
		open.MetaOrders.Start, open.MetaOrders.Rate = append(open.MetaOrders.Start, 3+uint32(episode%4)), append(open.MetaOrders.Rate, 0.4)
	}
	return open
}

func TestACrowdHerdsJustWhileTheMetaOrderLasts(t *testing.T) {
	t.Parallel()
	const lanes, herding = 4000, -0.6
	open := herded(crowdSpec(3, 100, herding), 0, lanes, 14) // every order is of one unit
	signs := sample(t, open, 14)
	for age, want := range map[int]float64{-1: 0, 0: herding, 4: herding, 5: 0} {
		checkMean(t, age, lanes, want, func(lane int) float64 {
			side := float64(open.GetMetaOrders().GetBuy()[lane/8]>>(lane%8)&1)*2 - 1
			return side * signs[int(open.GetMetaOrders().GetStart()[lane])+age-1][lane]
		})
	}
	open.MetaOrders = nil
	if _, err := New(open, nil); err == nil {
		t.Error("it herds without the meta-orders")
	}
}

func TestACrowdDependsOnNeitherLanesNorBlocks(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		spec := crowdSpec(rapid.IntRange(1, 20).Draw(t, "traders"), rapid.Float64Range(1.001, 5).Draw(t, "tail"), rapid.Float64Range(-1, 1).Draw(t, "herding"))
		first, lanes := rapid.IntRange(0, 20).Draw(t, "first"), rapid.IntRange(1, 20).Draw(t, "lanes")
		part := sample(t, herded(spec, uint64(first), lanes, 30), rapid.Uint32Range(1, 30).Draw(t, "block"))
		for tick, whole := range sample(t, herded(spec, 0, 40, 30), 30) {
			if !reflect.DeepEqual(part[tick], whole[first:first+lanes]) {
				t.Fatalf("tick %d differs", tick+1)
			}
		}
	})
}
