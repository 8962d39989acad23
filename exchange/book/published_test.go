package book_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var publishedLanes = flag.Int("published-lanes", 16, "the books from which published values are measured")

const backgroundAlone = "{twin: false, market: {mechanism: book, tick_size: 1}, maker: {kind: none}, executor: {rate: 0}}"

// Cont, Stoikov and Talreja give, at a spread of one step, the chance that the mid next rises, by the
// units at the bid and at the ask. Each state counts once between two moves, so the trials are independent.
func TestTheChancesOfARiseAreThePublishedOnes(t *testing.T) {
	published := [3][5]float64{{0.500, 0.336, 0.259, 0.216, 0.188}, {0.664, 0.500, 0.407, 0.348, 0.307}, {0.741, 0.593, 0.500, 0.437, 0.391}}
	r := record(t, backgroundAlone, nil, fmt.Sprint("episodes=", *publishedLanes), "ticks=600", "noise={kind: cont-stoikov-talreja, minutes: 1, levels: 10}")
	var trials, rises [3][5]float64
	for lane := range *publishedLanes {
		book, mid, visited := newRebuilt(), math.NaN(), map[[2]int]bool{}
		for _, tick := range r.ticks {
			for _, e := range eventsOf(tick, lane) {
				book.apply(e)
				bid, bids := book.best(1)
				ask, asks := book.best(-1)
				if now := bid + ask; now != mid {
					for state := range visited {
						trials[state[0]][state[1]]++
						if now > mid || asks == 0 {
							rises[state[0]][state[1]]++
						}
					}
					clear(visited)
					mid = now
				}
				if ask-bid == 1 && bids <= 3 && asks <= 5 && tick.GetTick() > 1 {
					visited[[2]int{int(bids) - 1, int(asks) - 1}] = true
				}
			}
		}
	}
	for bids, row := range published {
		for asks, want := range row {
			n := trials[bids][asks]
			got, se := rises[bids][asks]/n, math.Sqrt(want*(1-want)/n)
			t.Logf("%d and %d: %.3f ± %.3f, published %.3f", bids+1, asks+1, got, se, want)
			if n < 200 || math.Abs(got-want) > 4*se {
				t.Errorf("%d at the bid and %d at the ask: %.3f of %g, not %.3f", bids+1, asks+1, got, n, want)
			}
		}
	}
}

// For a small step, the spread is market rate / limit rate times a function of cancel rate / market rate alone.
func TestTheZeroIntelligenceSpreadCollapses(t *testing.T) {
	scaled := func(limit, market, cancel float64) float64 {
		noise := fmt.Sprintf("noise={kind: zero-intelligence, limit_rate: %g, market_rate: %g, cancel_rate: %g, levels: %g}", limit, market, cancel, math.Round(6*market/limit))
		book := record(t, backgroundAlone, nil, fmt.Sprint("episodes=", *publishedLanes), fmt.Sprint("ticks=", math.Round(1000/market)), noise, "name=untaped").end.GetBook()
		return floats.Sum(book.GetSpread()) / floats.Sum(book.GetTwoSided()) * limit / market
	}
	// The step is a 20th of the price scale or less, and moves the spread by about half of itself.
	coarse, fine, finer, impatient := scaled(0.1, 2, 0.2), scaled(0.1, 4, 0.4), scaled(0.0125, 1, 0.1), scaled(0.1, 4, 2)
	t.Logf("%.3f, %.3f and %.3f; with five times the cancellations %.3f", coarse, fine, finer, impatient)
	if math.Abs(coarse/finer-1) > 0.06 || math.Abs(fine/finer-1) > 0.06 || impatient < 1.2*fine {
		t.Error("the spreads do not collapse on the ratio of the rates alone")
	}
}

func TestABookOpensInItsSteadyState(t *testing.T) {
	r := record(t, backgroundAlone, nil, "episodes=128", "ticks=60", "noise={kind: zero-intelligence, cancel_rate: 0.05, limit_rate: 0.1, levels: 15}", "name=untaped")
	var sum, squares float64
	for lane := range 128 {
		first, last := r.ticks[0].GetMarket().GetBook(), r.ticks[59].GetMarket().GetBook()
		change := last.Ask[lane] - last.Bid[lane] - (first.Ask[lane] - first.Bid[lane])
		sum, squares = sum+change, squares+change*change
	}
	if steady := math.Abs(sum) < 4*math.Sqrt(squares); !steady {
		t.Errorf("the spread changes by %.2f ± %.2f steps", sum/128, math.Sqrt(squares)/128)
	}
}
