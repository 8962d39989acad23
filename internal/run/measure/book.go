package measure

import (
	"math"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// addBook fills in what only a book has, after the agents.
func (m *measurer) addBook() {
	s, spread, ticks := &m.Summary, m.total.CoMoments[sums.BookSpread], float64(m.Experiment.Ticks)
	total := func(cell stats.Moments) int64 { return int64(math.Round(cell.Count * cell.Mean)) }
	s.Book = &result.Book{
		Spread:     ratioOf(spread, sums.SpreadSum, sums.SpreadTicks),
		TwoSided:   measuredOnly(spread.Mean[sums.SpreadTicks]/ticks, spread.MeanSE(sums.SpreadTicks)/ticks),
		Events:     total(m.total.Moments[sums.BookEvents][0]),
		TwinEvents: total(m.total.Moments[sums.TwinEvents][0]),
	}
	for _, level := range m.total.Moments[sums.BookDepth] {
		s.Book.Depth = append(s.Book.Depth, measuredOnly(level.Estimate()))
	}
	var fills int64
	for account := range s.Agents {
		a, units := &s.Agents[account], m.total.CoMoments[sums.UnitsOf(account)]
		a.Book = &result.BookAgent{
			FillRate:   ratioOf(units, sums.UnitsMade, sums.UnitsRested),
			Passive:    ratioOf(units, sums.UnitsMade, sums.UnitsTraded),
			Fees:       measuredOnly(m.total.Moments[sums.Fees][account].Estimate()),
			Rejections: total(m.total.Moments[sums.Rejections][account]),
		}
		fills += total(m.total.Moments[sums.Fills][account])
		if a.Book.Rejections > 0 {
			m.note("The book rejected %s of %q. For the reasons, see its rejections, or export the tape with --table orders.",
				words.Plural(a.Book.Rejections, "order"), a.Name)
		}
	}
	s.Trades, s.TwinTrades = fills/2, total(m.total.Moments[sums.TwinTrades][0])
	if lacking := 1 - s.Book.TwoSided.Value; lacking >= 0.001 {
		m.note("A side of the book was empty at %.1f%% of the ticks. The last mid stands in there, and the spread leaves them out.", 100*lacking)
	}
}

// ratioOf has no error bar if a few episodes make up the denominator, since they cannot show the ratio's scatter.
func ratioOf(sample stats.CoMoments, numerator, denominator int) result.Estimate {
	ratio := measuredOnly(sample.Ratio(numerator, denominator))
	scatter := sample.MeanSE(denominator) / sample.Mean[denominator]
	if contributors := sample.Count / (1 + (sample.Count-1)*scatter*scatter); contributors < fewestContributors { // (Σx)² / Σx²
		ratio.SE = math.NaN()
	}
	return ratio
}
