package cost

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	// A run has error bars from this many windows side by side.
	minBookWindows = 5
	// Episodes that overlap more than this add little.
	bookEpisodesPerWindow                = 8
	fewestBookEpisodes, mostBookEpisodes = 200, 1000
	// A busy book gets fewer episodes, so that a run replays about this many changes, but two in each of its stretches.
	replayedChanges, busyBookEpisodes = 4_000_000, 2 * realflow.MaxStretches
	// A book of more changes than this is replayed for the order alone, since each run reads all of it.
	comparedChanges = 500_000
	// bookLanes are more than a run's default, since each batch has to find its opening books.
	bookLanes = 200
	// filledShare is what counts as the whole order, whose children are rounded at random.
	filledShare = 0.98
)

func (m *market) byBook(ctx context.Context, o order) (answer, error) {
	windows := m.flow.Disjoint(o.over)
	switch kept := m.summary.Book; {
	case kept.NotKept != "":
		return absent("import could not keep the tape's orders: %s", kept.NotKept), nil
	case kept.Messages == 0:
		return absent("the tape has trades but no order book; LOBSTER and Databento MBO files have one"), nil
	case windows < minBookWindows:
		return absent("the tape has room for %s of %s side by side, and this needs %d", words.Plural(windows, "window"), clock(o.over), minBookWindows), nil
	case o.size < 1:
		return absent("a book trades whole units, and the order is less than one"), nil
	}
	episodes := min(max(fewestBookEpisodes, bookEpisodesPerWindow*windows), mostBookEpisodes)
	changes := float64(m.summary.Book.Messages) * m.volumeIn(o.over) / m.summary.Volume
	episodes = int(max(busyBookEpisodes, min(float64(episodes), replayedChanges/changes)))
	file := "# The order in the replayed book, at the tape's own prices.\n" + m.experimentOf(book, o, mostTicks, episodes, m.options.Side) +
		fmt.Sprintf("lanes: %d\nmarket:\n  mechanism: book\nmaker:\n  kind: none\n", bookLanes)
	if m.summary.Book.Messages > comparedChanges { // the run holds them all, and garbage would double that
		defer debug.SetGCPercent(debug.SetGCPercent(30))
	}
	r, err := m.run(ctx, file)
	if err != nil || r.refusal != "" {
		return absent("%s", r.refusal), err
	}
	toPoints := basisPoints / m.meanPrice
	a := r.answer(file, toPoints)
	a.assumption = fmt.Sprintf("%d market orders meet the book as it was, and nobody reacts. The cost includes the spread.", mostTicks)
	a.warnings = r.warnings
	if changes := m.summary.Book.Messages; changes > comparedChanges {
		a.warnings = append(a.warnings, fmt.Sprintf("the book has %s, so it is replayed for this order alone, and not for other sizes, durations or schedules", words.Plural(changes, "change")))
	}
	if filled := r.Summary.Cost.Completed; filled.Value < filledShare-3*zeroIfUnknown(filled.SE) {
		a.saturated, a.peak, a.note = true, measure.Unknown(), "the peak is left out, since a book with an empty side has no mid"
		a.warnings = append(a.warnings, fmt.Sprintf("book saturates: it runs dry, and fills only %s of the order, so its cost is a lower bound", percent(filled.Value)))
	}
	// The mean against the arrival price has the tape's own trend in it, so the quantiles are taken from there.
	if d, mean := r.Summary.Cost.Distribution, r.Summary.Cost.PerUnit.Value; d.Episodes > 0 && windows >= minRiskWindows {
		a.risk = &risk{deviation: toPoints * d.Deviation.Value}
		for i, quantile := range []float64{d.P5.Value, d.P25.Value, d.Median.Value, d.P75.Value, d.P95.Value} {
			a.risk.quantiles[i] = toPoints * (quantile - mean)
		}
	}
	return a, nil
}

// another prices an order for comparison.
func (m *market) another(ctx context.Context, first quote, o order) (quote, error) {
	if first.name == book && first.cost.Known() && m.summary.Book.Messages > comparedChanges {
		a := absent("the book is too long to replay for comparison")
		return quote{first.model, o, a, a.cost}, nil
	}
	return m.quote(ctx, first.model, o)
}

func zeroIfUnknown(number float64) float64 {
	if math.IsNaN(number) {
		return 0
	}
	return number
}
