package marketmaker

import (
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// volumeFilter prices volumes for the change-point maker. Volumes z and rates v count in deviations of
// a tick's noise, so a tick has the likelihood exp(zv - v²/2).
type volumeFilter struct {
	*filter
	scale   float64
	weights []float64 // the prior's, and then those times the rates
	// A flow faster than the prior allows piles the belief up against the cutoff. excess is, for each
	// lane and side, the most by which a run of ticks up to now has outrun it.
	cutoff, maxExcess float64
	excess            [][2]float64

	tabulated     [2*tabulatedSteps + 1][]float64 // likelihoods at whole steps of volume, as they are needed
	ifBuy, ifSell []float64
	clearing      pb.Clearing
}

const (
	stepsPerDeviation = 32
	tabulatedSteps    = 8 * stepsPerDeviation
)

func (changePoint) volumePricer(spec *pb.MakerSpec, lanes int) (volumePricer, error) {
	scale := spec.GetNoise().GetScale()
	if spec.GetNoise().GetKind() != pb.NoiseKind_NOISE_KIND_GAUSSIAN {
		rule := "must be set to gaussian for the change-point maker, which has no likelihood for a tick of any other noise"
		return nil, &input.Conflict{Key: "maker.noise.kind", Rule: rule, Other: "maker.kind"}
	}
	if valid := scale > 0 && scale < 1e100; !valid {
		return nil, fmt.Errorf("no noise has the scale %v", scale)
	}
	f, err := newFilter(spec, lanes)
	if err != nil {
		return nil, err
	}
	v := &volumeFilter{
		filter: f, scale: scale, weights: slices.Concat(f.weights, f.moments(1)),
		cutoff: f.prior.cutoff, maxExcess: float64(f.horizon + spareTicks), excess: make([][2]float64, lanes),
		ifBuy: make([]float64, len(f.rates)), ifSell: make([]float64, len(f.rates)),
	}
	v.clearing.Price, v.clearing.Rate = make([]float64, lanes), make([]float64, lanes)
	return v, nil
}

func (v *volumeFilter) clear(tick int, volumes []float64) (*pb.Clearing, error) {
	ending := v.endingBefore(tick)
	for lane, volume := range volumes {
		z, excess := volume/v.scale, &v.excess[lane]
		excess[0], excess[1] = max(0, excess[0]+z-v.cutoff), max(0, excess[1]-z-v.cutoff)
		if excess[0] > v.maxExcess || excess[1] > v.maxExcess {
			return nil, input.Errorf("the flow in lane %d has outrun the fastest speed of the change-point maker's prior, %.3g, by more than its grid of rates resolves; "+
				"raise maker.noise.scale, in units of which that prior counts", lane, v.cutoff*v.scale)
		}
		v.setLikelihoods(z)
		buy, sell := v.update(lane, ending, v.ifBuy, v.ifSell, v.weights)
		t := total{buy.odds + sell.odds, buy.sum + sell.sum}
		v.totals[lane] = t
		v.clearing.Price[lane], v.clearing.Rate[lane] = v.theta*t.sum/t.odds, v.scale*(buy.second+sell.second)/t.odds
		if t.hasDrifted() {
			v.normalise(lane)
		}
	}
	return &v.clearing, v.checkHorizon(tick)
}

// setLikelihoods takes the nearest tabulated volume, and the series of exp for the rest, which is good to 1e-11.
func (v *volumeFilter) setLikelihoods(z float64) {
	steps := math.RoundToEven(z * stepsPerDeviation)
	if math.Abs(steps) > tabulatedSteps {
		largest := math.Abs(z) * v.cutoff // taken out, so that nothing overflows
		for i, rate := range v.rates {
			v.ifBuy[i], v.ifSell[i] = math.Exp(rate*(z-rate/2)-largest), math.Exp(rate*(-z-rate/2)-largest)
		}
		return
	}
	rest := z - steps/stepsPerDeviation
	square := rest * rest
	second, third, fourth := square/2, square*rest*(1.0/6), square*square*(1.0/24)
	kernel.Shift(v.ifBuy, v.likelihoodsAt(int(steps)), v.rates, rest, second, third, fourth)
	kernel.Shift(v.ifSell, v.likelihoodsAt(-int(steps)), v.rates, -rest, second, -third, fourth)
}

func (v *volumeFilter) likelihoodsAt(steps int) []float64 {
	row := &v.tabulated[tabulatedSteps+steps]
	if *row == nil {
		for _, rate := range v.rates {
			*row = append(*row, math.Exp(rate*(float64(steps)/stepsPerDeviation-rate/2)))
		}
	}
	return *row
}
