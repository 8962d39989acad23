package marketmaker

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// told takes the rate as given, rightly or not.
type told struct{}

func (told) keys() []string { return []string{"rate", "memory"} }

func (told) belief(spec *pb.MakerSpec) (Belief, error) {
	if !isProbability(spec.GetRate()) {
		return nil, &input.Conflict{
			Key: "maker.rate", Rule: "is a chance per tick in the sequential mechanism, so it must be at most 1", Other: "market.mechanism",
		}
	}
	return knownRate{rate: spec.GetRate(), probBuy: spec.GetProbBuy()}, nil
}

func (told) respond(r *Response, spec *pb.MakerSpec) error {
	if valid := spec.GetRate() >= 0 && spec.GetRate() < 1e30; !valid {
		return fmt.Errorf("rate %v is not a speed", spec.GetRate())
	}
	r.knows = true
	if r.shape.IsNormal() {
		r.sides = tabulate(func(product float64) float64 { return r.sideAtShift(product, 1) })
	}
	return nil
}

// knownRate takes the rate ν as given, so each net buy multiplies the odds by (1+ν)/(1-ν).
type knownRate struct{ rate, probBuy float64 }

func (k knownRate) Side(trades, buys int) float64 {
	imbalance := float64(2*buys - trades)
	if imbalance == 0 { // artanh(1) is infinite
		return 2*k.probBuy - 1
	}
	return expectedSide(k.probBuy, imbalance > 0, math.Exp(-2*math.Abs(imbalance)*math.Atanh(k.rate)))
}

func (k knownRate) Rate(int, int) float64 { return k.rate }
