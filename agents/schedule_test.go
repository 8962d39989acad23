package agents_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

const threeLegs = `executor.legs=[{"ticks":5,"rate":1},{"ticks":3,"rate":0},{"ticks":9,"rate":-1}]`

// In the sequential mechanism an agent has its own random numbers, so only chances of 0 and 1 can agree.
var schedules = []string{
	threeLegs,
	"executor.rate=1 executor.size=7 executor.after=reverse",
	"market.mechanism=batch executor.schedule=front-loaded executor.after=reverse",
	"market.mechanism=batch executor.rate=0.3 executor.size=2 executor.after=reverse",
	"market.mechanism=batch executor.schedule=almgren-chriss executor.duration.law=uniform executor.duration.min=4 executor.duration.max=20",
	"executor.rate=1 executor.size=7 executor.start=4",
	"market.mechanism=batch executor.schedule=front-loaded executor.duration=9 executor.start.law=uniform executor.start.min=1 executor.start.max=8",
}

func checkFollowsTheSchedule(t *testing.T, run func(e experiment.Experiment) *experiment.Result) {
	t.Helper()
	for _, settings := range schedules {
		e := small(t, strings.Fields(settings)...)
		want := runWith(t, e, nil)
		e.Agents = []experiment.Agent{{Name: "mine", Role: "executor"}}
		got := run(e)
		for i, point := range got.Curve {
			if w := want.Curve[i]; !near(point.Impact, w.Impact) || !near(point.Paired, w.Paired) {
				t.Fatalf("%s: got %+v, want %+v", settings, point, w)
			}
		}
		checkSameAccount(t, account(t, got, "mine"), account(t, want, "executor"))
	}
}

func TestAGoExecutorThatFollowsTheScheduleIsTheBuiltInOne(t *testing.T) {
	t.Parallel()
	follower := agents.Func(func(m *agents.Market) float64 { return m.MetaOrder.Side * m.ScheduledRate })
	checkFollowsTheSchedule(t, func(e experiment.Experiment) *experiment.Result {
		return runWith(t, e, map[string]agents.Agent{"mine": follower})
	})
}

func TestAPythonExecutorThatFollowsTheScheduleIsTheBuiltInOne(t *testing.T) {
	t.Parallel()
	python, forms := testbinary.Python(t), []string{"simple", "columnar"}
	checkFollowsTheSchedule(t, func(e experiment.Experiment) *experiment.Result {
		forms[0], forms[1] = forms[1], forms[0]
		e.Agents[0].Command = []string{python, "testdata/scheduled.py", forms[0]}
		return runWith(t, e, nil)
	})
}

func TestAnExecutorIsToldTheKeys(t *testing.T) {
	t.Parallel()
	want := agents.Schedule{Kind: "legs", Legs: []agents.Leg{{Ticks: 5, Rate: 1}, {Ticks: 3}, {Ticks: 9, Rate: -1}}, After: "stop"}
	runMine(t, agents.Func(func(m *agents.Market) float64 {
		if !reflect.DeepEqual(m.Schedule, want) || m.MetaOrder.Start != 1 {
			panic(m.Schedule)
		}
		return 0
	}), "agents.mine.role=executor", threeLegs)
}
