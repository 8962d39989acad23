package experiment_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// importVolumes writes a tape with one order for each signed volume, and each order as two trades.
func importVolumes(t *testing.T, dir string, volumes []float64) string {
	t.Helper()
	file, err := os.Create(filepath.Join(dir, marketdata.TradesFile))
	if err != nil {
		t.Fatal(err)
	}
	writer, err := marketdata.NewWriter(file)
	for i := range 2 * len(volumes) {
		volume := volumes[i/2]
		err = errors.Join(err, writer.Write(marketdata.Trade{Time: int64(i / 2), Price: 1, Size: math.Abs(volume) / 2, Sign: int8(math.Copysign(1, volume))}))
	}
	summary := fmt.Appendf(nil, `{"trades": %d}`, 2*len(volumes))
	if err := errors.Join(err, writer.Close(), file.Close(), os.WriteFile(filepath.Join(dir, marketdata.SummaryFile), summary, 0o666)); err != nil {
		t.Fatal(err)
	}
	return "noise.path=" + dir
}

// autoregressive has deviation 1 and correlation exp(-lag/2).
func autoregressive(seed uint64, orders int) []float64 {
	random, kept := rand.New(rand.NewPCG(seed, 1)), math.Exp(-0.5)
	volumes := []float64{random.NormFloat64()}
	for len(volumes) < orders {
		volumes = append(volumes, kept*volumes[len(volumes)-1]+math.Sqrt(1-kept*kept)*random.NormFloat64())
	}
	return volumes
}

const onRealFlow = "{episodes: 70, lanes: 32, ticks: 20, market: {mechanism: batch}, noise: {kind: tape}, executor: {rate: 0.2, duration: 12}}"

// twinFlows returns each episode's background flow.
func twinFlows(t *testing.T, dir string) (flows [][]float64) {
	t.Helper()
	stored, err := tape.Open(dir)
	if err == nil {
		first, view := 0, exchange.View(nil)
		err = stored.Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error {
			if start := record.GetStart(); start != nil {
				view = tape.ViewOf(start)
				first, flows = len(flows), append(flows, make([][]float64, start.GetEpisodes().GetLanes())...)
			}
			for lane := range record.GetTick().GetFundamental() {
				flows[first+lane] = append(flows[first+lane], view.Trade(record.GetTick().GetTwin(), record.GetTick().GetFundamental(), lane).Volume)
			}
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return flows
}

func TestEachEpisodeIsAWindowOfTheRealTape(t *testing.T) {
	t.Parallel()
	volumes := autoregressive(1, 1000)
	path := importVolumes(t, t.TempDir(), volumes)
	result, dir := runInFolder(t, parsed(t, onRealFlow, path), experiment.Options{InProcess: true})
	_, otherLanes := runInFolder(t, parsed(t, onRealFlow, path, "lanes=7"), experiment.Options{InProcess: true})
	signs, sides := runInFolder(t, parsed(t, onRealFlow, path, "market.mechanism=sequential"), experiment.Options{InProcess: true})
	again, ofSides := twinFlows(t, otherLanes), twinFlows(t, sides)
	for episode, flow := range twinFlows(t, dir) {
		start := slices.Index(volumes, flow[0])
		if stretch := episode % 20; start < stretch*981/20 || start >= (stretch+1)*981/20 || !slices.Equal(flow, volumes[start:start+20]) {
			t.Fatalf("episode %d is not a window from its stretch: it starts at %d", episode, start)
		}
		if !slices.Equal(flow, again[episode]) || !slices.EqualFunc(flow, ofSides[episode], func(v, side float64) bool { return math.Copysign(1, v) == side }) {
			t.Fatalf("episode %d differs with other lanes, or in the sequential mechanism", episode)
		}
	}
	if f := result.Summary.RealFlow; f.Orders != 1000 || f.DisjointWindows != 50 || f.Overlap != 1.4 || f.Stretches != 20 {
		t.Errorf("the summary has %+v", f)
	}
	if !strings.Contains(contentOf(t, dir, "report.html"), "an order is in 1.4") || !math.IsNaN(signs.Curve[5].TheoryAsymptotic) || !math.IsNaN(result.Curve[5].TheoryExact) {
		t.Error("the report does not give the overlap, or there is a theory where none holds")
	}
}

func TestTheMakerTakesItsVarianceFromTheTape(t *testing.T) {
	t.Parallel()
	// Every window of t orders adds up to 3t, so a flat prior gives E[G] = erf(ΔV / (3t√2)).
	path := importVolumes(t, t.TempDir(), slices.Repeat([]float64{3}, 700))
	result, _ := runInFolder(t, parsed(t, onRealFlow, path, "ticks=100", "executor={side: buy, duration: 100, rate: 1.5}"), experiment.Options{InProcess: true})
	for _, point := range result.Curve {
		if want := math.Erf(1.5/math.Sqrt2) - math.Erf(1/math.Sqrt2); !(math.Abs(point.Paired/want-1) < 1e-3) {
			t.Errorf("at t = %d the impact is %v, want %v", point.T, point.Paired, want)
		}
	}
}

func TestRealFlowResumesAndReplaysWithoutItsTape(t *testing.T) {
	t.Parallel()
	imported, options := t.TempDir(), experiment.Options{InProcess: true}
	path := importVolumes(t, imported, autoregressive(2, 300))
	_, whole := runInFolder(t, parsed(t, onRealFlow, path), options)
	_, gaussian := runInFolder(t, parsed(t, onRealFlow, path, "maker.noise.kind=gaussian"), options)
	_, options.Dir = runInFolder(t, parsed(t, onRealFlow, path, "episodes=40"), options)
	options.Resume = true

	importVolumes(t, imported, autoregressive(3, 300))
	for _, e := range []experiment.Experiment{parsed(t, onRealFlow, path), parsed(t, contentOf(t, whole, "experiment.yaml"))} {
		if _, err := experiment.Run(t.Context(), e, options); !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), "has changed") {
			t.Errorf("on a changed tape: %v", err)
		}
	}
	moved := importVolumes(t, t.TempDir(), autoregressive(2, 300))
	if _, err := experiment.Run(t.Context(), parsed(t, contentOf(t, whole, "experiment.yaml"), moved), options); err != nil {
		t.Fatal(err)
	}
	requireSameFiles(t, options.Dir, whole, "impact.csv", "summary.json")

	again, _ := replayed(t, whole, experiment.Options{})
	requireSameFiles(t, again, whole, "impact.csv", "sizes.csv")
	again, _ = replayed(t, whole, experiment.Options{}, "maker.noise.kind=gaussian")
	requireSameFiles(t, again, gaussian, "impact.csv", "summary.json", "experiment.yaml")
	again, _ = replayed(t, again, experiment.Options{}, "maker.noise.kind=tape")
	requireSameFiles(t, again, whole, "impact.csv", "summary.json")
}

func TestRealFlowRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	path := importVolumes(t, t.TempDir(), autoregressive(4, 60))
	for want, overrides := range map[string][]string{
		"needs noise.path":                       nil,
		"is not an imported tape":                {"noise.path=" + t.TempDir()},
		"60 orders, too few":                     {path, "ticks=61"},
		"precision does not go with a real tape": {path, "precision=0.1"},
		"can be tape only where the noise is":    {"noise.kind=gaussian", "maker.noise.kind=tape"},
		"noise.scale applies only when":          {path, "noise.scale=2"},
		"an agent replaces the noise":            {path, "agents=[{name: n, role: noise}]"},
	} {
		e, err := experiment.Parse([]byte(onRealFlow), overrides...)
		if err == nil {
			_, err = experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		}
		if !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	result, _ := runInFolder(t, parsed(t, onRealFlow, path), experiment.Options{InProcess: true})
	if !math.IsNaN(result.Summary.Peak.Paired.SE) || !strings.Contains(result.String(), "too short for error bars") {
		t.Errorf("three windows gave error bars:\n%s", result)
	}
}

// Each tape is one draw from a law that has an exact theory, so the intervals should hold that
// theory for 95% of the tapes: of 100, for fewer than 88 only once in 680 times.
func TestIntervalsOnRealFlowCoverTheLawOfTheTape(t *testing.T) {
	t.Parallel()
	const tapes, file = 100, "{episodes: 800, ticks: 12, market: {mechanism: batch, alpha: 0}, executor: {rate: 0.2}}"
	law := []string{"noise={kind: short-memory, time: 2}", "executor.duration=12"}
	exact, err := experiment.Run(t.Context(), parsed(t, file, law...), experiment.Options{InProcess: true})
	if err != nil {
		t.Fatal(err)
	}
	var cost float64
	for _, point := range exact.Curve {
		cost += point.TheoryExact / 12
	}
	scores, unwidened, dir := map[string][]float64{}, 0, t.TempDir()
	for seed := range uint64(tapes) {
		e := parsed(t, file, law[1], "noise.kind=tape", fmt.Sprint("seed=", seed), importVolumes(t, dir, autoregressive(seed, 1000)))
		r, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(err)
		}
		peak, growth, last := r.Summary.Peak.Paired, r.Summary.Exponents[0].Estimate, r.Curve[11]
		for name, score := range map[string]float64{
			"peak":     (peak.Value - exact.Curve[11].TheoryPaired) / peak.SE,
			"exponent": (growth.Value - exact.Summary.Exponents[0].Estimate.Theory) / growth.SE,
			"variance": (last.Variance - exact.Curve[11].TheoryVariance) / last.VarianceSE,
			"cost":     (r.Summary.Cost.PerUnit.Value - cost) / r.Summary.Cost.PerUnit.SE,
		} {
			scores[name] = append(scores[name], score)
		}
		if math.Abs(scores["peak"][seed])*r.Summary.RealFlow.Widening < 1.96 {
			unwidened++
		}
	}
	for name, all := range scores {
		var covered, squares float64
		for _, score := range all {
			if squares += score * score; math.Abs(score) < 1.96 {
				covered++
			}
		}
		rms := math.Sqrt(squares / tapes)
		t.Logf("%s: covered %v of %d, with a root mean square error of %.2f standard errors", name, covered, tapes, rms)
		if covered < 0.88*tapes || !(rms > 0.6) {
			t.Errorf("the intervals of the %s are too narrow or too wide", name)
		}
	}
	if t.Logf("without widening, the peak's covered %d", unwidened); unwidened > 0.8*tapes {
		t.Error("the windows overlap too little for this test to tell anything")
	}
}
