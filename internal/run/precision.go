package run

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/measure"
)

const (
	// minPreciseEpisodes keeps a few episodes that happen to agree from ending a run.
	minPreciseEpisodes = 1000
	// No relative error can be reached on an impact of zero. A run gives up on one that is still within
	// zeroErrors standard errors of it after zeroEpisodes, unless its own limit is under endlessEpisodes.
	zeroErrors      = 4
	zeroEpisodes    = 100_000
	endlessEpisodes = 1_000_000_000
)

func (r *run) peak() stats.Moments { return r.sums.PeakImpact(measure.PlanOf(r.experiment.Job(0))) }

// hasEnough depends on the merged batches alone, so it stops a run at the same one however the run is spread out.
func (r *run) hasEnough() bool { return r.isPrecise() || r.seemsZero() }

// isPrecise also foresees how long the run will be.
func (r *run) isPrecise() bool {
	e := r.experiment
	if e.Precision == 0 || r.episodes() < minPreciseEpisodes {
		return false
	}
	peak := r.peak()
	shortfall := peak.SE() / math.Abs(peak.Mean) / e.Precision
	if needed := float64(r.episodes()) * shortfall * shortfall; needed < float64(e.Episodes) {
		r.expectedTrades.Store(int64(needed) * int64(e.Ticks))
	}
	return shortfall < 1
}

func (r *run) seemsZero() bool {
	if r.experiment.Precision == 0 || r.experiment.Episodes < endlessEpisodes || r.episodes() < zeroEpisodes {
		return false
	}
	peak := r.peak()
	return !(math.Abs(peak.Mean) > zeroErrors*peak.SE())
}

func (r *run) warnIfImprecise() {
	switch precision := r.experiment.Precision; {
	case precision == 0 || r.isPrecise():
	case r.seemsZero():
		r.logf("warning: the precision of %g was not reached: after %s the peak impact, %.2g ± %.2g, cannot be told from zero, "+
			"which has no relative error. To look further, set episodes below %s",
			precision, words.Plural(r.episodes(), "episode"), r.peak().Mean, r.peak().SE(), words.Count(endlessEpisodes))
	default:
		r.logf("warning: the precision of %g was not reached within the limit of %d episodes", precision, r.episodes())
	}
}
