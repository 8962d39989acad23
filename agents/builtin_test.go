package agents_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

// trendFollower is the built-in strategies as the manual words them, from the whole history.
type trendFollower struct {
	direction, size float64
	flows           []float64
}

func (f *trendFollower) Trade(m *agents.Market) float64 {
	const window = 4
	f.flows = append(f.flows, m.LastVolume)
	trend := 0.0
	for i, flow := range f.flows {
		trend += flow * math.Pow(1-1.0/window, float64(len(f.flows)-1-i))
	}
	if trend == 0 {
		return 0
	}
	return math.Copysign(f.size, f.direction*trend)
}

func TestTheBuiltInStrategiesFollowTheirDefinition(t *testing.T) {
	for kind, direction := range map[string]float64{"momentum": 1, "contrarian": -1} {
		for mechanism, rate := range map[string]float64{"sequential": 1, "batch": 0.25} {
			naive := agents.New(func(*agents.Market) (agents.Trader, error) {
				return &trendFollower{direction: direction, size: rate}, nil
			})
			want := runMine(t, naive, "market.mechanism="+mechanism)
			e := small(t, "market.mechanism="+mechanism, fmt.Sprintf("agents=[{name: mine, kind: %s, params: {window: 4, rate: %g}}]", kind, rate))
			got, err := experiment.Run(t.Context(), e, experiment.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if checkSameAccount(t, account(t, got, "mine"), account(t, want, "mine")); measured(got) != measured(want) {
				t.Errorf("%s, %s: got\n%swant\n%s", kind, mechanism, measured(got), measured(want))
			}
		}
	}
}

func TestTradersWhoWantOneTickShareItEvenly(t *testing.T) {
	e := small(t, "episodes=2000", "lanes=1000", "executor.rate=0",
		"agents=[{name: a, kind: momentum, params: {rate: 0.3}}, {name: b, kind: contrarian, params: {rate: 0.6}}]")
	result := runWith(t, e, nil)
	// Neither has a trend at the first of the 30 ticks.
	for name, want := range map[string]float64{"a": 29 * 0.3 * (1 - 0.6/2), "b": 29 * 0.6 * (1 - 0.3/2)} {
		if fills := account(t, result, name).Fills; math.Abs(fills.Value-want) > 4*fills.SE {
			t.Errorf("%s has %+v fills, want %g", name, fills, want)
		}
	}
}

func TestBadEntriesAreRefused(t *testing.T) {
	for entries, want := range map[string]string{
		"{name: a, kind: momentum, params: {windw: 3}}":  "window and rate",
		"{name: a, kind: momentum, params: {window: 0}}": "window must be at least 1",
		"{name: a, kind: momentum, params: {rate: 2}}":   "at most 1",
		"{name: a, kind: momentum, role: noise}":         "cannot replace the noise",
		"{name: a, kind: momentum, command: [x]}":        "applies only when",
		"{name: a}, {name: a}":                           `two have the name "a"`,
		"{name: a, role: maker}, {name: b, role: maker}": "two replace the maker",
		"{name: noise}":                    "a built-in role's",
		"{command: [x]}":                   "needs a name",
		"{name: a, command: python3 a.py}": "such as [python3, agent.py]",
		"{name: a, comand: [x]}":           "did you mean command?",
	} {
		if _, err := experiment.Parse([]byte("agents: [" + entries + "]")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entries, err, want)
		}
	}
}
