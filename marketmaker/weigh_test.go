package marketmaker

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheKernelsAreThePlainLoopsToTheLastBit(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 6))
	draw := func(count int) (values []float64) {
		for range count {
			values = append(values, rng.NormFloat64())
		}
		return values
	}
	for size := weighedTogether; size < 200; size += weighedTogether {
		rows, likelihoods, weights, x := draw(2*size+1), draw(size), draw(2*size), draw(4) // the last number must stay as it is
		plain := slices.Clone(rows)
		if weigh(rows, likelihoods, weights, x[0], x[1]) != weighPlainly(plain, likelihoods, weights, x[0], x[1]) || !slices.Equal(rows, plain) {
			t.Errorf("weighing %d rates differs", size)
		}
		shift(rows[:size], likelihoods, weights, x[0], x[1], x[2], x[3])
		shiftPlainly(plain[:size], likelihoods, weights, x[0], x[1], x[2], x[3])
		if !slices.Equal(rows, plain) {
			t.Errorf("shifting %d rates differs", size)
		}
	}
}
