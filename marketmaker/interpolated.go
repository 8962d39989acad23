package marketmaker

import (
	"math"
	"math/bits"
)

const (
	// interpolateFrom is the count of trades from which a polynomial costs less than a table at every tick.
	interpolateFrom = 1 << 14
	anchors         = 8
	// The longest tile is a sixteenth of an octave of trades. Below the shortest, a fit saves too little.
	octaveBits, shortestTile = 4, 256
	// A tile that no question has needed for this many is dropped, which is at least two ticks of any batch.
	questionsPerAge = 1 << 20

	sideTolerance                        = 1e-12
	rateTolerance, absoluteRateTolerance = 1e-11, 1e-14
)

// interpolated stands in for the posterior, which builds a table of O(√t) entries for each count of trades t.
// At a fixed imbalance a belief is smooth in t, so the tables at a few counts give all those between,
// and the cost of a tick no longer grows.
//
// A tile is used only if it agrees with the posterior at both of its ends, where the error of Chebyshev
// interpolation peaks. Any other is halved, and what still fails is left to the posterior. Where
// the tiles lie does not depend on what was asked, so neither does an answer.
type interpolated struct {
	exact        *posterior
	tiles, older map[region]*tile
	latest       *tile
	certain      float64 // a logarithm of the doubt below which it is lost in rounding
	questions    int

	// The latest answer, since Side and Rate are asked in pairs.
	trades, buys int
	answer       estimate
}

// estimate has the doubt as its logarithm, so that a side rounds to certainty just where the
// posterior's does. In a book, that last bit can move a quote by a step.
type estimate struct{ logDoubt, rate float64 }

// region is every second count of trades from first, and every second imbalance from low.
type region struct{ first, length, low, width int }

func (r region) holds(trades, imbalance int) bool {
	return (trades-r.first)%2 == 0 && uint(trades-r.first) < uint(r.length) && uint(imbalance-r.low) < uint(r.width)
}

// tile has, for each imbalance of its region, a polynomial in the trades. It has none if they do not fit.
type tile struct {
	region
	nodes       [anchors]float64
	polynomials [][anchors]estimate // Newton's divided differences
}

func newInterpolated(exact *posterior) *interpolated {
	certain := math.Log(0x1p-56 * min(exact.probBuy, 1-exact.probBuy))
	return &interpolated{exact: exact, tiles: map[region]*tile{}, latest: &tile{}, certain: certain}
}

func (b *interpolated) Side(trades, buys int) float64 {
	if b.interpolate(trades, buys) {
		return b.side(b.answer, 2*buys-trades)
	}
	return b.exact.Side(trades, buys)
}

func (b *interpolated) Rate(trades, buys int) float64 {
	if b.interpolate(trades, buys) {
		return max(0, b.answer.rate)
	}
	return b.exact.Rate(trades, buys)
}

// interpolate sets the answer, or reports that no tile has it.
func (b *interpolated) interpolate(trades, buys int) bool {
	if trades < interpolateFrom {
		return false
	}
	if trades == b.trades && buys == b.buys {
		return true
	}
	if b.questions++; b.questions%questionsPerAge == 0 {
		b.tiles, b.older = map[region]*tile{}, b.tiles
	}
	imbalance := 2*buys - trades
	if !b.latest.holds(trades, imbalance) {
		b.latest = b.find(trades, imbalance)
	}
	if b.latest.polynomials == nil {
		return false
	}
	b.trades, b.buys, b.answer = trades, buys, b.latest.at(trades, (imbalance-b.latest.low)/2)
	return true
}

// find returns the longest tile that fits, or else the shortest. Its width is 2 to 4 times √t.
func (b *interpolated) find(trades, imbalance int) *tile {
	octave, parity := bits.Len(uint(trades))-1, trades%2
	width := 4 << (octave / 2)
	for length := 1 << (octave - octaveBits); ; length /= 2 {
		r := region{first: trades&-length + parity, length: length, low: imbalance&-width + parity, width: width}
		t := b.tiles[r]
		if t == nil {
			if t = b.older[r]; t == nil {
				t = b.fit(r)
			}
			b.tiles[r] = t
		}
		if t.polynomials != nil || length == shortestTile {
			return t
		}
	}
}

func (b *interpolated) fit(r region) *tile {
	if max(-r.low, r.low+r.width) > r.first { // it would need more buys or sales than there are trades
		return &tile{region: r}
	}
	exact := func(trades, row int) estimate {
		buys := (trades+r.low)/2 + row
		return estimate{math.Log(max(b.exact.doubt(trades, buys), math.SmallestNonzeroFloat64)), b.exact.Rate(trades, buys)}
	}
	t := &tile{region: r, polynomials: make([][anchors]estimate, r.width/2)}
	for i := range anchors {
		trades := r.first + 2*int(float64(r.length)/4*(1-math.Cos(math.Pi*(float64(i)+0.5)/anchors)))
		t.nodes[i] = float64(trades)
		for row := range t.polynomials {
			c, e := &t.polynomials[row], exact(trades, row)
			for j, node := range t.nodes[:i] {
				e = estimate{(e.logDoubt - c[j].logDoubt) / (t.nodes[i] - node), (e.rate - c[j].rate) / (t.nodes[i] - node)}
			}
			c[i] = e
		}
	}
	for _, end := range []int{r.first, r.first + r.length - 2} {
		for row := range t.polynomials {
			if !b.agree(t.at(end, row), exact(end, row), r.low+2*row) {
				return &tile{region: r}
			}
		}
	}
	return t
}

func (t *tile) at(trades, row int) estimate {
	c := &t.polynomials[row]
	e := c[anchors-1]
	for i := anchors - 2; i >= 0; i-- {
		past := float64(trades) - t.nodes[i]
		e = estimate{c[i].logDoubt + past*e.logDoubt, c[i].rate + past*e.rate}
	}
	return e
}

func (b *interpolated) side(e estimate, imbalance int) float64 {
	var doubt float64
	if e.logDoubt >= b.certain {
		doubt = math.Exp(e.logDoubt)
	}
	return expectedSide(b.exact.probBuy, imbalance >= 0, doubt)
}

func (b *interpolated) agree(e, exact estimate, imbalance int) bool {
	return math.Abs(b.side(e, imbalance)-b.side(exact, imbalance)) <= sideTolerance &&
		math.Abs(e.rate-exact.rate) <= rateTolerance*exact.rate+absoluteRateTolerance
}
