package experiment

import "github.com/impactsim/impactsim/internal/report"

// episodeSections plots single episodes from the tape in a run folder.
func (r *Result) episodeSections(string) []report.Section { return nil }
