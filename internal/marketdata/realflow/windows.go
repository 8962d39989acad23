package realflow

import (
	"errors"
	"math"
	"slices"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The places where a window may start are cut into equal stretches, each at least
// windowsPerStretch long, so that different stretches are nearly independent.
const (
	MaxStretches      = 20
	windowsPerStretch = 2
)

// Stretch returns the places from which a stretch's windows start: from up to, but not including, to.
func Stretch(orders, ticks, stretches, number int) (from, to int) {
	starts := orders - ticks + 1
	return number * starts / stretches, (number + 1) * starts / stretches
}

// Describe measures the flow for episodes of a length that it has room for.
func (f *Flow) Describe(ticks int) *pb.RealFlow {
	orders := len(f.Numbers)
	d := &pb.RealFlow{Checksum: f.Checksum, Orders: uint32(orders)}
	for t := 1; t < ticks; t += 1 + t/20 {
		d.Ticks = append(d.Ticks, uint32(t))
	}
	d.Ticks = append(d.Ticks, uint32(ticks))

	summed := make([]float64, orders+1)
	for i, volume := range f.Numbers {
		summed[i+1] = summed[i] + volume
	}
	stretches := min(max(1, (orders-ticks+1)/(windowsPerStretch*ticks)), MaxStretches)
	for number := range stretches {
		from, to := Stretch(orders, ticks, stretches, number)
		s := &pb.Stretch{}
		for _, t := range d.GetTicks() {
			var squares, count float64
			// Long windows that start side by side hardly differ.
			for start := from; start < to; start += 1 + int(t)/32 {
				sum := summed[start+int(t)] - summed[start]
				squares, count = squares+sum*sum, count+1
			}
			s.Variance = append(s.Variance, squares/count)
		}
		d.Stretches = append(d.Stretches, s)
	}
	return d
}

// Check reports a description that is not of a flow for episodes of that length.
func Check(d *pb.RealFlow, ticks int) error {
	knots := d.GetTicks()
	isMisshapen := func(s *pb.Stretch) bool { return len(s.GetVariance()) != len(knots) }
	if len(knots) == 0 || int(knots[len(knots)-1]) != ticks || int(d.GetOrders()) < ticks ||
		len(d.GetStretches()) == 0 || len(d.GetStretches()) > MaxStretches || slices.ContainsFunc(d.GetStretches(), isMisshapen) {
		return errors.New("it does not describe the real flow of its experiment")
	}
	return nil
}

// Law returns the flow as a law of noise, with the variance of the whole tape, which is moved by
// that share of the way towards one stretch's own.
func Law(d *pb.RealFlow, towards int, share float64) *pb.NoiseSpec {
	variance := make([]float64, len(d.GetTicks()))
	for i := range variance {
		for _, s := range d.GetStretches() {
			variance[i] += s.GetVariance()[i] / float64(len(d.GetStretches()))
		}
		variance[i] += share * (d.GetStretches()[towards].GetVariance()[i] - variance[i])
	}
	return &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_TAPE, Scale: math.Sqrt(variance[0]), SummedTicks: d.GetTicks(), SummedVariance: variance}
}
