package cost

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// amount writes three digits, or a whole number from 100 up.
func amount(number float64) string {
	switch size := math.Abs(number); {
	case math.IsNaN(number):
		return "-"
	case size >= 100 && size < largestNumber:
		return words.Count(int64(math.Round(number)))
	}
	return fmt.Sprintf("%.3g", number)
}

func percent(share float64) string { return amount(100*share) + "%" }

// clock writes a length of time as --over takes it, without what is zero or too fine to matter.
func clock(length time.Duration) string {
	if length >= time.Minute {
		length = length.Round(time.Second)
	} else if length >= time.Second {
		length = length.Round(10 * time.Millisecond)
	}
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(length.String())
}

func (m *market) executionsName() string { return formats.Printable(m.options.Executions) }

// money is what so many basis points of the order are worth.
func (r *Result) money(points float64) float64 {
	unit, _ := r.market.unitValue()
	return points / basisPoints * r.order.size * unit
}

func (r *Result) inPoints(points float64) string {
	return fmt.Sprintf("%s bp (%s in money)", amount(points), amount(r.money(points)))
}

// riskOf is the model's own, or that of a steady order at the tape's prices.
func (r *Result) riskOf(q quote) risk {
	if q.risk != nil {
		return *q.risk
	}
	return r.schedules[0].risk
}

func (r *Result) title() string {
	side := map[string]string{"buy": "Buying", "sell": "Selling"}[r.market.options.Side]
	size := fmt.Sprintf("%.10g", r.order.size)
	if r.market.options.isShare || r.order.size == math.Round(r.order.size) {
		size = amount(r.order.size)
	}
	return fmt.Sprintf("%s %s of %s over %s", side, size, formats.Printable(r.market.name), clock(r.order.over))
}

// headline is the answer, a sentence to a line.
func (r *Result) headline() []string {
	lead := r.quotes[r.lead]
	lines := []string{fmt.Sprintf("%s should cost about %s by the %s model, with the spread and fees.", r.title(), r.inPoints(lead.total.Value), lead.name)}
	if r.isBeyondTape() {
		lines = append(lines, "That is an extrapolation: the tape has seen no imbalance so large in that time.")
	}
	if least, most := r.extremes(func(q quote) float64 { return q.total.Value }); least.name != most.name {
		lines = append(lines, fmt.Sprintf("The models range from %s bp (%s) to %s bp (%s).", amount(least.total.Value), least.name, amount(most.total.Value), most.name))
	}
	risk := r.riskOf(lead)
	return append(lines, fmt.Sprintf("The price's own moves give one such order a deviation of %s: nine in ten would cost from %s to %s bp.",
		r.inPoints(risk.deviation), amount(lead.total.Value+risk.quantiles[0]), amount(lead.total.Value+risk.quantiles[len(quantiles)-1])))
}

// shortfall is where the cost of one order lies, with the names of riskNames.
func (r risk) shortfall(mean float64) []float64 {
	if math.IsNaN(mean) {
		r.deviation = mean
	}
	numbers := []float64{r.deviation}
	for _, quantile := range r.quantiles {
		numbers = append(numbers, mean+quantile)
	}
	return numbers
}

var riskNames = []string{"deviation", "p5", "p25", "median", "p75", "p95"}

func (r *Result) modelsTable() [][]string {
	table := [][]string{{"Model", "Peak, bp", "Cost, bp", "With spread and fees", "In money"}}
	for _, q := range r.quotes {
		table = append(table, []string{q.name, q.peak.String(), q.cost.String(), q.total.String(), amount(r.money(q.total.Value))})
	}
	return table
}

func (r *Result) assumptions() (lines []string) {
	for _, q := range r.quotes {
		switch {
		case q.assumption == "":
			lines = append(lines, fmt.Sprintf("%s: No answer, since %s.", q.name, q.note))
		case q.note != "":
			lines = append(lines, fmt.Sprintf("%s: %s Here %s.", q.name, q.assumption, q.note))
		default:
			lines = append(lines, q.name+": "+q.assumption)
		}
	}
	return lines
}

// facts are what the answers rest on.
func (r *Result) facts() []string {
	m, o := r.market, r.order
	timed, volume, hours := m.at(o.over), m.volumeIn(o.over), ""
	if m.options.hours.String() != "" {
		hours = ", within " + m.options.hours.String()
	}
	_, money := m.unitValue()
	return []string{
		fmt.Sprintf("The order is %s of the %s that trade in %s on average%s. The tape has room for %s, of %s to %s each.",
			percent(o.size/volume), amount(volume), clock(o.over), hours, words.Plural(timed.Disjoint, "such window"), words.Count(timed.Fewest), words.Plural(timed.Most, "order")),
		fmt.Sprintf("The volatility is %v bp in %s.", m.daily().Deviation, clock(m.returnsOver())),
		fmt.Sprintf("Every unit pays a fee of %v bp (--fee) and half the spread. The whole spread is %s bp: %s.", m.options.Fee, amount(m.spread.Value), m.spreadSource),
		money,
	}
}

// schedulesTable has a column for each model that has an answer.
func (r *Result) schedulesTable() [][]string {
	header := []string{"Schedule"}
	for _, q := range r.schedules[0].quotes {
		header = append(header, q.name)
	}
	table := [][]string{append(header, "Deviation", "95% below", "Lasts")}
	for _, s := range r.schedules {
		row := []string{s.name}
		for i := range r.schedules[0].quotes {
			if row = append(row, "-"); i < len(s.quotes) {
				row[i+1] = amount(s.quotes[i].total.Value)
			}
		}
		table = append(table, append(row, amount(s.deviation), amount(s.quotes[0].total.Value+s.quantiles[len(quantiles)-1]), clock(s.lasts)))
	}
	return table
}

func (s *scoring) table() [][]string {
	table := [][]string{{"Model", "Your impact over its peak", "Error, bp", "Verdict"}}
	for _, one := range s.scores {
		table = append(table, []string{one.name, one.ratio.String(), amount(one.rmse), one.verdict()})
	}
	return table
}

// String is what the command prints.
func (r *Result) String() string {
	lines := func(texts []string) string { return strings.Join(texts, "\n") + "\n" }
	parts := []string{
		lines(r.headline()), words.Table(r.modelsTable()), lines(r.assumptions()), lines(r.facts()),
		"By schedule, in bp with the spread and fees:\n" + words.Table(r.schedulesTable()),
	}
	if r.scoring != nil {
		parts = append(parts, r.scoring.verdict()+"\n"+words.Table(r.scoring.table()))
	}
	return strings.Join(append(parts, lines(unknowable)), "\n")
}
