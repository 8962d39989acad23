package paper

import (
	"fmt"
	"math"
	"slices"
)

// claim is one of the paper's predictions. Its checks take their parameters from the paper's model
// as written here, and never from the run, so that a changed experiment cannot move the target.
type claim struct {
	says        string
	experiments []string
	checks      func(results) []Check
}

// claims are numbered from 1.
var claims = []claim{
	{"A known rate gives a linear impact, a plateau, then a slow decay", []string{"known-rate", "known-rate-decay"}, knownRate},
	{"An unknown rate gives the square-root law", []string{"square-root"}, unknownRate},
	{"In observable units the impact depends on neither the rate nor θ", []string{"collapse"}, collapse},
	{"Power priors keep the exponent ½", []string{"priors-slow"}, powerPriors},
	{"A cutoff in the prior gives a linear start", []string{"cutoff"}, linearStart},
	{"The impact decays to zero", []string{"decay", "first-decay"}, decay},
	{"A reversed order brings the price back at t = 2T", []string{"reverse", "first-decay"}, reversal},
	{"The conditional variance has a constant term", []string{"square-root"}, constantVariance},
	{"The spread narrows", []string{"square-root"}, narrowing},
	{"The maker overestimates the rate", []string{"square-root", "cutoff", "priors-slow"}, overestimate},
	{"The maximum-likelihood rate has a threshold", []string{"estimators"}, threshold},
	{"Gaussian volumes, and fat tails of finite variance, keep the law", []string{"volumes"}, finiteVariance},
	{"Kyle's lambda falls with time and peaks at even odds", []string{"kyle"}, kyle},
	{"Stable volumes change the exponent to 1 − 1/tail", []string{"stable"}, stable},
	{"Short memory keeps the exponent ½, and long memory gives η/2", []string{"correlated-slow"}, correlated},
	{"A forgetful maker leaves no permanent impact, and a reversal returns sooner", []string{"memory"}, forgetful},
	{"Mean-reverting flow leaves a permanent impact, linear in small Q", []string{"mean-reverting"}, meanReverting},
}

func knownRate(r results) []Check {
	const rate, size, fastSize = 0.01, 1.5, 5
	early, late := r.point("known-rate", 0), r.point("known-rate-decay", 0)
	return []Check{
		check("growth exponent", 1, early.exponent("growth")),
		check("impact at t = 150: ν²t", rate*rate*150, early.at(150, paired)),
		check("impact at t = 2T: νQ", rate*size, early.at(300, paired)),
		check("impact at t = 25/ν²: Q√(2/πt)", fastSize*math.Sqrt(2/(math.Pi*2500)), late.at(2500, paired)),
	}
}

func unknownRate(r results) []Check {
	const rate = 0.01
	flat := r.point("square-root", 0)
	return []Check{
		check("growth exponent", 0.5, flat.exponent("growth")),
		check("impact at t = 100: ν√(t/π)", rate*math.Sqrt(100/math.Pi), flat.at(100, paired)),
		check("impact at t = 1,000: erf(ν√t/2)", squareRootLaw(rate, 1000), flat.at(1000, paired)),
	}
}

func collapse(r results) (checks []Check) {
	const alpha = 4
	for i, point := range []string{"θ = 0.1, ν = 0.005", "θ = 0.1, ν = 0.015", "θ = 10, ν = 0.005", "θ = 10, ν = 0.015"} {
		checks = append(checks, check("impact / σ√(Q/V) at "+point+": 1/(α√π)", 1/(alpha*math.SqrtPi), r.point("collapse", i).sizeLaw().RootPrefactor))
	}
	return append(checks, check("exponent of Q/V at θ = 10, ν = 0.015", 0.5, r.point("collapse", 3).sizeLaw().Exponent))
}

var slowPriors = []float64{0.5, 2}

func powerPriors(r results) (checks []Check) {
	for i, k := range slowPriors {
		power := r.point("priors-slow", i)
		checks = append(checks,
			check(fmt.Sprintf("growth exponent at k = %g", k), 0.5, power.exponent("growth")),
			check(fmt.Sprintf("impact at k = %g, t = 500: the ₁F₁ formula", k), overFlow(powerBelief, k, 0.01, 500), power.at(500, paired)))
	}
	return checks
}

func linearStart(r results) []Check {
	const rate, cutoff = 0.01, 0.1
	capped := r.point("cutoff", 0)
	return []Check{
		check("impact at t = 10, before the crossover at 127: cutoff × νt/2", cutoff*rate*10/2, capped.at(10, paired)),
		check("impact at t = 2,000, after it: erf(ν√t/2)", squareRootLaw(rate, 2000), capped.at(2000, paired)),
	}
}

// The meta-order of the paper's figure of decay.
const decayRate, decayDuration = 0.035, 400

func decay(r results) []Check {
	stopped := r.point("decay", 0)
	return []Check{
		check("impact at t = 10T: erf(Q/2√t)", impactOf(decayRate*decayDuration, math.Sqrt(4000)), stopped.at(4000, paired)),
		check("decay exponent from T to 10T", -0.5, stopped.exponent("decay")),
		check("first slope, in peaks per T", -0.5, r.point("first-decay", 0).exponent("decay")),
	}
}

func reversal(r results) []Check {
	reversed := r.point("reverse", 0)
	return []Check{
		check("tick of return: 2T", 2*decayDuration, reversed.Summary.ReturnTime),
		check("impact at t = 3T: erf(Q/√t − ν√t/2)", impactOf(decayRate*(2*decayDuration-1200), math.Sqrt(1200)), reversed.at(1200, paired)),
		check("first slope, in peaks per T", -1.5, r.point("first-decay", 1).exponent("decay")),
	}
}

func constantVariance(r results) (checks []Check) {
	for _, tick := range []int{20, 100} {
		excess, walk := r.point("square-root", 0).at(tick, variance), 0.01*float64(tick-1) // α²θ²ν a step
		excess.Value, excess.Theory = excess.Value-walk, excess.Theory-walk
		checks = append(checks, check(fmt.Sprintf("variance less the fundamental's at t = %d: θ²/3", tick), 1.0/3, excess))
	}
	return checks
}

func narrowing(r results) []Check {
	flat := r.point("square-root", 0)
	return []Check{
		check("spread at t = 100: 2 exp(−ν²t/4)/√(πt)", meanSpread(0.01, 100), flat.at(100, spread)),
		check("the same at t = 1,000", meanSpread(0.01, 1000), flat.at(1000, spread)),
	}
}

func overestimate(r results) []Check {
	const rate, cutoff = 0.01, 0.1
	checks := []Check{
		check("estimate of ν = 0.01 at t = 1,000, flat prior", meanEstimate(rate, 1000), r.point("square-root", 0).at(1000, rateEstimate)),
		check("at t = 10 under a cutoff: cutoff/2", cutoff/2, r.point("cutoff", 0).at(10, rateEstimate)),
	}
	for i, k := range slowPriors {
		checks = append(checks, check(fmt.Sprintf("at k = %g, t = 500: the ₁F₁ formula", k),
			overFlow(powerEstimate, k, rate, 500)/math.Sqrt(500), r.point("priors-slow", i).at(500, rateEstimate)))
	}
	return checks
}

func threshold(r results) []Check {
	bins := r.point("estimators", 1).estimates(100)
	first := func(from float64) scaledEstimate {
		if i := slices.IndexFunc(bins, func(bin scaledEstimate) bool { return bin.xi >= from }); i >= 0 {
			return bins[i]
		}
		return scaledEstimate{from, missing}
	}
	below, above, far := first(0).Estimate, first(1.1), first(3)
	for _, bin := range bins {
		if math.Abs(bin.xi) <= 1 && bin.Value > below.Value {
			below = bin.Estimate
		}
	}
	return []Check{
		{Quantity: "greatest estimate × √t for |ξ| ≤ 1", Estimate: below, Scale: 1},
		check(fmt.Sprintf("at ξ = %.2f: the root of γ = ξ tanh(ξγ)", above.xi), likeliestRate(above.xi), above.Estimate),
		check(fmt.Sprintf("at ξ = %.2f: ξ", far.xi), far.xi, far.Estimate),
	}
}

func finiteVariance(r results) []Check {
	const speed = 0.01
	gaussian, student := r.point("volumes", 0), r.point("volumes", 1)
	return []Check{
		check("growth exponent, Gaussian", 0.5, gaussian.exponent("growth")),
		check("impact at t = 1,600, Gaussian: erf(χ√t/2σ)", squareRootLaw(speed, 1600), gaussian.at(1600, paired)),
		check("impact at t = 400, Student with tail 3", squareRootLaw(speed, 400), student.at(400, paired)),
		check("impact at t = 1,600, Student with tail 3", squareRootLaw(speed, 1600), student.at(1600, paired)),
	}
}

func kyle(r results) []Check {
	checks := []Check{check("lambda at p = 0.5, t = 10: 4p(1−p)√(2/πt)/σ", kyleLambda(0.5, 10), r.point("kyle", 1).at(10, lambda))}
	for i, probBuy := range []float64{0.2, 0.5, 0.8} {
		checks = append(checks, check(fmt.Sprintf("at p = %g, t = 1,000", probBuy), kyleLambda(probBuy, 1000), r.point("kyle", i).at(1000, lambda)))
	}
	return checks
}

func stable(r results) []Check {
	const tail = 1.5
	fat := r.point("stable", 0)
	return []Check{
		check("growth exponent at tail 1.5", 1-1/tail, fat.exponent("growth")),
		check("impact at t = 1,000: 2S(χt/σ(2t)^(1/tail)) − 1", stableImpact(tail, 0.01, 1000), fat.at(1000, paired)),
	}
}

func correlated(r results) []Check {
	const speed, time, eta, last = 0.005, 5, 0.5, 10_000
	short, long := r.point("correlated-slow", 0), r.point("correlated-slow", 1)
	impact := func(correlation func(lag float64) float64) float64 {
		return impactOf(speed*last, summedDeviation(correlation, last))
	}
	return []Check{
		check("growth exponent, short memory", 0.5, short.exponent("growth")),
		check("its impact at t = 10,000: erf(χt/2Σ)", impact(func(lag float64) float64 { return math.Exp(-lag / time) }), short.at(last, paired)),
		check("growth exponent, long memory with η = 0.5", eta/2, long.exponent("growth")),
		check("its impact at t = 10,000: erf(χt/2Σ)", impact(func(lag float64) float64 { return math.Pow(1+lag*lag, -eta/2) }), long.at(last, paired)),
	}
}

func forgetful(r results) []Check {
	const memory = 200
	stopped, peak := r.point("memory", 0), squareRootLaw(decayRate, memory)
	return []Check{
		check("impact at T: erf(ν√m/2)", peak, stopped.at(decayDuration, paired)),
		{Quantity: "impact at T + m", Estimate: stopped.at(decayDuration+memory, paired), Scale: peak},
		check("tick of return: T + m/2", decayDuration+memory/2, r.point("memory", 1).Summary.ReturnTime),
	}
}

func meanReverting(r results) []Check {
	deviation := 1 / math.Sqrt(1-math.Exp(-2.0/50))
	left := func(point int) run { return r.point("mean-reverting", point) }
	return []Check{
		check("impact at t = 10T for Q = 0.5: Q/(Σ√π)", 0.5/(deviation*math.SqrtPi), left(0).at(1000, paired)),
		check("for Q = 1: the same", 1/(deviation*math.SqrtPi), left(1).at(1000, paired)),
		check("for Q = 5: erf(Q/2Σ)", impactOf(5, deviation), left(2).at(1000, paired)),
	}
}
