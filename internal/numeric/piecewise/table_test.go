package piecewise

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestATableKeepsItsAccuracyAndSavesCalls(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		table func(func(float64) float64) *Table
		f     func(float64) float64
		most  float64
	}{
		"bell":        {Smooth, func(x float64) float64 { return math.Exp(-x * x / 2) }, 40},
		"power":       {Smooth, func(x float64) float64 { return math.Pow(1+math.Abs(x), -2.5) }, 1e14},
		"jump":        {Smooth, func(x float64) float64 { return math.Copysign(x+1, x-1.2345) }, 10},
		"square root": {Smooth, func(x float64) float64 { return math.Sqrt(max(0, x-1)) }, 10},
		"pole":        {Singular, func(x float64) float64 { return 1 / (x * x) }, 0.5},
	} {
		var calls int
		lazy := c.table(func(x float64) float64 { calls++; return c.f(x) })
		filled, rng := c.table(c.f).Filled(), rand.New(rand.NewPCG(1, 2))
		const points = 100_000
		for range points {
			x := c.most * math.Pow(1e-7*min(1, 1/c.most), rng.Float64())
			if rng.IntN(2) == 0 {
				x = -x
			}
			mapped := []float64{x / 2}
			lazy.Map(mapped, 4, mapped, 2)
			got, want := mapped[0]/4, c.f(x)
			if within := math.Abs(got-want) <= 2e-10*math.Abs(want)+2e-14; !within || got != filled.At(x) {
				t.Fatalf("%s at %v: %v when lazy and %v when filled, want %v", name, x, got, filled.At(x), want)
			}
		}
		if calls > points/2 {
			t.Errorf("%s: %d calls for %d points", name, calls, points)
		}
	}
}
