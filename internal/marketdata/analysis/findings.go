package analysis

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/words"
)

// finding is a row of estimates.csv.
type finding struct {
	key, label string
	measure.Estimate
	note string // what it rests on, or why it is not known
}

func short(value float64) string { return fmt.Sprintf("%.4g", value) }

func fitted(key, label string, fit measure.Fit, over string) finding {
	if !fit.Known() {
		return finding{key, label, fit.Estimate, fit.Why}
	}
	return finding{key, label, fit.Estimate, fmt.Sprintf(over, short(fit.From), short(fit.To))}
}

func measured(key, label string, estimate measure.Estimate, note string) finding {
	if !estimate.Known() {
		note = "the data is too thin"
	}
	return finding{key, label, estimate, note}
}

func (r *Result) findings() []finding {
	unit, p, horizon := r.flow.PriceUnit(), r.predictions, r.horizon
	atHorizon := fmt.Sprintf(", at a window of %v", horizon)
	sizes := "sizes of %s to %s of a day's volume"
	if r.flow.Simulated {
		sizes = "sizes %s to %s"
	}
	list := []finding{
		fitted("sign_exponent", "Sign autocorrelation exponent", r.memoryExponent, "lags %s to %s"),
		measured("response", "Response to one order", r.response.At(1).Estimate, unit),
		fitted("volume_tail_exponent", "Volume tail exponent", r.tailExponent, "sizes %s to %s"),
		measured("lambda", "Kyle's lambda", r.windows.Lambda.At(horizon).Estimate, unit+" per unit of volume"+atHorizon),
		fitted("lambda_exponent", "Exponent of lambda against window", r.windows.LambdaExponent, "windows %s to %s"),
		measured("slope", "Slope of a straight line", r.windows.Slope.At(horizon).Estimate, unit+" per unit of volume"+atHorizon),
		measured("theta", "Theta", r.windows.Theta.At(horizon).Estimate, unit+atHorizon),
		measured("volatility", "Volatility", r.windows.Volatility.At(horizon).Estimate, unit+" per √order"+atHorizon),
		measured("mean_impact", "Mean meta-order impact", r.impact.Mean, fmt.Sprintf("%s, over %s", unit, words.Plural(r.impact.Count, "meta-order"))),
		fitted("impact_exponent", "Meta-order impact exponent", r.impact.Exponent, sizes),
		fitted("impact_left", "Share of the impact left", r.share, "at %[2]s durations from the start"),
		fitted("variance_constant", "Constant term of the variance", p.Constant, unit+" squared, orders %s to %s"),
	}
	if !r.flow.Simulated {
		list = append(list, fitted("variance_excess", "Its excess over any start", p.Excess, unit+" squared, orders %s to %s"))
	}
	return append(list, fitted("spread_exponent", "Spread exponent", p.SpreadExponent, "orders %s to %s"))
}

func (r *Result) findingsTable() [][]string {
	table := [][]string{{"Estimate", "Value", "95% interval", "Note"}}
	for _, f := range r.findings() {
		value, interval := f.Rounded()
		table = append(table, []string{f.label, value, interval, f.note})
	}
	return table
}

func (r *Result) describeMetaOrders() string {
	count, end := words.Plural(r.impact.Count, "meta-order"), "the market's next order"
	if r.options.MetaEnd == ownNextTrade {
		end = "that trader's next order"
	}
	switch r.source {
	case fromExecutor:
		return count + " from the executor, one in each episode."
	case fromExecutions:
		return fmt.Sprintf("%s from %s.", count, formats.Printable(r.options.Executions))
	case fromTraderIDs:
		return fmt.Sprintf("%s from trader ids: runs of two or more orders on one side, each measured until %s.", count, end)
	case fromDealing:
		return fmt.Sprintf("%s, synthetic: the orders were dealt at random to %s, and each run of two or more on one side is measured until %s.", count, words.Plural(r.traders(), "trader"), end)
	}
	panic("unknown source of meta-orders: " + r.source)
}

// String is what the command prints.
func (r *Result) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n%s\n%s\n\n", formats.Printable(r.Name), strings.Join(r.flow.Notes, "\n"), r.describeMetaOrders())
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range r.findingsTable() {
		_, _ = fmt.Fprintln(table, strings.Join(row, "\t")) // a Builder does not fail
	}
	_ = table.Flush()
	fmt.Fprintf(&text, "\nConstant term of the variance. %s\nNarrowing spread. %s\n", r.varianceVerdict(), r.spreadVerdict())
	if r.source == fromDealing && (r.predictions.Excess.Known() || r.predictions.SpreadExponent.Known()) {
		text.WriteString(weakTest + "\n")
	}
	return text.String()
}
