package marketmaker

import (
	"math"
	"slices"
)

// ratePrior is proportional to v^(k-1) on [0, cutoff].
type ratePrior struct{ k, cutoff float64 }

// evidence tabulates, for t trades and n buys near t/2, ratios of
//
//	I(n) = ∫ v^(k-1) (1+v)^n (1-v)^(t-n) dv  over [0, c],
//
// the likelihood of a buy meta-order. That of a sell is I(t-n). Integration by parts gives
//
//	(2k+t) I(n) - n I(n-1) - (t-n) I(n+1) = s(n),  s(n) = 2 c^k (1+c)^n (1-c)^(t-n).
//
// Gaussian elimination solves this tridiagonal system with sums and products of positive numbers
// only. So no digit cancels, in the tails or beyond a cutoff, and an entry costs a few divisions.
type evidence struct {
	trades    int
	low, high int // the counts of buys covered

	first   int       // the count of buys at which the elimination began
	ratios  []float64 // I(n+1)/I(n), from n = first
	sources []float64 // scratch for the elimination
	doubts  []float64 // I(t-n)/I(n), from the least n with 2n ≥ t
}

func (e *evidence) growth(buys int) float64 { return e.ratios[buys-e.first] }

func (e *evidence) doubt(majority int) float64 { return e.doubts[majority-(e.trades+1)/2] }

// runUp is how far out, as an imbalance, a sweep must start for its unknown starting value to be
// forgotten by the time that it is back at reach. The error shrinks as a Gaussian does, here by
// exp(-45).
func runUp(trades int, reach float64) float64 {
	return math.Sqrt(reach*reach + 90*float64(trades))
}

// fill covers every imbalance 2n - t within reach of zero.
func (e *evidence) fill(prior ratePrior, trades int, reach float64) {
	t := float64(trades)
	e.trades = trades
	e.low = int(max(0, (t-reach)/2))
	e.high = trades - e.low
	e.first = int(max(0, (t-runUp(trades, reach))/2))
	e.sweep(prior, reach)

	doubt := 1.0
	if trades%2 == 1 {
		doubt = 1 / e.growth(trades/2)
	}
	e.doubts = append(e.doubts[:0], doubt)
	for n := (trades + 1) / 2; n < e.high; n++ {
		doubt /= e.growth(n) * e.growth(trades-n-1)
		e.doubts = append(e.doubts, doubt)
	}
}

// sweep finds the ratios from first to high, whose imbalance is reach.
func (e *evidence) sweep(prior ratePrior, reach float64) {
	t := float64(e.trades)
	// The cutoff matters only if the likelihood has weight there for some n in the table.
	if edge := prior.cutoff * t; prior.cutoff < 1 && edge < reach+runUp(e.trades, 0) {
		last := int(min(t, math.Ceil((t+edge+runUp(e.trades, max(0, reach-edge)))/2)))
		e.solveWithCutoff(prior, last)
	} else {
		e.solve(prior.k)
	}
}

// solve is the case s(n) = 0, where the forward sweep alone gives the ratios.
func (e *evidence) solve(k float64) {
	e.ratios = e.ratios[:0]
	var slack float64 // 1 - I(n-1)/I(n), carried as such so that it is never found by subtraction
	for n := e.first; n < e.high; n++ {
		sells, excess := float64(e.trades-n), 2*k+float64(n)*slack
		slack = excess / (sells + excess)
		e.ratios = append(e.ratios, 1+excess/sells)
	}
}

// solveWithCutoff sweeps forward to I(n) = α(n) I(n+1) + β(n) s(n), and then back from last.
func (e *evidence) solveWithCutoff(prior ratePrior, last int) {
	size := last - e.first + 1
	alphas := slices.Grow(e.ratios[:0], size)[:size]
	betas := slices.Grow(e.sources[:0], size)[:size]
	shrink := (1 - prior.cutoff) / (1 + prior.cutoff) // s(n-1)/s(n)
	var slack, beta float64
	for i := range size {
		buys := float64(e.first + i)
		sells, excess := float64(e.trades)-buys, 2*prior.k+buys*slack
		pivot := sells + excess
		slack, beta = excess/pivot, (1+buys*beta*shrink)/pivot
		alphas[i], betas[i] = sells/pivot, beta
	}
	share := 1 / beta // s(n+1)/I(n+1), which may underflow but cannot overflow
	for i := size - 2; i >= 0; i-- {
		ratio := 1 / (alphas[i] + betas[i]*share*shrink)
		share *= ratio * shrink
		alphas[i] = ratio
	}
	e.ratios, e.sources = alphas[:size-1], betas
}
