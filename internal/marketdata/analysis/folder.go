package analysis

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const (
	estimatesFile  = "estimates.csv" // marks a folder as an analysis
	experimentFile = runfolder.Experiment
)

// outputs end with the summary, which marks a folder as whole. A nil content is a file that this
// analysis does not have.
var outputs = []struct {
	name    string
	content func(*Result) ([]byte, error)
}{
	{estimatesFile, (*Result).estimatesCSV},
	{"sign_autocorrelation.csv", func(r *Result) ([]byte, error) { return curvesCSV("lag", named{"autocorrelation", r.memory}) }},
	{"response.csv", func(r *Result) ([]byte, error) { return curvesCSV("lag", named{"response", r.response}) }},
	{"volume_tail.csv", func(r *Result) ([]byte, error) { return curvesCSV("size", named{"share_larger", r.volumes}) }},
	{"aggregate_impact.csv", (*Result).aggregateCSV},
	{"lambda.csv", func(r *Result) ([]byte, error) {
		return curvesCSV("window", named{"lambda", r.windows.Lambda}, named{"slope", r.windows.Slope})
	}},
	{"meta_impact.csv", func(r *Result) ([]byte, error) { return curvesCSV("size", named{"impact", r.impact.Curve}) }},
	{"meta_decay.csv", func(r *Result) ([]byte, error) { return curvesCSV("durations", named{"impact", r.decay}) }},
	{"meta_variance.csv", func(r *Result) ([]byte, error) {
		return curvesCSV("t", named{"variance", r.predictions.Variance}, named{"any_start", r.predictions.Anywhere})
	}},
	{"meta_spread.csv", func(r *Result) ([]byte, error) { return curvesCSV("t", named{"spread", r.predictions.Spread}) }},
	{"meta_orders.csv", (*Result).executionsCSV},
	{experimentFile, func(r *Result) ([]byte, error) { return r.calibrated(), nil }},
	{runfolder.Report, func(r *Result) ([]byte, error) { return r.report().HTML() }},
	{runfolder.Summary, (*Result).summaryJSON},
}

// outputsIn lists the files of an analysis, its summary first.
func outputsIn(dir string) []string {
	var names []string
	for _, output := range slices.Backward(outputs) {
		names = append(names, output.name)
	}
	return runfolder.Named(names...)(dir)
}

// CheckFolder reports a folder in which an analysis would replace something unasked, or change
// what it reads. Only an earlier analysis can be replaced at all.
func CheckFolder(dir string, overwrite bool, tape string, options Options) error {
	there := outputsIn(dir)
	switch earlier, _ := os.ReadFile(filepath.Join(dir, estimatesFile)); {
	case len(there) == 0:
	case !bytes.HasPrefix(earlier, []byte(estimatesHeader)):
		return input.Errorf("%s has its own %s that is not from an analysis; choose another --out", dir, there[0])
	case !overwrite:
		return input.Errorf("%s already holds an analysis; choose another --out, or replace it with --overwrite", dir)
	}
	return runfolder.CheckApart(dir, outputsIn, tape, options.Executions)
}

// Write fills the folder. If it fails, the folder is as it was.
func (r *Result) Write(ctx context.Context, dir string, overwrite bool) error {
	if err := CheckFolder(dir, overwrite, r.dir, r.options); err != nil {
		return err
	}
	return runfolder.Replace(dir, outputsIn, overwrite, func(stage string) error {
		for _, output := range outputs {
			content, err := output.content(r)
			if err == nil && content != nil {
				err = os.WriteFile(filepath.Join(stage, output.name), content, 0o666)
			}
			if err != nil || ctx.Err() != nil {
				return cmp.Or(context.Cause(ctx), err)
			}
		}
		return nil
	})
}

type named struct {
	name  string
	curve measure.Curve
}

// curvesCSV has a row for each point of the first curve.
func curvesCSV(x string, curves ...named) ([]byte, error) {
	header := []string{x}
	for _, c := range curves {
		header = append(header, measure.CellNames(c.name)...)
	}
	rows := [][]string{append(header, "count")}
	for _, point := range curves[0].curve {
		row := []string{measure.Cell(point.X)}
		for _, c := range curves {
			row = append(row, c.curve.At(point.X).Cells()...)
		}
		rows = append(rows, append(row, strconv.Itoa(point.Count)))
	}
	return measure.CSV(rows)
}

const estimatesHeader = "estimate,value,low,high,se,note\n"

func (r *Result) estimatesCSV() ([]byte, error) {
	var rows [][]string
	for _, f := range r.findings() {
		rows = append(rows, slices.Concat([]string{f.key}, f.Cells(), []string{f.note}))
	}
	text, err := measure.CSV(rows)
	return append([]byte(estimatesHeader), text...), err
}

func (r *Result) aggregateCSV() ([]byte, error) {
	rows := [][]string{slices.Concat([]string{"window", "net_volume"}, measure.CellNames("price_change"), []string{"count"})}
	for _, aggregate := range r.windows.Aggregate {
		for _, point := range aggregate.Curve {
			rows = append(rows, slices.Concat([]string{strconv.Itoa(aggregate.Window), measure.Cell(point.X)}, point.Cells(), []string{strconv.Itoa(point.Count)}))
		}
	}
	return measure.CSV(rows)
}

func (r *Result) executionsCSV() ([]byte, error) {
	if r.executions == nil {
		return nil, nil
	}
	instant := func(nanoseconds int64) string { return time.Unix(0, nanoseconds).UTC().Format(time.RFC3339Nano) }
	rows := [][]string{{"line", "start", "end", "sign", "size", "market_orders", "impact", "day_volume", "day_range"}}
	for _, e := range r.executions {
		rows = append(rows, []string{
			strconv.Itoa(e.Line), instant(e.First), instant(e.Last), strconv.Itoa(int(e.Sign)), measure.Cell(e.Size),
			strconv.Itoa(e.End - e.Start), measure.Cell(e.Move(e.End - e.Start)), measure.Cell(e.Day.Volume), measure.Cell(e.Day.Range),
		})
	}
	return measure.CSV(rows)
}

type estimateJSON struct {
	Value *float64 `json:"value"`
	Low   *float64 `json:"low"`
	High  *float64 `json:"high"`
	SE    *float64 `json:"se"`
	Note  string   `json:"note"`
}

func (r *Result) summaryJSON() ([]byte, error) {
	estimates := map[string]estimateJSON{}
	for _, f := range r.findings() {
		if estimates[f.key] = (estimateJSON{Note: f.note}); f.Known() {
			estimates[f.key] = estimateJSON{&f.Value, &f.Low, &f.High, &f.SE, f.note}
		}
	}
	notes := append(slices.Clone(r.flow.Notes), r.describeMetaOrders(), "Constant term of the variance. "+r.varianceVerdict(), "Narrowing spread. "+r.spreadVerdict())
	text, err := json.MarshalIndent(struct {
		Version    string                  `json:"version"`
		Tape       string                  `json:"tape"`
		Seed       uint64                  `json:"seed"`
		Shuffled   bool                    `json:"shuffled"`
		Orders     int                     `json:"orders"`
		Sessions   int                     `json:"sessions"`
		Blocks     int                     `json:"blocks"`
		PriceUnit  string                  `json:"price_unit"`
		MetaOrders int                     `json:"meta_orders"`
		Source     source                  `json:"meta_order_source"`
		Window     float64                 `json:"window"`
		Estimates  map[string]estimateJSON `json:"estimates"`
		Notes      []string                `json:"notes"`
		Warnings   []string                `json:"warnings"`
	}{
		version.Number, r.dir, r.options.Seed, r.options.ShuffleSigns, r.flow.Orders, len(r.flow.Sessions), r.tape.Blocks, r.flow.PriceUnit(),
		r.impact.Count, r.source, r.horizon, estimates, notes, r.Warnings,
	}, "", "  ")
	return append(text, '\n'), err
}
