package agents_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

var mechanisms = []string{"sequential", "batch"}

// small has uneven batches, none of which starts on a block of random numbers but the first.
func small(t *testing.T, overrides ...string) experiment.Experiment {
	t.Helper()
	e, err := experiment.Parse([]byte("{episodes: 50, lanes: 19, ticks: 30, executor: {rate: 0.2, duration: 20}}"), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func runWith(t *testing.T, e experiment.Experiment, mine map[string]agents.Agent) *experiment.Result {
	t.Helper()
	result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: mine})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func runMine(t *testing.T, mine agents.Agent, overrides ...string) *experiment.Result {
	t.Helper()
	return runWith(t, small(t, append([]string{"agents=[{name: mine}]"}, overrides...)...), map[string]agents.Agent{"mine": mine})
}

func account(t *testing.T, result *experiment.Result, name string) experiment.AgentSummary {
	t.Helper()
	for _, a := range result.Summary.Agents {
		if a.Name == name {
			return a
		}
	}
	t.Fatalf("no account %q in %v", name, result.Summary.Agents)
	return experiment.AgentSummary{}
}

// measured is a curve without its theory, in full precision.
func measured(result *experiment.Result) (text string) {
	for _, p := range result.Curve {
		text += fmt.Sprintln(p.T, p.Impact, p.ImpactSE, p.Paired, p.PairedSE, p.Variance, p.VarianceSE, p.Spread, p.SpreadSE)
	}
	return text
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-10 || math.IsNaN(a) && math.IsNaN(b) }

func TestAnIdleAgentChangesNoMeasurement(t *testing.T) {
	idle := agents.Func(func(m *agents.Market) float64 { return 0 * m.Uniform() })
	for _, setting := range []string{"market.mechanism=sequential", "market.mechanism=batch", "executor.size=4"} {
		for _, others := range []string{"", "{name: m, kind: momentum, params: {rate: 0.5}}"} {
			text := []byte("{episodes: 50, lanes: 19, ticks: 30, executor: {rate: 0.2}}")
			alone, err1 := experiment.Parse(text, setting, "agents=["+others+"]")
			beside, err2 := experiment.Parse(text, setting, "agents=[{name: idle}, "+others+"]")
			if err1 != nil || err2 != nil {
				t.Fatal(err1, err2)
			}
			if want, got := measured(runWith(t, alone, nil)), measured(runWith(t, beside, map[string]agents.Agent{"idle": idle})); got != want {
				t.Errorf("%s with %q: got\n%swant\n%s", setting, others, got, want)
			}
		}
	}
}

// The recorder and the ledger work from the tape, and so check the books that the package keeps.
func TestATraderSeesWhatIsRecorded(t *testing.T) {
	for _, mechanism := range mechanisms {
		var mutex sync.Mutex
		var prices, spreads [31]float64
		var fills, position, profit float64
		watcher := agents.Func(func(m *agents.Market) float64 {
			mutex.Lock()
			defer mutex.Unlock()
			prices[m.Tick-1] += m.LastPrice / 50
			spreads[m.Tick] += (m.Ask - m.Bid) / 50
			if m.Filled != 0 {
				fills += 1.0 / 50
			}
			if m.Tick == m.Ticks {
				position, profit = position+m.Position/50, profit+m.Cash/50
			}
			// It ends flat, so that its profit is its cash whatever the asset is worth.
			if m.Tick > 12 {
				return max(-1, min(1, -m.Position))
			}
			return math.Round(2*m.Uniform() - 0.8)
		})
		result := runMine(t, watcher, "market.mechanism="+mechanism, "twin=false", "executor.side=buy", "executor.duration=10", "maker.prob_buy=0.7")
		if !near(prices[0], 0.4) {
			t.Errorf("%s: the opening price is %g", mechanism, prices[0])
		}
		for _, point := range result.Curve[:29] {
			if !near(prices[point.T]-prices[0], point.Impact) || mechanism == "sequential" && !near(spreads[point.T], point.Spread) {
				t.Fatalf("%s: saw price %g and spread %g, but recorded %+v", mechanism, prices[point.T], spreads[point.T], point)
			}
		}
		mine := account(t, result, "mine")
		if !near(mine.Fills.Value, fills) || !near(mine.Position.Value, position) || !near(mine.Profit.Value, profit) || !(mine.Profit.SE > 0 && mine.Fills.SE > 0) {
			t.Errorf("%s: saw %g fills, position %g and profit %g, but the summary has %+v", mechanism, fills, position, profit, mine)
		}
	}
}

func TestTheFormsAndTheBusAgree(t *testing.T) {
	for _, mechanism := range mechanisms {
		simple := agents.Func(func(m *agents.Market) float64 {
			if m.Uniform() < 0.3 && m.Normal() > m.Position {
				return 1
			}
			return 0
		})
		columnar := agents.ColumnarFunc(func(m *agents.Markets, orders []float64) {
			uniforms, normals := m.Uniforms(), m.Normals()
			for lane := range orders {
				if uniforms[lane] < 0.3 && normals[lane] > m.Position[lane] {
					orders[lane] = 1
				}
			}
		})
		want := runMine(t, simple, "market.mechanism="+mechanism)
		overBus, err := experiment.Run(t.Context(), want.Experiment, experiment.Options{Agents: map[string]agents.Agent{"mine": columnar}})
		if err != nil {
			t.Fatal(err)
		}
		if measured(overBus) != measured(want) || account(t, want, "mine").Fills.Value < 1 {
			t.Errorf("%s: columnar over the bus\n%ssimple in process\n%s", mechanism, measured(overBus), measured(want))
		}
	}
}

func TestNormalsAreStandard(t *testing.T) {
	var n, sum, squares, fourths float64
	runMine(t, agents.ColumnarFunc(func(m *agents.Markets, _ []float64) {
		for _, x := range m.Normals() {
			n, sum, squares, fourths = n+1, sum+x, squares+x*x, fourths+x*x*x*x
		}
	}), "episodes=1000", "lanes=1000", "twin=false")
	// The variances of x, x² and x⁴ are 1, 2 and 96.
	if math.Abs(sum/n) > 4*math.Sqrt(1/n) || math.Abs(squares/n-1) > 4*math.Sqrt(2/n) || math.Abs(fourths/n-3) > 4*math.Sqrt(96/n) {
		t.Errorf("%g draws have the moments %g, %g and %g", n, sum/n, squares/n, fourths/n)
	}
}

// With a known rate the posterior has a closed form, so a user's maker can equal the built-in one.
func TestAMakerCanEqualTheBuiltInOne(t *testing.T) {
	known := agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) {
		prior := math.Atanh(2*f.ProbBuy - 1)
		if f.Mechanism == "batch" {
			price := f.Theta * math.Tanh(prior+0.1*f.Imbalance)
			return price - 1, price + 1
		}
		return f.Theta * math.Tanh(prior+(f.Imbalance-1)*math.Atanh(0.1)), f.Theta * math.Tanh(prior+(f.Imbalance+1)*math.Atanh(0.1))
	})
	for _, mechanism := range mechanisms {
		settings := []string{"market.mechanism=" + mechanism, "market.theta=2", "maker.prob_buy=0.6"}
		want := runWith(t, small(t, append(settings, "maker.kind=known", "maker.rate=0.1")...), nil)
		got := runMine(t, known, append(settings, "agents.mine.role=maker")...)
		for i, point := range got.Curve {
			if w := want.Curve[i]; !near(point.Impact, w.Impact) || !near(point.Paired, w.Paired) || !near(point.Spread, w.Spread) {
				t.Fatalf("%s: got %+v, want %+v", mechanism, point, w)
			}
		}
		if !near(account(t, got, "mine").Profit.Value, account(t, want, "maker").Profit.Value) {
			t.Errorf("%s: the accounts are %v, want %v", mechanism, got.Summary.Agents, want.Summary.Agents)
		}
	}
}

func TestAnExecutorCanEqualTheBuiltInOne(t *testing.T) {
	steady := agents.Func(func(m *agents.Market) float64 {
		if order := m.MetaOrder; m.Tick <= order.Duration {
			return order.Side * order.Size / float64(order.Duration)
		}
		return 0
	})
	for mechanism, rate := range map[string]string{"sequential": "1", "batch": "0.25"} {
		settings := []string{"market.mechanism=" + mechanism, "executor.rate=" + rate}
		want, got := runWith(t, small(t, settings...), nil), runMine(t, steady, append(settings, "agents.mine.role=executor")...)
		if measured(got) != measured(want) {
			t.Errorf("%s: got\n%swant\n%s", mechanism, measured(got), measured(want))
		}
	}
}

func coinNoise(m *agents.Market) float64 { return math.Copysign(1, m.Uniform()-0.5) }

func TestNoiseTradesAlikeInTheTwinAndLearnsOfNoFill(t *testing.T) {
	noise := agents.Func(func(m *agents.Market) float64 {
		if m.Filled != 0 || m.Position != 0 || m.MetaOrder != (agents.MetaOrder{}) {
			t.Errorf("the noise saw %+v", m)
		}
		return coinNoise(m)
	})
	result := runMine(t, noise, "agents.mine.role=noise", "executor.rate=0")
	if last := result.Curve[29]; last.Paired != 0 || last.Variance == 0 || account(t, result, "mine").Fills.Value != 30 {
		t.Errorf("without a meta-order: %+v and %+v", last, result.Summary.Agents)
	}
}

func TestNoTheoryIsClaimedBesideAnAgent(t *testing.T) {
	flat := agents.MakerFunc(func(*agents.Flow) (bid, ask float64) { return -1, 1 })
	for role, mine := range map[string]agents.Agent{"trader": agents.Func(coinNoise), "executor": agents.Func(coinNoise), "noise": agents.Func(coinNoise), "maker": flat} {
		for _, mechanism := range mechanisms {
			result := runMine(t, mine, "agents.mine.role="+role, "market.mechanism="+mechanism)
			for _, p := range result.Curve {
				if !math.IsNaN(p.TheoryExact) || !math.IsNaN(p.TheoryPaired) || !math.IsNaN(p.TheorySpread) {
					t.Fatalf("%s, %s: %+v", role, mechanism, p)
				}
			}
			if summary, err := json.Marshal(result.Summary); err != nil || strings.Contains(string(summary), `"theory"`) {
				t.Errorf("%s, %s: %s, %v", role, mechanism, summary, err)
			}
		}
	}
}

func TestFaultsInProcessNameTheirCause(t *testing.T) {
	type settings struct{ Window float64 }
	for want, mine := range map[string]agents.Agent{
		`tick 3: agent "mine": it panicked: runtime error: index out of range [3] with length 3` + "\n  in github.com/impactsim/impactsim/agents_test.": agents.Func(
			func(m *agents.Market) float64 { return make([]float64, 3)[m.Tick] }),
		`tick 1: agent "mine": it panicked: params.windw must be a number, not "wide"`: agents.Func(
			func(m *agents.Market) float64 { return m.Params.Float("windw", 0) }),
		`before tick 1: agent "mine": params: json: unknown field "windw"`: agents.New(
			func(m *agents.Market) (agents.Trader, error) { return nil, m.Params.Decode(&settings{}) }),
		`tick 1: agent "mine": ordered 0.5 in lane 0`: agents.Func(func(*agents.Market) float64 { return 0.5 }),
		`a maker's entry needs role: maker`:           agents.MakerFunc(func(*agents.Flow) (bid, ask float64) { return 0, 0 }),
	} {
		e := small(t, "agents=[{name: mine, params: {windw: wide}}]")
		_, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"mine": mine}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAHungAgentInThisProcessDoesNotHoldUpARunOnTheBus(t *testing.T) {
	t.Parallel()
	hung := agents.Func(func(*agents.Market) float64 {
		<-t.Context().Done()
		return 0
	})
	e := small(t, "agents=[{name: mine, timeout: 2}]")
	_, err := experiment.Run(t.Context(), e, experiment.Options{Agents: map[string]agents.Agent{"mine": hung}})
	if err == nil || !strings.Contains(err.Error(), `tick 1: agent "mine": it did not answer within its timeout`) {
		t.Errorf("got %v", err)
	}
}

func TestAVolumeIsAMarketOrderInABook(t *testing.T) {
	buyer := agents.Func(func(m *agents.Market) float64 {
		// Of its two units the last was the dearer, by less than theta.
		if m.Tick == 3 && (m.Filled != 2 || m.Position != 2 || m.LastVolume != 2 || m.Bid >= m.Ask || m.Cash < -2*m.LastPrice-0.2-1e-9 || m.Cash > -2*m.LastPrice+0.8) {
			t.Errorf("it sees %+v", m)
		}
		return map[int]float64{2: 2}[m.Tick]
	})
	mine := account(t, runMine(t, buyer, "market.mechanism=book", "market.fees.taker=0.1", "executor.rate=0", "twin=false", "episodes=20"), "mine")
	if mine.Fills.Value != 2 || !near(mine.Book.Fees.Value, 0.2) || mine.Book.Rejections != 0 {
		t.Errorf("the summary has %+v and %+v", mine, mine.Book)
	}
}
