package agents_test

import (
	"math"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// everything lets all that it is shown sway its answers. testdata/everything.py is the same.
type everything struct{ Weight, memory float64 }

func (e *everything) Trade(m *agents.Market) float64 {
	order := m.MetaOrder
	seen := m.LastPrice + 2*m.LastVolume + 3*m.Filled + 5*m.Position + 7*m.Cash + 11*m.Fundamental
	seen += 13*order.Side + 17*order.Rate + float64(order.Duration)/19 + order.Size/23
	seen += float64(order.Start)/31 + 37*m.ScheduledRate + m.Schedule.Urgency + float64(len(m.Schedule.Kind+m.Schedule.After))
	seen += float64(m.Episode)/29 + float64(m.Tick)/float64(m.Ticks) + m.Uniform() + m.Normal()
	if m.Mechanism == "sequential" {
		seen += m.Bid - 2*m.Ask
	}
	e.memory = e.memory*e.Weight + m.Uniform()
	if m.Uniform() >= m.Params.Float("weight", 0) {
		return 0
	}
	return math.Copysign(1, math.Sin(seen+e.memory))
}

func (e *everything) Quote(f *agents.Flow) (bid, ask float64) {
	e.memory = e.memory*e.Weight + f.LastVolume
	middle := f.Theta*f.ProbBuy*(f.Imbalance+e.memory)/float64(f.Ticks) + float64(f.Episode+int64(f.Tick))/100
	middle += math.Sin(f.Position+3*f.Cash) / 100
	return middle - f.Uniform(), middle + f.Uniform()
}

func TestGoAndPythonMakeTheSameTradesInEveryRole(t *testing.T) {
	t.Parallel()
	python := testbinary.Python(t)
	trader := agents.New(func(m *agents.Market) (agents.Trader, error) {
		e := &everything{}
		return e, m.Params.Decode(e)
	})
	maker := agents.NewMaker(func(f *agents.Flow) (agents.Maker, error) {
		e := &everything{}
		return e, f.Params.Decode(e)
	})
	for _, mechanism := range mechanisms {
		e := small(t, "market.mechanism="+mechanism, "market.theta=2", "maker.prob_buy=0.6", "executor.schedule=almgren-chriss", `agents=[
			{name: "é t.*", params: {weight: 0.5}}, {name: x, role: executor, params: {weight: 0.4}},
			{name: n, role: noise, params: {weight: 1}}, {name: m, role: maker, params: {weight: 0.9}}]`)
		want := runWith(t, e, map[string]agents.Agent{"é t.*": trader, "x": trader, "n": trader, "m": maker})
		for _, form := range []string{"simple", "columnar"} {
			for i := range e.Agents {
				e.Agents[i].Command = []string{python, "testdata/everything.py", form}
			}
			got := runWith(t, e, nil)
			for i, point := range got.Curve {
				if w := want.Curve[i]; !near(point.Impact, w.Impact) || !near(point.Paired, w.Paired) || !near(point.Spread, w.Spread) {
					t.Fatalf("%s, %s: got %+v, want %+v", mechanism, form, point, w)
				}
			}
			for _, a := range e.Agents {
				checkSameAccount(t, account(t, got, a.Name), account(t, want, a.Name))
			}
		}
	}
}

func checkSameAccount(t *testing.T, got, want experiment.AgentSummary) {
	t.Helper()
	if want.Fills.Value == 0 || got.Fills.Value != want.Fills.Value || !near(got.Profit.Value, want.Profit.Value) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
