package experiment_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

const inBatch = "market.mechanism=batch "

// variants are overrides, separated by spaces, that suit any experiment of 40 ticks or more.
// TICKS, HALF, TENTH and SIZE stand for its length, parts of that, and a third of what its rate can trade.
var variants = map[string]string{
	"known":               "maker.kind=known",
	"cutoff":              "maker.prior=cutoff maker.cutoff=0.05",
	"power":               "maker.prior=power maker.k=0.3 maker.prob_buy=0.7",
	"plugin-bayes":        "maker.kind=plugin-bayes maker.prior=cutoff maker.cutoff=0.5",
	"plugin-mle":          "maker.kind=plugin-mle maker.prob_buy=0.4 executor.side=buy",
	"memory":              "maker.memory=17 executor.after=reverse",
	"front-loaded":        "executor.schedule=front-loaded maker.memory=HALF",
	"almgren-chriss":      "executor.schedule=almgren-chriss",
	"legs":                `executor.legs=[{"ticks":HALF,"rate":0.1},{"ticks":5,"rate":0},{"ticks":9,"rate":-0.3}]`,
	"size":                "executor.size=SIZE",
	"late":                "executor.start=TENTH",
	"late-drawn":          "executor.start.law=uniform executor.start.min=1 executor.start.max=TENTH",
	"drawn":               "executor.rate.law=power executor.rate.min=0.001 executor.rate.max=0.1 executor.rate.exponent=0.864 " + drawnDuration,
	"changepoint":         "maker.kind=changepoint",
	"crowd":               "noise.kind=crowd",
	"herding":             "noise.kind=crowd noise.herding=0.3 executor.size=SIZE",
	"batch-changepoint":   inBatch + "maker.kind=changepoint",
	"batch-crowd":         inBatch + "noise.kind=crowd",
	"gaussian":            inBatch + "noise.scale=2 maker.prob_buy=0.8",
	"student":             inBatch + "noise.kind=student",
	"stable":              inBatch + "noise.kind=stable",
	"stable-known":        inBatch + "noise.kind=stable noise.tail=0.5 maker.kind=known maker.rate=30",
	"short-memory":        inBatch + "noise.kind=short-memory executor.size=SIZE executor.after=reverse",
	"long-memory":         inBatch + "noise.kind=long-memory",
	"mean-reverting":      inBatch + "noise.kind=mean-reverting noise.time=5 maker.memory=17",
	"batch-known":         inBatch + "maker.kind=known maker.rate=0.4 maker.prob_buy=0.3 executor.side=sell",
	"batch-plugin-bayes":  inBatch + "maker.kind=plugin-bayes maker.noise.kind=stable executor.schedule=front-loaded",
	"batch-plugin-mle":    inBatch + "maker.kind=plugin-mle maker.prob_buy=0.6",
	"batch-drawn":         inBatch + drawnDuration,
	"unaware-of-memory":   inBatch + "noise.kind=short-memory maker.noise.kind=gaussian maker.noise.scale=0.5",
	"unaware-of-fat-tail": inBatch + "noise.kind=stable noise.tail=0.8 maker.noise.kind=gaussian maker.memory=17",
}

const drawnDuration = "executor.duration.law=log-uniform executor.duration.min=5 executor.duration.max=TICKS executor.schedule=almgren-chriss"

func variant(t testing.TB, overrides string, episodes, ticks int, rate float64) experiment.Experiment {
	t.Helper()
	file := fmt.Appendf(nil, "{episodes: %d, ticks: %d, executor: {rate: %v, duration: %d}}", episodes, ticks, rate, ticks*3/4)
	fill := strings.NewReplacer("TENTH", fmt.Sprint(ticks/10), "TICKS", fmt.Sprint(ticks), "HALF", fmt.Sprint(ticks/2), "SIZE", fmt.Sprint(int(rate*float64(ticks)/3)))
	e, err := experiment.Parse(file, strings.Fields(fill.Replace(overrides))...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestEveryVariantAgreesWithItsTheory(t *testing.T) {
	t.Parallel()
	withoutTheory := []string{"late-drawn", "size", "drawn", "student", "batch-drawn", "changepoint", "crowd", "herding", "batch-changepoint", "batch-crowd"}
	for name, overrides := range variants {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			curve := curveOf(t, variant(t, overrides+" market.theta=2 market.alpha=0.1", 4096, 40, 0.23))
			for _, tick := range []int{1, 14, 30, len(curve)} {
				p := curve[tick-1]
				if math.IsNaN(p.TheoryExact) != slices.Contains(withoutTheory, name) {
					t.Errorf("t = %d: theory_exact is %v", tick, p.TheoryExact)
				}
				for column, c := range map[string][3]float64{
					"impact":        {p.Impact, p.ImpactSE, p.TheoryExact},
					"paired":        {p.Paired, p.PairedSE, p.TheoryPaired},
					"variance":      {p.Variance, p.VarianceSE, p.TheoryVariance},
					"spread":        {p.Spread, p.SpreadSE, p.TheorySpread},
					"rate_estimate": {p.RateEstimate, p.RateEstimateSE, p.TheoryRateEstimate},
				} {
					if column == "rate_estimate" && strings.Contains(overrides, " noise.kind=stable") { // it has no variance, and so no error bar
						continue
					}
					if agrees := math.Abs(c[0]-c[2]) <= maxStandardErrors*c[1]+roundingTolerance; !agrees && !math.IsNaN(c[2]) {
						t.Errorf("t = %d: %s is %.6g ± %.2g, but the theory is %.6g", tick, column, c[0], c[1], c[2])
					}
				}
			}
		})
	}
}

func TestEveryVariantIsTheSameOnTheBusAndInOtherLanes(t *testing.T) {
	t.Parallel()
	for name, overrides := range variants {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := variant(t, overrides+" lanes=13", 20, 40, 0.23)
			direct, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
			if err != nil {
				t.Fatal(err)
			}
			onBus, err := experiment.Run(t.Context(), e, experiment.Options{})
			if err != nil {
				t.Fatal(err)
			}
			// As text, NaN equals NaN, and every digit still counts.
			if fmt.Sprint(onBus.Curve, onBus.Summary.Agents) != fmt.Sprint(direct.Curve, direct.Summary.Agents) {
				t.Error("the bus changes the result")
			}
			e.Lanes = 20
			for i, p := range curveOf(t, e) {
				if q := direct.Curve[i]; !(math.Abs(p.Impact-q.Impact)+math.Abs(p.Paired-q.Paired) < 1e-12) {
					t.Fatalf("lanes change the impact at t = %d from %v to %v", p.T, q.Impact, p.Impact)
				}
			}
		})
	}
}

func TestTheTheoryStandsUntilAnAgentTrades(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"", inBatch} {
		e := variant(t, mechanism, 20, 40, 0.23)
		alone := curveOf(t, e)
		e.Agents = []experiment.Agent{{Name: "guest"}}
		for _, order := range []float64{0, 1} {
			guest := agents.Func(func(*agents.Market) float64 { return order })
			result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"guest": guest}})
			if err != nil {
				t.Fatal(err)
			}
			same, last := fmt.Sprint(result.Curve) == fmt.Sprint(alone), result.Curve[39]
			if empty := math.IsNaN(last.TheoryExact) && math.IsNaN(last.TheoryAsymptotic); same != (order == 0) || empty == same || math.IsNaN(last.Impact) {
				t.Errorf("%san agent that orders %v gives %+v", mechanism, order, last)
			}
		}
	}
}

// A price that is the expected value, given all that the maker has seen, earns it nothing.
func TestAMakerWithTheTruePriorBreaksEven(t *testing.T) {
	t.Parallel()
	const uniformTo = "executor.rate.law=uniform executor.rate.max="
	for overrides, breaksEven := range map[string]bool{
		uniformTo + "1":                                       true,
		uniformTo + "1 maker.prob_buy=0.8":                    true,
		uniformTo + "0.4 maker.prior=cutoff maker.cutoff=0.4": true,
		"executor.rate.law=power executor.rate.min=1e-30 executor.rate.max=1 executor.rate.exponent=0.7 maker.prior=power maker.k=0.3": true,
		"maker.kind=known": true,
		inBatch + "maker.kind=known maker.prob_buy=0.3": true,
		uniformTo + "0.4": false,
		uniformTo + "1 maker.kind=known maker.rate=0.1": false,
		inBatch + "maker.kind=known maker.rate=0.05":    false,
	} {
		e := variant(t, overrides+" executor.duration=30 twin=false market.alpha=0.1", 8192, 30, 0.3)
		result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(err)
		}
		maker := result.Summary.Agents[0]
		if maker.Name != "maker" || (math.Abs(maker.Profit.Value) <= maxStandardErrors*maker.Profit.SE) != breaksEven {
			t.Errorf("%s: %s earns %.3g ± %.2g", overrides, maker.Name, maker.Profit.Value, maker.Profit.SE)
		}
	}
}

func TestMeaninglessModelsAreRefusedWithTheReason(t *testing.T) {
	t.Parallel()
	for overrides, reason := range map[string]string{
		inBatch + "noise.kind=unit":                                                "noise.kind must be a law of volumes",
		"noise.kind=gaussian":                                                      "trades one unit a tick",
		"maker.noise.kind=gaussian":                                                "applies only when market.mechanism is batch",
		inBatch + "noise.kind=stable noise.tail=2.5":                               "noise.tail must be from 0.5 to 2",
		inBatch + "maker.noise.kind=stable maker.noise.tail=3":                     "maker.noise.tail must be from 0.5 to 2",
		inBatch + "noise.kind=student noise.tail=2":                                "to have a variance",
		inBatch + "noise.eta=0.5":                                                  "applies only when noise.kind is long-memory",
		inBatch + "maker.prior=cutoff":                                             "maker.prior must be flat",
		inBatch + "noise.kind=stable noise.tail=1 maker.kind=plugin-bayes":         "a stable tail above 1",
		inBatch + "maker.noise.kind=stable maker.kind=plugin-mle":                  "needs a normal summed noise",
		inBatch + "noise.kind=long-memory ticks=1e6 lanes=4096":                    "to fit in memory",
		"maker.kind=plugin-mle maker.prior=power":                                  "maker.prior applies only when",
		"maker.kind=known maker.rate=2":                                            "is a chance per tick",
		"maker.kind=known executor.rate.law=uniform executor.rate.max=1":           "needs a maker.rate",
		"executor.size=5 executor.duration=9 executor.rate=0.5":                    "executor.size and executor.duration do not set it",
		"executor.size=5 executor.duration=9 executor.schedule=front-loaded":       "needs a longer duration",
		"executor.size=5 executor.duration.law=uniform":                            "executor.size is not given",
		"executor.size=5 executor.rate=0 executor.schedule=front-loaded":           "needs a rate above 0",
		"executor.size=500 executor.schedule=front-loaded":                         "at most what its rate trades in an episode",
		"maker.kind=changepoint maker.lifetime=0.9":                                "a meta-order lasts at least one tick",
		"maker.kind=changepoint maker.lifetime=0":                                  "a meta-order lasts at least one tick",
		"maker.lifetime=9":                                                         "applies only when maker.kind is changepoint",
		"maker.kind=changepoint maker.memory=9":                                    "maker.memory applies only when",
		"maker.kind=changepoint maker.prior=power maker.k=1e-9":                    "maker.k must be from 1e-06 to 30",
		"maker.kind=changepoint ticks=1e6 lanes=65536 episodes=1e5":                "to fit in memory",
		inBatch + "maker.kind=changepoint noise.kind=stable":                       "maker.noise.kind must be set to gaussian",
		inBatch + "maker.kind=changepoint noise.kind=crowd maker.noise.kind=crowd": "maker.noise.kind must be set to gaussian",
		"noise.kind=crowd noise.tail=1":                                            "noise.tail must be above 1 for a crowd's orders to have a mean length",
		"noise.herding=0.5":                                                        "applies only when noise.kind is crowd",
		"executor.size=2.5":                                                        "must be a whole number",
		"executor.size=500":                                                        "what its rate trades in an episode",
		"executor.rate=0.9 executor.schedule=front-loaded":                         "too high for its schedule",
		"executor.rate.law=log-uniform executor.rate.max=1":                        "needs a min and a max above 0",
		`executor.legs=[{"ticks":2000,"rate":0.1}]`:                                "must be at most ticks",
	} {
		if _, err := experiment.Parse(nil, strings.Fields(overrides)...); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: %v, want %q", overrides, err, reason)
		}
	}
}

func TestTheEndsOfEveryRangeGiveNumbers(t *testing.T) {
	t.Parallel()
	makers := []string{"", "maker.kind=known maker.rate=1e-300", "maker.kind=known maker.rate=1", "maker.kind=plugin-bayes", "maker.kind=plugin-mle"}
	noises := func(prefix string) []string {
		kinds := []string{
			"gaussian", "stable @tail=0.5", "stable @tail=1.0000001", "stable @tail=2", "short-memory @time=1e9",
			"long-memory @eta=0.01", "mean-reverting @time=1e-3", "mean-reverting @time=1e9",
		}
		for i := range kinds {
			kinds[i] = strings.ReplaceAll("@kind="+kinds[i], "@", prefix)
		}
		return kinds
	}
	either := [][]string{
		{"maker.prob_buy=0", "maker.prob_buy=1e-300", "maker.prob_buy=0.5", "maker.prob_buy=0.999999"}, {"maker.memory=0", "maker.memory=1", "maker.memory=9"},
		{"executor.side=buy", "executor.side=random"}, {"executor.after=stop", "executor.after=reverse"}, {"market.theta=1e-9", "market.theta=1e9"},
	}
	sequential := [][]string{
		append(slices.Clone(makers), "maker.prior=power maker.k=1e-300", "maker.prior=power maker.k=1000", "maker.prior=cutoff maker.cutoff=1e-300",
			"maker.kind=plugin-bayes maker.prior=cutoff maker.cutoff=1e-4", "maker.kind=plugin-bayes maker.prior=power maker.k=1000"),
		{"executor.rate=0", "executor.rate=1e-9", "executor.rate=1"},
	}
	batch := [][]string{
		{inBatch}, append(makers, "maker.kind=known maker.rate=1e9"), noises("noise."), noises("maker.noise."),
		{"noise.scale=1e-9", "noise.scale=1", "noise.scale=1e9"}, {"maker.noise.scale=1e-9", "maker.noise.scale=1", "maker.noise.scale=1e9"},
		{"executor.rate=0", "executor.rate=1", "executor.rate=1e9"},
	}
	rng, ran := rand.New(rand.NewPCG(1, 2)), 0
	for i := range 100 {
		var overrides []string
		for _, choices := range slices.Concat(either, [][][]string{sequential, batch}[i%2]) {
			overrides = append(overrides, strings.Fields(choices[rng.IntN(len(choices))])...)
		}
		e, err := experiment.Parse([]byte("{episodes: 9, ticks: 12, executor: {duration: 8}}"), overrides...)
		if err != nil { // a plug-in maker with a stable law
			continue
		}
		ran++
		for _, p := range curveOf(t, e) {
			if bounded := math.Abs(p.Paired)+math.Abs(p.TheoryExact)+math.Abs(p.TheoryAsymptotic) <= 6.001*e.Market.Theta; !bounded {
				t.Errorf("%v: %+v", overrides, p)
				break
			}
		}
	}
	if ran < 40 {
		t.Errorf("only %d experiments were valid", ran)
	}
}
