package result

import (
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

// lead answers what a run was asked: what the order did to the price, what it cost, and how the agents fared.
func (r *Result) lead() []string {
	s, peak := r.Summary, r.Summary.Peak.best()
	impact := fmt.Sprintf("The meta-order trades %s units on average, and by t = %s has moved the price its way by %s",
		words.Number(s.Cost.Volume.Value), words.Count(s.Peak.T), peak.words())
	if !math.IsNaN(peak.Theory) {
		impact += fmt.Sprintf(" (exact theory %s)", words.Number(peak.Theory))
	}
	if last := r.Curve[len(r.Curve)-1]; last.T > s.Peak.T {
		left := Peak{Impact: Estimate{Value: last.Impact, SE: last.ImpactSE}, Paired: Estimate{Value: last.Paired, SE: last.PairedSE}}.best()
		impact += fmt.Sprintf(". At t = %s the impact is %s", words.Count(last.T), left.words())
	}
	sentences := []string{impact + "."}
	if !math.IsNaN(s.Cost.PerUnit.Value) {
		cost := fmt.Sprintf("It pays %s per unit beyond the price at its start", s.Cost.PerUnit.words())
		if paired := s.Cost.PairedPerUnit.orNone(); !math.IsNaN(paired.Value) {
			cost += fmt.Sprintf(", and %s beyond the prices of its twin, the same market without the order", paired.words())
		}
		sentences = append(sentences, cost+".")
	}
	own := slices.DeleteFunc(slices.Clone(s.Agents), func(a AgentSummary) bool { return isBuiltIn(a.Name) })
	for _, agent := range own[:min(len(own), maxShownAgents)] {
		sentences = append(sentences, fmt.Sprintf("The agent %s makes a profit of %s per episode.", agent.Name, agent.Profit.words()))
	}
	return sentences
}

// scale says what a unit of price amounts to.
func (r *Result) scale() string {
	market := r.Experiment.Market
	if r.Experiment.Maker.Kind == "none" {
		return fmt.Sprintf("The book's prices are %.4g apart.", market.TickSize)
	}
	return fmt.Sprintf("The asset's true value is theta = %.4g above or below the fundamental, and a Bayesian maker's price stays within that range.", market.Theta)
}

const units = "Impact and cost per unit are in units of price, profit in price × units, and time in ticks. Each ± is one standard error."

var glossary = []report.Term{
	{Word: "Episode", Meaning: "One simulated market, from its first tick to its last. Results are means over episodes."},
	{Word: "Tick", Meaning: "One step of time. t counts ticks from the meta-order's start."},
	{Word: "Meta-order", Meaning: "A large order that the executor splits into small ones. Its rate is the mean units that it trades per tick."},
	{Word: "Twin", Meaning: "A copy of an episode with the same random numbers and no meta-order. Measuring against twins cancels the noise that they share; a plain average measures from the price at the order's start."},
	{Word: "Impact", Meaning: "How far the price has moved in the meta-order's direction. The peak is the impact as the order ends."},
	{Word: "Cost per unit", Meaning: "What the order paid for each unit beyond the arrival price, the price just before its start. Against twins, it is what the order paid beyond the twin's prices at the same ticks: the cost of its own impact, without any gain from timing."},
	{Word: "Maker, noise", Meaning: "The market maker sets prices from the order flow that it has seen. The noise is the background traders."},
	{Word: "Fundamental", Meaning: "The public part of the asset's value, a random walk."},
	{Word: "Exponent", Meaning: "The power of t that fits the impact, as it grows or decays. The square-root law is a growth exponent of ½."},
	{Word: "Exact theory", Meaning: "The model's expected value, worked out without simulating. Not every experiment has one."},
}

// termsSection defines the words of every report, and then those.
func termsSection(more ...report.Term) report.Section {
	return report.Section{Title: "Terms", Terms: slices.Concat(glossary, more)}
}

func (r *Result) experimentSection() report.Section {
	return report.Section{Title: "Experiment", Text: "Running this file again gives the same result.", Code: string(r.Experiment.YAML())}
}

// costSections shows how the cost varies between episodes, if enough of them traded.
func (r *Result) costSections() []report.Section {
	cost := r.Summary.Cost
	if cost.Distribution.Episodes == 0 {
		return nil
	}
	rows := [][]string{{"Cost per unit"}, {"Mean"}, {"Standard deviation"}, {"5th percentile"}, {"25th percentile"}, {"Median"}, {"75th percentile"}, {"95th percentile"}}
	addColumn := func(title string, mean Estimate, d Distribution) {
		rows[0] = append(rows[0], title)
		for i, estimate := range []Estimate{mean, d.Deviation, d.P5, d.P25, d.Median, d.P75, d.P95} {
			rows[1+i] = append(rows[1+i], estimate.words())
		}
	}
	addColumn("Against the arrival price", cost.PerUnit, cost.Distribution)
	if cost.PairedDistribution.Episodes > 0 {
		addColumn("Against twins", cost.PairedPerUnit, cost.PairedDistribution)
	}
	return []report.Section{{
		Title: "Cost", Table: rows,
		Text: fmt.Sprintf("In units of price. The mean is over all units traded; the rest show how the cost varies between %s that traded. %s",
			words.Plural(cost.Distribution.Episodes, "episode"), cost.Distribution.Note),
	}}
}
