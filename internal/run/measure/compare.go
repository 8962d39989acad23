package measure

import (
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Finished is a run with its outcomes, which are nil if it has none.
type Finished struct {
	*result.Result
	Outcomes *outcomes.Table
}

// Rows is how many episodes have an outcome.
func (f Finished) Rows() int64 {
	if f.Outcomes == nil {
		return 0
	}
	return f.Outcomes.Rows()
}

// Close lets go of the outcomes.
func (f Finished) Close() {
	if f.Outcomes != nil {
		_ = f.Outcomes.Close() // they were only read
	}
}

// quantity is something that a run has measured: as its summary has it, and as it follows from its outcomes.
type quantity struct {
	result.Estimate
	statistic statistic
	columns   []string
}

func (q quantity) isMeasured() bool {
	return q.Estimate != result.Estimate{} && !math.IsNaN(q.Value)
}

// counterparts are what one difference is taken between.
type counterparts struct {
	name, note string
	a, b       quantity
	jump       float64 // by which a rare episode may move them; see priceJump
}

// Compare sets b against a: episode by episode where it can, and otherwise by their summaries.
func Compare(a, b Finished) (result.Comparison, error) {
	how := methodFor(a, b)
	comparison := result.Comparison{Paired: how.rows > 0, Note: how.note, Differences: []result.Difference{}}
	for _, c := range slices.Concat(orderQuantities(a, b), profits(a.Summary.Agents, b.Summary.Agents)) {
		if !c.a.isMeasured() && !c.b.isMeasured() {
			continue
		}
		d, err := how.difference(a, b, c)
		if err != nil {
			return result.Comparison{}, err
		}
		comparison.Differences = append(comparison.Differences, d)
	}
	return comparison, nil
}

func orderQuantities(a, b Finished) []counterparts {
	// The first release has only the peak at the tick where a typical order ends.
	hasEnds := a.Summary.Peak.AtEnd != result.Estimate{} && b.Summary.Peak.AtEnd != result.Estimate{}
	of := func(s result.Summary) []quantity {
		peak, pairedPeak := s.Peak.Impact, s.Peak.Paired
		if hasEnds {
			peak, pairedPeak = s.Peak.AtEnd, s.Peak.PairedAtEnd
		}
		return []quantity{
			{s.Cost.PerUnit, ratioOfMeans, []string{outcomes.Shortfall, outcomes.Volume}},
			{s.Cost.PairedPerUnit, ratioOfMeans, []string{outcomes.PairedShortfall, outcomes.Volume}},
			{s.Cost.Distribution.Deviation, deviationOfRatios, []string{outcomes.Shortfall, outcomes.Volume}},
			{peak, mean, []string{outcomes.Peak}},
			{pairedPeak, mean, []string{outcomes.PairedPeak}},
			{s.Cost.Volume, mean, []string{outcomes.Volume}},
		}
	}
	var all []counterparts
	inA, inB := of(a.Summary), of(b.Summary)
	for i, name := range []string{outcomes.CostPerUnit, outcomes.PairedCostPerUnit, outcomes.CostDeviation, outcomes.Peak, outcomes.PairedPeak, outcomes.Volume} {
		c := counterparts{name: name, a: inA[i], b: inB[i]}
		if name != outcomes.Volume {
			c.jump = max(priceJump(a.Experiment), priceJump(b.Experiment))
		}
		all = append(all, c)
	}
	return all
}

// profits matches the maker, the noise and the executor by role, and the other participants by name.
// If that leaves one in each run, those two are matched.
func profits(a, b []result.AgentSummary) (all []counterparts) {
	profit := func(agent result.AgentSummary) quantity {
		return quantity{agent.Profit, mean, []string{outcomes.Profit(agent.Name)}}
	}
	match := func(a, b result.AgentSummary) {
		c := counterparts{name: outcomes.Profit(b.Name), a: profit(a), b: profit(b)}
		if a.Name != b.Name && a.Name != "" && b.Name != "" {
			c.note = fmt.Sprintf("It is %q in A and %q in B.", a.Name, b.Name)
		} else if a.Name != "" {
			c.name = outcomes.Profit(a.Name)
		}
		all = append(all, c)
	}
	roles := min(exchange.ExecutorAccount+1, len(a), len(b))
	for role := range roles {
		match(a[role], b[role])
	}
	var onlyA []result.AgentSummary
	onlyB := slices.Clone(b[roles:])
	for _, agent := range a[roles:] {
		if i := slices.IndexFunc(onlyB, func(other result.AgentSummary) bool { return other.Name == agent.Name }); i >= 0 {
			match(agent, onlyB[i])
			onlyB = slices.Delete(onlyB, i, i+1)
		} else {
			onlyA = append(onlyA, agent)
		}
	}
	if len(onlyA) == 1 && len(onlyB) == 1 {
		match(onlyA[0], onlyB[0])
		return all
	}
	for _, agent := range onlyA {
		match(agent, result.AgentSummary{})
	}
	for _, agent := range onlyB {
		match(result.AgentSummary{}, agent)
	}
	return all
}

// method is how two runs are compared.
type method struct {
	rows      int64 // the first episodes, which are paired; 0 if none are
	dependent bool  // the runs share some of their luck
	note      string
}

func methodFor(a, b Finished) method {
	const bounded = " So each error is the sum of the two runs' own, which is the most that it can be."
	sa, sb, sameSeed := a.Summary, b.Summary, a.Experiment.Seed == b.Experiment.Seed
	sameTape := sa.RealFlow.Orders > 0 && a.Experiment.Noise.Checksum == b.Experiment.Noise.Checksum
	rows, episodes := min(a.Rows(), b.Rows()), min(sa.Episodes, sb.Episodes)
	switch {
	case !sameSeed && sameTape:
		return method{dependent: true, note: "Unpaired: the seeds differ, but the runs share one real tape." + bounded}
	case !sameSeed:
		return method{note: "Unpaired: the seeds differ, so the runs do not share their random numbers. With one seed the intervals would usually be narrower."}
	case rows < min(episodes, fewestEpisodes):
		lacking := "A"
		if max(a.Rows(), b.Rows()) < min(episodes, fewestEpisodes) {
			lacking = "each"
		} else if b.Rows() == rows {
			lacking = "B"
		}
		return method{dependent: true, note: fmt.Sprintf("Unpaired: the runs share their random numbers, but %s has no outcomes.parquet, or too few rows in it.%s "+
			"To pair them, run the experiment again or replay its tape.", lacking, bounded)}
	case sa.RealFlow.Orders+sb.RealFlow.Orders > 0 && (!sameTape || sa.RealFlow.Orders != sb.RealFlow.Orders || sa.RealFlow.Stretches != sb.RealFlow.Stretches):
		return method{dependent: true, note: "Unpaired: the runs share their seed, but not the same stretches of a real tape." + bounded}
	}
	note := fmt.Sprintf("Paired: the runs share their random numbers, so each of %s is set against its counterpart.", words.Plural(rows, "episode"))
	if rows < max(sa.Episodes, sb.Episodes) {
		note += " Later episodes are left out, since not both runs have their outcomes."
	}
	if sameTape {
		note += " The errors come from the scatter between stretches of the real tape, and take the maker's calibration to it as given."
	}
	return method{rows: rows, dependent: true, note: note}
}
