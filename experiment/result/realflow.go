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
	text := fmt.Sprintf("The noise is a real tape of %s, with room for %s side by side. The windows overlap: an order is in %s episodes on average. ",
		words.Plural(f.Orders, "order"), words.Plural(f.DisjointWindows, "window"), words.Number(f.Overlap))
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
