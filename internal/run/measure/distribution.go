package measure

import (
	"math"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// AddOutcomes adds what needs single episodes: how the cost varies between them.
func AddOutcomes(r *result.Result, kept *outcomes.Spool) {
	s := &r.Summary
	independent := s.RealFlow.Orders == 0
	s.OutcomeEpisodes = kept.Rows()
	s.Cost.Distribution, s.Cost.PairedDistribution = distribution(kept.Costs, independent), distribution(kept.PairedCosts, independent)
}

// distribution has error bars only for enough episodes, which are independent.
func distribution(costs []float64, independent bool) result.Distribution {
	if len(costs) < fewestEpisodes {
		return result.Distribution{}
	}
	moments := stats.Of(costs)
	deviation := measuredOnly(math.Sqrt(moments.Variance()), moments.VarianceSE()/(2*math.Sqrt(moments.Variance())))
	hasErrors := independent && len(costs) >= fewestEpisodesForVariance
	if !hasErrors || moments.Contributors() < 4*fewestContributors {
		deviation.SE = math.NaN()
	}
	values, errors := stats.Quantiles(costs, []float64{0.05, 0.25, 0.5, 0.75, 0.95})
	quantile := func(i int) result.Estimate {
		if !hasErrors {
			return measuredOnly(values[i], math.NaN())
		}
		return measuredOnly(values[i], errors[i])
	}
	d := result.Distribution{
		Episodes: int64(len(costs)), Deviation: deviation,
		P5: quantile(0), P25: quantile(1), Median: quantile(2), P75: quantile(3), P95: quantile(4),
	}
	if !independent {
		d.Note = "There are no error bars, since the episodes share one real tape."
	} else if math.IsNaN(deviation.SE) && deviation.Value > 0 {
		d.Note = "Too few episodes traded for some of the error bars."
	}
	return d
}
