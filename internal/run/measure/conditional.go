package measure

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
)

func (m *measurer) addConditional() {
	for i, binning := range m.job.GetRecorder().GetBy() {
		condition, bounds := binning.GetCondition(), slices.Concat([]float64{math.NaN()}, binning.GetEdges(), []float64{math.NaN()})
		for bin := range len(bounds) - 1 {
			sample := m.total.CoMoments[sums.ConditionalOf(condition, bin, "")]
			if sample.Count == 0 {
				continue
			}
			p := table.Blank[result.ConditionalPoint]()
			p.By, p.Low, p.High = m.Experiment.Recorder.By[i].Of, bounds[bin], bounds[bin+1]
			p.Mean, p.Episodes = sample.Mean[sums.ConditionValue], int64(sample.Count)
			p.Peak, p.PeakSE = sample.Mean[sums.ConditionPeak], sample.MeanSE(sums.ConditionPeak)
			if m.Experiment.Twin {
				p.PairedPeak, p.PairedPeakSE = sample.Mean[sums.ConditionPairedPeak], sample.MeanSE(sums.ConditionPairedPeak)
			}
			impact, paired := m.total.Moments[sums.ConditionalOf(condition, bin, sums.Impact)], m.total.Moments[sums.ConditionalOf(condition, bin, sums.Paired)]
			fills := m.total.Moments[sums.ConditionalOf(condition, bin, sums.FirstFills)]
			var filled float64
			for row, tick := range m.plan.Thinned().Rows {
				p.T = tick
				p.Impact, p.ImpactSE = impact[row].Estimate()
				if m.Experiment.Twin {
					p.Paired, p.PairedSE = paired[row].Estimate()
				}
				filled += fills[row].Count
				m.Conditional = append(m.Conditional, withheldIn(p, filled, sample.Mean[sums.ConditionAnyFill]*sample.Count))
			}
		}
	}
}
