package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
)

// made is one session whose orders come from next, with the price change that each one causes.
func made(orders int, next func(i int) (sign int8, size, change float64)) *flow.Flow {
	s := &flow.Session{Price: []float64{0}}
	for i := range orders {
		sign, size, change := next(i)
		s.Sign, s.Size, s.Price = append(s.Sign, sign), append(s.Size, size), append(s.Price, s.Price[i]+change)
	}
	return &flow.Flow{Sessions: []*flow.Session{s}, Orders: orders}
}

func coin(rng *rand.Rand) int8 { return int8(2*rng.IntN(2) - 1) }

// markov signs have the autocorrelation rho^lag.
func markov(rng *rand.Rand, rho float64) func() int8 {
	sign := coin(rng)
	return func() int8 {
		if rng.Float64() > rho {
			sign = coin(rng)
		}
		return sign
	}
}

// near allows four standard errors, and fails if those are so wide that the check is empty.
func near(t *testing.T, what string, got Estimate, want, widestSE float64) {
	t.Helper()
	if ok := math.Abs(got.Value-want) <= 4*got.SE+1e-9 && got.SE <= widestSE; !ok {
		t.Errorf("%s is %.5g ± %.2g, want %.5g ± at most %.2g", what, got.Value, got.SE, want, widestSE)
	}
}

func TestMemoryAndResponseOfAMarkovFlow(t *testing.T) {
	const rho, push = 0.7, 0.3
	rng := rand.New(rand.NewPCG(1, 1))
	sign := markov(rng, rho)
	tape := New(made(60_000, func(int) (int8, float64, float64) {
		s := sign()
		return s, 1, push*float64(s) + 0.2*rng.NormFloat64()
	}), 1)
	memory, _ := tape.Memory()
	response := tape.Response()
	for _, lag := range []float64{1, 2, 4, 8, 32} {
		near(t, "the autocorrelation", memory.At(lag).Estimate, math.Pow(rho, lag), 0.015)
		near(t, "the response", response.At(lag).Estimate, push*(1-math.Pow(rho, lag))/(1-rho), 0.05)
	}
}

func TestMemoryIsPearsonsCorrelation(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	sign := markov(rng, 0.5)
	var signs []float64
	// Three in four are buys, which a correlation must not take for memory.
	f := made(5000, func(int) (int8, float64, float64) {
		s := max(sign(), coin(rng))
		signs = append(signs, float64(s))
		return s, 1, 0
	})
	memory, _ := New(f, 1).Memory()
	for _, lag := range []int{1, 3, 45} {
		want := stat.Correlation(signs[:len(signs)-lag], signs[lag:], nil)
		if got := memory.At(float64(lag)); math.Abs(got.Value-want) > 1e-3 || got.Count != len(signs)-lag {
			t.Errorf("lag %d: %+v, want %v", lag, got.Estimate, want)
		}
	}
}

func TestNothingReachesAcrossSessions(t *testing.T) {
	f := &flow.Flow{}
	for i := range 400 {
		// Each session is all buys or all sells, and opens far from the last one's close.
		sign := int8(2*(i%2) - 1)
		s := made(10, func(int) (int8, float64, float64) { return sign, 1, float64(sign) }).Sessions[0]
		floats.AddConst(1000*float64(i*i%7), s.Price)
		s.First = f.Orders
		f.Sessions, f.Orders = append(f.Sessions, s), f.Orders+10
	}
	tape := New(f, 1)
	memory, _ := tape.Memory()
	near(t, "the autocorrelation", memory.At(8).Estimate, 1, 1e-9)
	near(t, "the response", tape.Response().At(8).Estimate, 8, 1e-9)
	near(t, "the slope", tape.Windows().Slope.At(8).Estimate, 1, 1e-9)
	if memory.At(11).Known() {
		t.Error("there is a lag longer than a session")
	}
}

func TestTailOfParetoSizes(t *testing.T) {
	for _, tail := range []float64{1.5, 3} {
		rng := rand.New(rand.NewPCG(3, 1))
		curve, fit := New(made(50_000, func(int) (int8, float64, float64) { return 1, math.Exp(rng.ExpFloat64() / tail), 0 }), 1).VolumeTail()
		near(t, "the exponent", fit.Estimate, tail, tail/20)
		point := curve[len(curve)/2]
		near(t, "the share of larger orders", point.Estimate, math.Pow(point.X, -tail), point.Value/5)
	}
}

func TestTwoSizesMakeNoTail(t *testing.T) {
	_, fit := New(made(50_000, func(i int) (int8, float64, float64) { return 1, float64(1 + i%200/199), 0 }), 1).VolumeTail()
	if fit.Known() || !strings.Contains(fit.Why, "same size") {
		t.Errorf("the tail is %+v, %q", fit.Estimate, fit.Why)
	}
}

func TestLambdaOfALinearAndOfAConcaveMarket(t *testing.T) {
	const lambda = 0.02
	rng := rand.New(rand.NewPCG(4, 1))
	market := func(impact func(volume float64) float64) Windows {
		return New(made(30_000, func(int) (int8, float64, float64) {
			volume := 5 * rng.NormFloat64()
			return int8(math.Copysign(1, volume)), math.Abs(volume), impact(volume) + 0.02*rng.NormFloat64()
		}), 1).Windows()
	}
	linear := market(func(volume float64) float64 { return lambda * volume })
	for _, window := range []float64{1, 8, 64} {
		near(t, "lambda", linear.Lambda.At(window).Estimate, lambda, lambda/10)
		near(t, "the slope", linear.Slope.At(window).Estimate, lambda, lambda/50)
		near(t, "the scale of net volume", linear.Background.At(window).Estimate, 5*math.Sqrt(window), math.Sqrt(window)/4)
	}
	near(t, "lambda's exponent", linear.LambdaExponent.Estimate, 0, 0.04)
	for _, point := range linear.Aggregate[3].Curve {
		if math.Abs(point.Value-lambda*point.X) > 0.2*lambda*linear.Aggregate[3].Scale {
			t.Errorf("aggregate impact at %v is %v", point.X, point.Value)
		}
	}

	// For normal x, the least-squares slope of sin x is the mean of cos x, exp(-1/2).
	concave := market(func(volume float64) float64 { return 5 * lambda * math.Sin(volume/5) })
	near(t, "lambda", concave.Lambda.At(1).Estimate, lambda, lambda/100)
	near(t, "the slope", concave.Slope.At(1).Estimate, lambda*math.Exp(-0.5), lambda/100)
}

func TestATrendIsNotImpact(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 1))
	w := New(made(20_000, func(int) (int8, float64, float64) {
		return max(coin(rng), coin(rng)), rng.ExpFloat64(), 1 + rng.NormFloat64()
	}), 1).Windows()
	near(t, "lambda", w.Lambda.At(8).Estimate, 0, 0.1)
	near(t, "the slope", w.Slope.At(8).Estimate, 0, 0.03)
}

// With memory in the signs, intervals that took the orders as independent would be under half as wide.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const tapes, rho = 300, 0.8
	covered := 0
	for seed := range uint64(tapes) {
		sign := markov(rand.New(rand.NewPCG(seed, 5)), rho)
		tape := New(made(4000, func(int) (int8, float64, float64) { return sign(), 1, 0 }), seed)
		s := tape.newSums(2)
		for p := range tape.pieces() {
			for _, sign := range p.Sign[p.from:p.to] {
				s.add(p.block, 1, float64(sign))
			}
		}
		if mean := tape.mean(s, 1).estimate(); mean.Low < 0 && mean.High > 0 {
			covered++
		}
	}
	if off := math.Abs(float64(covered) - 0.95*tapes); off > 3*math.Sqrt(tapes*0.95*0.05) {
		t.Errorf("%d of %d intervals hold the true mean", covered, tapes)
	}
}

// planted has a meta-order of 64 orders in every 256. path is the price in its direction, at a
// number of orders after its start.
func planted(count int, rng *rand.Rand, path func(size float64) func(age int) float64) (*flow.Flow, []flow.MetaOrder) {
	const duration, period = 64, 256
	var orders []flow.MetaOrder
	var move func(int) float64
	f := made(count*period, func(i int) (int8, float64, float64) {
		age := i % period
		if age == 0 {
			size := math.Exp2(8 * rng.Float64())
			orders, move = append(orders, flow.MetaOrder{Start: i, End: i + duration, Sign: coin(rng), Size: size, Day: flow.Day{Volume: 1e4, Range: 50}}), path(size)
		}
		return coin(rng), 1, float64(orders[i/period].Sign)*(move(age+1)-move(age)) + 0.05*rng.NormFloat64()
	})
	for i := range orders {
		orders[i].Session = f.Sessions[0]
	}
	return f, orders
}

func TestImpactAndDecayOfPlantedMetaOrders(t *testing.T) {
	for _, exponent := range []float64{0.5, 1} {
		f, orders := planted(600, rand.New(rand.NewPCG(6, 1)), func(size float64) func(int) float64 {
			return func(age int) float64 {
				return math.Pow(size, exponent) * math.Sqrt(min(float64(age)/64, 64/float64(age)))
			}
		})
		tape := New(f, 1)
		impact := tape.Impact(slices.Values(orders))
		near(t, "the exponent", impact.Exponent.Estimate, exponent, 0.02)
		point := impact.Curve[len(impact.Curve)/2]
		near(t, "impact over the day's range", point.Estimate, math.Pow(point.X*1e4, exponent)/50, point.Value/20)
		curve, left := tape.Decay(slices.Values(orders))
		near(t, "the share left after three durations", left.Estimate, 1/math.Sqrt(3), 0.01)
		if rise := curve.At(0.25).Value / curve.At(1).Value; math.Abs(rise-0.5) > 0.02 || impact.Count != 600 {
			t.Errorf("%d meta-orders have %v of their impact after a quarter of their time", impact.Count, rise)
		}
	}
}

func TestPlantedPredictions(t *testing.T) {
	for _, jump := range []float64{0, 0.5} {
		rng := rand.New(rand.NewPCG(7, 1))
		f, orders := planted(800, rng, func(float64) func(int) float64 {
			offset := jump * rng.NormFloat64()
			return func(age int) float64 { return offset * float64(min(age, 1)) }
		})
		s := f.Sessions[0]
		for i := range s.Sign {
			s.Spread = append(s.Spread, float32((1+rng.Float64())*math.Pow(float64(i%256+1), -jump)))
		}
		p := New(f, 1).Predictions(slices.Values(orders))
		near(t, "the constant", p.Constant.Estimate, jump*jump, 0.02)
		near(t, "its excess", p.Excess.Estimate, jump*jump, 0.02)
		near(t, "the spread's exponent", p.SpreadExponent.Estimate, -jump, 0.01)
	}
}

func TestThinDataGivesAReasonAndNoNumber(t *testing.T) {
	for _, orders := range []int{1, 2, 19} {
		rng := rand.New(rand.NewPCG(8, 1))
		f := made(orders, func(int) (int8, float64, float64) { return coin(rng), rng.Float64(), rng.NormFloat64() })
		tape, one := New(f, 1), slices.Values([]flow.MetaOrder{{Session: f.Sessions[0], End: 1, Sign: 1, Size: 1, Day: flow.Day{Volume: 1, Range: 1}}})
		_, memory := tape.Memory()
		_, tail := tape.VolumeTail()
		_, left := tape.Decay(one)
		for i, fit := range []Fit{memory, tail, left, tape.Windows().LambdaExponent, tape.Impact(one).Exponent, tape.Predictions(one).Excess} {
			if fit.Known() || !strings.Contains(fit.Why, "too thin") {
				t.Errorf("%d orders, fit %d: %+v, %q", orders, i, fit.Estimate, fit.Why)
			}
		}
	}
}
