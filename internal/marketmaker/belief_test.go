package marketmaker

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	bayes       = pb.MakerKind_MAKER_KIND_BAYES
	known       = pb.MakerKind_MAKER_KIND_KNOWN
	plugInBayes = pb.MakerKind_MAKER_KIND_PLUGIN_BAYES
	plugInMLE   = pb.MakerKind_MAKER_KIND_PLUGIN_MLE
)

// readTable returns a CSV file's rows, as functions from a column's name to its cell.
func readTable(t *testing.T, path string) (rows []func(column string) (string, float64)) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s has no rows: %v", path, err)
	}
	for _, record := range records[1:] {
		cells := map[string]string{}
		for i, name := range records[0] {
			cells[name] = record[i]
		}
		rows = append(rows, func(column string) (string, float64) {
			number, err := strconv.ParseFloat(cells[column], 64)
			if err != nil {
				number = math.NaN()
			}
			return cells[column], number
		})
	}
	return rows
}

func number(_ string, value float64) float64 { return value }

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func mustBelief(t rapid.TB, spec *pb.MakerSpec) Belief {
	belief, err := NewBelief(spec)
	if err != nil {
		t.Fatal(err)
	}
	return belief
}

func TestPosteriorMatchesTheReference(t *testing.T) {
	t.Parallel()
	for _, file := range []string{"../../testdata/reference/posterior.csv"} {
		for _, row := range readTable(t, file) {
			prior, _ := row("prior")
			spec := &pb.MakerSpec{
				Kind: bayes, Prior: pb.Prior(pb.Prior_value["PRIOR_"+strings.ToUpper(prior)]),
				K: number(row("k")), Cutoff: number(row("cutoff")), ProbBuy: number(row("prob_buy")),
			}
			trades, buys := int(number(row("t"))), int(number(row("buys")))
			belief, wantSide, wantRate := mustBelief(t, spec), number(row("expected_g")), number(row("expected_rate"))
			if side, rate := belief.Side(trades, buys), belief.Rate(trades, buys); !near(side, wantSide, 1e-10) || !near(rate/wantRate, 1, 1e-9) {
				t.Errorf("{%v} after %d buys in %d: side %.14g and rate %.14g, want %.14g and %.14g", spec, buys, trades, side, rate, wantSide, wantRate)
			}

			spec.Kind = plugInBayes
			p := spec.GetProbBuy()
			want := math.Tanh(float64(2*buys-trades)*math.Atanh(wantRate) + math.Log(p/(1-p))/2)
			if side := mustBelief(t, spec).Side(trades, buys); !near(side, want, 1e-9) {
				t.Errorf("{%v} after %d buys in %d: side %.14g, want %.14g", spec, buys, trades, side, want)
			}
		}
	}
}
