package result

import (
	"fmt"

	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

// overlapWords is empty unless the noise is a real tape.
func (r *Result) overlapWords() string {
	f := r.Summary.RealFlow
	if f.Orders == 0 {
		return ""
	}
	text, what, one := "", "tape of "+words.Plural(f.Orders, "order"), "an order"
	if seconds := r.Experiment.Noise.TickSeconds; seconds > 0 {
		kind := "tape"
		if r.Summary.Book != nil {
			kind, text = "book", "The real traders do not react to your orders, so this is only what those take from the book: it is not the market's whole impact. "
		}
		what, one = fmt.Sprintf("%s of %s of %v s", kind, words.Plural(f.Orders, "tick"), seconds), "a tick"
	}
	text += fmt.Sprintf("The noise is a real %s, with room for %s side by side. The windows overlap: %s is in %s episodes on average. ",
		what, words.Plural(f.DisjointWindows, "window"), one, words.Number(f.Overlap))
	if f.Stretches < 2 {
		return text + "The tape is too short for error bars, which need five windows: lower ticks, or import more."
	}
	text += fmt.Sprintf("The error bars allow for that, from the scatter between %d stretches of the tape", f.Stretches)
	if f.Widening > 0 {
		text += fmt.Sprintf(": the peak's is %.1f times as wide as independent episodes would give", f.Widening)
	}
	text += "."
	if r.Experiment.Market.Mechanism == "sequential" {
		text += " The sequential mechanism takes the orders' sides alone, and its maker takes them for fair coins; the batch mechanism has their volumes and their memory."
	}
	return text
}

func (r *Result) overlapSections() []report.Section {
	if text := r.overlapWords(); text != "" {
		return []report.Section{{Title: "Real flow", Text: text}}
	}
	return nil
}
