package marketmaker

import (
	"math"
	"math/rand/v2"
	"testing"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

var longPriors = []*pb.MakerSpec{
	{Prior: pb.Prior_PRIOR_FLAT, ProbBuy: 0.5},
	{Prior: pb.Prior_PRIOR_FLAT, ProbBuy: 1e-30},
	{Prior: pb.Prior_PRIOR_CUTOFF, Cutoff: 0.1, ProbBuy: 0.5},
	{Prior: pb.Prior_PRIOR_CUTOFF, Cutoff: 0.001, ProbBuy: 0.8},
	{Prior: pb.Prior_PRIOR_POWER, K: 0.01, ProbBuy: 0.5},
	{Prior: pb.Prior_PRIOR_POWER, K: 50, ProbBuy: 0.3},
}

func bothPosteriors(t *testing.T, spec *pb.MakerSpec) (*posterior, *interpolated) {
	exact, err := newPosterior(spec)
	if err != nil {
		t.Fatal(err)
	}
	copied := *exact
	return exact, newInterpolated(&copied)
}

func TestInterpolationCoversThePosteriorAtAnyLength(t *testing.T) {
	t.Parallel()
	draws := rand.New(rand.NewPCG(1, 2))
	for _, spec := range longPriors {
		exact, used := bothPosteriors(t, spec)
		for _, about := range []int{interpolateFrom - 20, 70_000, 1_000_000} {
			root := math.Sqrt(float64(about))
			// Around zero, where the side becomes certain, at the cutoff, far out, and at the very edge.
			for _, centre := range []float64{0, -8 * root, 0.1 * float64(about), -0.6 * float64(about), float64(about)} {
				var trades, buys int
				for range 6 {
					trades = about + draws.IntN(about/20)
					buys = min(trades, (trades+int(centre+root*draws.NormFloat64()/2))/2)
					side, rate := exact.Side(trades, buys), exact.Rate(trades, buys)
					gotSide, gotRate := used.Side(trades, buys), used.Rate(trades, buys)
					if !near(gotSide, side, 2*sideTolerance) || !near(gotRate, rate, 2e-11*rate+2e-14) || (math.Abs(side) == 1) != (math.Abs(gotSide) == 1) {
						t.Errorf("{%v}, %d buys of %d: side %v and rate %v, want %v and %v", spec, buys, trades, gotSide, gotRate, side, rate)
					}
				}
				if _, fresh := bothPosteriors(t, spec); fresh.Side(trades, buys) != used.Side(trades, buys) || fresh.Rate(trades, buys) != used.Rate(trades, buys) {
					t.Errorf("{%v}, %d buys of %d: a fresh belief differs", spec, buys, trades)
				}
			}
		}
	}
}

// A book rounds outwards, so the last bit of a price of 0 or ±θ decides its step.
func TestInterpolationKeepsTheLastBitAtZeroAndNearCertainty(t *testing.T) {
	t.Parallel()
	exact, used := bothPosteriors(t, longPriors[0])
	for trades := 20_000; trades < 21_000; trades += 38 {
		for _, buys := range [][2]int{{0, 0}, {550, 650}} {
			for excess := buys[0]; excess <= buys[1]; excess++ {
				if got, want := used.Side(trades, trades/2+excess), exact.Side(trades, trades/2+excess); got != want {
					t.Fatalf("%d buys of %d: side %v, want %v", trades/2+excess, trades, got, want)
				}
			}
		}
	}
}

func TestALongFlowIsInterpolatedFromFewTiles(t *testing.T) {
	t.Parallel()
	for _, spec := range longPriors {
		for _, drift := range []float64{0, 0.1, -0.5} {
			_, used := bothPosteriors(t, spec)
			const from, ticks = 200_000, 5000
			for trades := from; trades < from+ticks; trades++ {
				if !used.interpolate(trades, int(float64(trades)*(1+drift)/2)) {
					t.Fatalf("{%v}, drift %v: no tile holds trade %d", spec, drift, trades)
				}
			}
			if tables := (anchors + 2) * len(used.tiles); tables > ticks/10 {
				t.Errorf("{%v}, drift %v: %d ticks took the tables of %d", spec, drift, ticks, tables)
			}
		}
	}
}
