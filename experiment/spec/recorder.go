package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Recorder is what to measure beyond the usual.
type Recorder struct {
	By    []Bins // also average within each of these sets of bins
	Price string // in a book, where impact is measured: "mid", which is the default, or "trade"
	// Outcomes is how many of the first episodes get a row in outcomes.parquet. 0 is a million, and -1 is none.
	Outcomes int64
}

// Bins sorts the episodes by one thing. With neither a count nor edges there are four bins.
type Bins struct {
	Of    string    // "rate", "duration", "size", "side", "start" or "crowd"
	Count int       // about equally full bins
	Edges []float64 // or these, ascending: each is the least value of a bin, and one more holds what is below
}

const defaultBins, maxBins = 4, 64

var conditionNames = enumNames[pb.Condition]()

func (e *Experiment) recorderKeys() []key {
	allowed := fmt.Sprintf("%s; a list of those; or for each a number of bins up to %d or their rising edges, such as {rate: 5, start: [100, 200]}",
		words.Or(conditionNames), maxBins)
	by := newField(&e.Recorder.By, allowed, readBins, validBins, binsText)
	return []key{{name: "recorder.by", field: by, optional: true}, {name: "recorder.outcomes", field: outcomesField(&e.Recorder.Outcomes), optional: true}}
}

// The costs of the episodes that have an outcome stay in memory, for their quantiles.
const defaultOutcomes, maxOutcomes, noOutcomes = 1_000_000, 100_000_000, -1

func outcomesField(member *int64) field {
	read := func(node *document.Node) (int64, bool) {
		count, isCount := node.Count()
		if node.Text == "none" || isCount && count == 0 {
			return noOutcomes, true
		}
		return int64(count), isCount && count <= maxOutcomes
	}
	text := func(count int64) string {
		if count == noOutcomes {
			return "none"
		}
		return strconv.FormatInt(count, 10)
	}
	return newField(member, "none, or a number of episodes up to 1e8", read, func(count int64) bool { return count >= noOutcomes && count <= maxOutcomes }, text)
}

// OutcomeRows is how many episodes get a row in outcomes.parquet.
func (f Filled) OutcomeRows() int64 {
	return min(f.Episodes, max(0, cmp.Or(f.Recorder.Outcomes, defaultOutcomes)))
}

func readBins(node *document.Node) (all []Bins, ok bool) {
	if node.Kind == document.Scalar {
		return []Bins{{Of: node.Text}}, true
	}
	for _, item := range node.Items {
		all = append(all, Bins{Of: item.Text})
	}
	for _, entry := range node.Entries {
		bins := Bins{Of: entry.Key}
		if count, isCount := entry.Value.Count(); isCount && count > 0 {
			bins.Count = int(min(count, maxBins+1))
		} else if entry.Value.Kind != document.Null && len(entry.Value.Items) == 0 {
			return nil, false
		}
		for _, item := range entry.Value.Items {
			edge, isNumber := item.Float()
			if !isNumber {
				return nil, false
			}
			bins.Edges = append(bins.Edges, edge)
		}
		all = append(all, bins)
	}
	return all, true
}

func validBins(all []Bins) bool {
	seen := map[string]bool{}
	for _, bins := range all {
		if seen[bins.Of] || !slices.Contains(conditionNames, bins.Of) ||
			bins.Count < 0 || bins.Count > maxBins || len(bins.Edges) >= maxBins || bins.Count > 0 && len(bins.Edges) > 0 {
			return false
		}
		seen[bins.Of] = true
		below := math.Inf(-1)
		for _, edge := range bins.Edges {
			if rises := below < edge && edge < math.Inf(1); !rises {
				return false
			}
			below = edge
		}
	}
	return true
}

func binsText(all []Bins) string {
	var entries []string
	for _, bins := range all {
		value := strconv.Itoa(cmp.Or(bins.Count, defaultBins))
		if len(bins.Edges) > 0 {
			value = asJSON(bins.Edges)
		}
		entries = append(entries, bins.Of+": "+value)
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func (f Filled) recorderSpec() *pb.OpenRecorder {
	open := &pb.OpenRecorder{PeakTick: uint32(f.peakTick()), LastStart: uint32(f.Executor.lastStart()), Reverses: f.Executor.After == "reverse"}
	summed := f.summedNoise()
	for _, tick := range sums.Probes(f.span(), f.peakTick()) {
		open.ImbalanceScales = append(open.ImbalanceScales, summed(tick))
	}
	for _, bins := range f.Recorder.By {
		binning := &pb.Binning{Condition: enumValue[pb.Condition](bins.Of), Edges: bins.Edges}
		if len(bins.Edges) == 0 {
			binning.Edges = f.evenEdges(binning.GetCondition(), cmp.Or(bins.Count, defaultBins))
		}
		open.By = append(open.By, binning)
	}
	f.askForStretches(open)
	return open
}

// evenEdges come from the experiment alone, so that every batch has the same. They are quantiles of
// a law, or near them: any edges give right averages.
func (f Filled) evenEdges(of pb.Condition, bins int) (edges []float64) {
	spec := f.executorSpec()
	duration := func(p float64) float64 {
		if spec.GetSize() > 0 {
			return math.Round(min(spec.GetSize()/executor.Quantile(spec.GetRate(), 1-p), float64(f.Ticks)))
		}
		return math.Round(executor.Quantile(spec.GetDuration(), p))
	}
	for i := 1; i < bins; i++ {
		var edge float64
		switch p := float64(i) / float64(bins); of {
		case pb.Condition_CONDITION_RATE:
			edge = executor.Quantile(spec.GetRate(), p)
		case pb.Condition_CONDITION_DURATION:
			edge = duration(p)
		case pb.Condition_CONDITION_SIZE:
			edge = cmp.Or(spec.GetSize(), executor.Quantile(spec.GetRate(), p)*duration(p))
		case pb.Condition_CONDITION_SIDE:
		case pb.Condition_CONDITION_START:
			edge = math.Round(executor.Quantile(spec.GetStart(), p))
		case pb.Condition_CONDITION_CROWD:
			edge = f.summedNoise()(f.peakTick()) * distuv.UnitNormal.Quantile(p)
		}
		edges = append(edges, edge)
	}
	return slices.Compact(edges)
}
