package result

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Comparison sets a run B against a run A.
type Comparison struct {
	// Paired says that each episode of B was set against the one of A with the same random numbers.
	Paired      bool         `json:"paired"`
	Note        string       `json:"note"` // how they were compared, and why
	Differences []Difference `json:"differences"`
}

// Difference is one quantity in both runs. In JSON, NaN is null.
type Difference struct {
	// Name is "cost_per_unit", "paired_cost_per_unit", "cost_deviation", "peak", "paired_peak", "volume",
	// or a participant's name and "_profit".
	Name           string
	A, B           float64
	Difference, SE float64 // B - A
	Low, High      float64 // of its 95% interval
	P              float64 // the two-sided p-value for no difference
	Note           string  // why a number is missing, or whose it is
}

type differenceJSON struct {
	Name       string   `json:"name"`
	A          *float64 `json:"a"`
	B          *float64 `json:"b"`
	Difference *float64 `json:"difference"`
	SE         *float64 `json:"se"`
	Low        *float64 `json:"low"`
	High       *float64 `json:"high"`
	P          *float64 `json:"p"`
	Note       string   `json:"note"`
}

// MarshalJSON implements [json.Marshaler].
func (d Difference) MarshalJSON() ([]byte, error) {
	return json.Marshal(differenceJSON{d.Name, known(d.A), known(d.B), known(d.Difference), known(d.SE), known(d.Low), known(d.High), known(d.P), d.Note})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (d *Difference) UnmarshalJSON(data []byte) error {
	var s differenceJSON
	err := json.Unmarshal(data, &s)
	*d = Difference{s.Name, orNaN(s.A), orNaN(s.B), orNaN(s.Difference), orNaN(s.SE), orNaN(s.Low), orNaN(s.High), orNaN(s.P), s.Note}
	return err
}

// significance is the p-value below which a difference is not put down to chance.
const significance = 0.05

var quantityTitles = map[string]string{
	outcomes.CostPerUnit:       "Cost per unit",
	outcomes.PairedCostPerUnit: "Cost per unit against twins",
	outcomes.CostDeviation:     "Standard deviation of the cost",
	outcomes.Peak:              "Peak impact",
	outcomes.PairedPeak:        "Peak impact against twins",
	outcomes.Volume:            "Volume traded",
}

func quantityTitle(name string) string {
	if participant, is := strings.CutSuffix(name, outcomes.Profit("")); is {
		return "Profit of " + participant
	}
	return quantityTitles[name]
}

// isBuiltIn tells the market's own participants from the experiment's agents, which cannot have these names.
func isBuiltIn(participant string) bool {
	return slices.Contains([]string{"maker", "noise", "executor"}, participant)
}

func pWords(p float64) string {
	if p < 0.001 {
		return "p < 0.001"
	}
	return fmt.Sprintf("p = %.2g", p)
}

// words gives the difference, with its p-value if chance has a part in it.
func (d Difference) words() string {
	if !(d.SE > 0) {
		return words.Number(d.Difference)
	}
	return fmt.Sprintf("%s (%s)", words.PlusMinus(d.Difference, d.SE), pWords(d.P))
}

func (d Difference) verdict() string {
	title, size := quantityTitle(d.Name), d
	size.Difference = math.Abs(d.Difference)
	switch {
	case math.IsNaN(d.P):
		return fmt.Sprintf("%s: B − A is %s, with no error bar to judge it by.", title, d.words())
	case d.Difference == 0 && d.SE == 0:
		return title + " is the same in both."
	case d.P >= significance:
		return fmt.Sprintf("%s shows no clear difference: B − A is %s.", title, d.words())
	case d.Difference < 0:
		return fmt.Sprintf("%s is lower in B, by %s.", title, size.words())
	default:
		return fmt.Sprintf("%s is higher in B, by %s.", title, size.words())
	}
}

// isAnswer picks the costs and the agents' profits, and the volume if it makes the costs unlike.
func (d Difference) isAnswer() bool {
	if participant, is := strings.CutSuffix(d.Name, outcomes.Profit("")); is {
		return !isBuiltIn(participant)
	}
	return d.Name == outcomes.CostPerUnit || d.Name == outcomes.PairedCostPerUnit || d.Name == outcomes.Volume && d.P < significance
}

// String gives the verdicts and then every difference, as the command line prints them.
func (c *Comparison) String() string {
	var verdicts strings.Builder
	rows := [][]string{{"", "A", "B", "B − A ± se", "95% interval", "p"}}
	for _, d := range c.Differences {
		if d.isAnswer() && !math.IsNaN(d.Difference) {
			fmt.Fprintln(&verdicts, d.verdict())
		}
		interval, p := "", ""
		if d.SE > 0 {
			interval, p = words.Interval(d.Low, d.High, d.SE), strings.TrimLeft(pWords(d.P), "p= ")
		}
		rows = append(rows, []string{quantityTitle(d.Name), words.Number(d.A), words.Number(d.B), words.PlusMinus(d.Difference, d.SE), interval, p})
	}
	return fmt.Sprintf("%s\n%s\n%s\n%s", &verdicts, words.Table(words.WithoutEmptyColumns(rows)), strings.ReplaceAll(c.Note, ". ", ".\n"), noteLines(c.Differences))
}

// noteLines gives each note once, after the quantities that have it.
func noteLines(differences []Difference) string {
	var notes []string
	titles := map[string][]string{}
	for _, d := range differences {
		if title := quantityTitle(d.Name); d.Note != "" && !slices.Contains(titles[d.Note], title) {
			if titles[d.Note] == nil {
				notes = append(notes, d.Note)
			}
			titles[d.Note] = append(titles[d.Note], title)
		}
	}
	var text strings.Builder
	for _, note := range notes {
		fmt.Fprintf(&text, "%s: %s\n", strings.Join(titles[note], "; "), note)
	}
	return text.String()
}
