package result

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

var conditionWords = map[string]string{
	"rate":     "its rate",
	"duration": "how many ticks it lasted",
	"size":     "the volume that was ordered",
	"side":     "its side, 1 for a buy and −1 for a sell",
	"start":    "the tick at which it started",
	"crowd":    "the net volume that the noise traders added on its side while it lasted",
}

// conditionalSections has one for each thing that the episodes are sorted by.
func (r *Result) conditionalSections() (sections []report.Section) {
	for _, by := range r.Experiment.Recorder.By {
		section := report.Section{
			Title: "Impact by " + by.Of,
			Text:  "The episodes are sorted by one property of the meta-order: " + conditionWords[by.Of] + ". The peak is the impact as each order ends, in units of price.",
			Table: [][]string{{"Bin", "Mean " + by.Of, "Episodes", "Peak, plain average", "Peak, against twins"}},
		}
		bins := r.conditionalBins(by.Of)
		plain := chart.Chart{XLabel: "tick t", YLabel: impactAxis, MarkX: float64(r.Summary.Peak.T)}
		paired := plain
		for i, bin := range bins {
			p := bin[0]
			section.Table = append(section.Table, []string{
				p.label(), words.Number(p.Mean), words.Count(p.Episodes), words.PlusMinus(p.Peak, p.PeakSE), words.PlusMinus(p.PairedPeak, p.PairedPeakSE),
			})
			if !(grid.Grid{Size: len(bins)}).Drawn(i, len(chart.Palette)) {
				continue
			}
			series := func(curve string) chart.Series {
				return chart.Series{
					Label: p.label(), Color: chart.Palette[len(paired.Series)%len(chart.Palette)],
					X: table.Column(bin, "t"), Y: table.Column(bin, curve), SE: table.Column(bin, curve+"_se"),
				}
			}
			plain.Series = append(plain.Series, series(sums.Impact))
			paired.Series = append(paired.Series, series(sums.Paired))
		}
		section.Table = words.WithoutEmptyColumns(section.Table)
		section.Figures = report.Drawable([]report.Figure{{Title: "Against twins", Chart: paired}, {Title: "Plain average", Chart: plain}})
		sections = append(sections, section)
	}
	return sections
}

// conditionalBins cuts the rows of one condition into those of each bin.
func (r *Result) conditionalBins(by string) (bins [][]ConditionalPoint) {
	for _, p := range r.Conditional {
		if p.By != by {
			continue
		}
		if p.T == 1 {
			bins = append(bins, nil)
		}
		bins[len(bins)-1] = append(bins[len(bins)-1], p)
	}
	return bins
}

func (p ConditionalPoint) label() string {
	switch {
	case p.By == "side" && math.Abs(p.Mean) == 1:
		return map[float64]string{1: "buy", -1: "sell"}[p.Mean]
	case math.IsNaN(p.Low) && math.IsNaN(p.High):
		return "all"
	case math.IsNaN(p.Low):
		return fmt.Sprintf("below %.4g", p.High)
	case math.IsNaN(p.High):
		return fmt.Sprintf("%.4g or more", p.Low)
	default:
		return fmt.Sprintf("%.4g to %.4g", p.Low, p.High)
	}
}
