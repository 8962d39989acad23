package agents_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

func commandOf(name string) string {
	text, _ := json.Marshal(playing(name))
	return string(text)
}

// startRun runs one batch with one agent, whose entry has those further keys, into dir/out.
func startRun(t *testing.T, dir, keys string, flags ...string) *rig.Process {
	t.Helper()
	file := rig.Write(t, "experiment.yaml", fmt.Sprintf("{episodes: 9, ticks: 12, agents: [{name: mine, %s}]}", keys))
	temporary := filepath.Join(t.TempDir(), "it's here")
	rig.Must(t, os.Mkdir(temporary, 0o700))
	return rig.Start(t, dir, []string{"TMPDIR=" + temporary}, append([]string{testbinary.Path(t), "run", file, "--out", "out"}, flags...)...)
}

func TestABadAgentEndsTheRunWithItsNameTickCauseAndLastWords(t *testing.T) {
	t.Parallel()
	const inProcess, atTheTick = "--in-process", `tick 7: agent "mine": `
	for _, c := range []struct{ name, keys, flags, want string }{
		{"exits", "", "", atTheTick + `it left the bus; its process \(pid \d+\) died: exit status 3`},
		{"exits", "", inProcess, atTheTick + `it left the bus; its process \(pid \d+\) died: exit status 3`},
		{"is killed", "", inProcess, atTheTick + `it left the bus; its process \(pid \d+\) died: signal: killed`},
		{"panics", "", "", atTheTick + `it panicked: no idea\n  in \S+, \S+faulty_linux_test.go:\d+`},
		{"hangs", "timeout: 2", "", atTheTick + `it did not answer within its timeout of 2s`},
		{"never connects", "", inProcess + " --wait 2s", `agent "mine" did not connect within 2s, before tick 1`},
		{"ends at once", "", inProcess, `agent "mine" never connected, before tick 1; its process \(pid \d+\) died: exit status 0`},
		{"protocol 2", "", inProcess, `agent "mine": before tick 1: it speaks protocol version 2`},
		{"NaN", "", "", atTheTick + `volume\[0\] is NaN`},
		{"NaN maker", "role: maker", inProcess, atTheTick + `ask\[0\] is NaN`},
		{"too few lanes", "", inProcess, atTheTick + `sent orders for 2 lanes, not 9`},
		{"stale", "", inProcess, atTheTick + `it sent a stale answer, for tick 6`},
		{"garbage", "", inProcess, atTheTick + `its answer was lost, or was not a Reply`},
		{"two units", "", inProcess, atTheTick + `ordered 2 in lane 0, but the sequential mechanism takes only -1, 0 or 1`},
		{"two units", "max_order: 1.5", inProcess + " --set market.mechanism=batch", atTheTick + `ordered 2 in lane 0, which is over its max_order of 1.5`},
		{"idle", "role: noise", inProcess, `tick 1: agent "mine": has no order in lane 0`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			run := startRun(t, dir, "command: "+commandOf(c.name)+", "+c.keys, strings.Fields(c.flags)...).Exits(1, "[mine] "+lastWords)
			_, message, _ := strings.Cut(run.Stderr(), "impactsim: ")
			if !regexp.MustCompile(`(?s)` + c.want + `.*its last output was:\n  ` + lastWords).MatchString(message) {
				t.Errorf("want %s, but the log is\n%s", c.want, run.Stderr())
			}
			if _, err := os.Stat(filepath.Join(dir, "out", "impact.csv")); err == nil || run.Stdout() != "" {
				t.Errorf("there is a result: %s", run.Stdout())
			}
		})
	}
}

// startByHand does what the run's log says, in a shell.
func startByHand(t *testing.T, run *rig.Process, name string) *rig.Process {
	t.Helper()
	run.AwaitLog("YOUR-COMMAND\n")
	line := regexp.MustCompile(`(?m)^ +(.*) YOUR-COMMAND$`).FindStringSubmatch(run.Stderr())[1]
	return rig.Start(t, t.TempDir(), nil, append([]string{"sh", "-c", line + ` exec "$@"`, "sh"}, playing(name)...)...)
}

func TestARunWaitsForAnAgentThatTheUserStarts(t *testing.T) {
	t.Parallel()
	byRun, byHand := t.TempDir(), t.TempDir()
	startRun(t, byRun, "command: "+commandOf("good"), "--in-process").Succeeds()
	run := startRun(t, byHand, "", "--wait", "forever")
	startByHand(t, run, "good").Succeeds()
	run.Exits(0, `waiting without a deadline for agent "mine"`)
	if rig.Read(t, byHand, "out/impact.csv") != rig.Read(t, byRun, "out/impact.csv") {
		t.Error("the results differ")
	}
	if report := rig.Read(t, byHand, "out/report.html"); !strings.Contains(report, ">mine<") {
		t.Error("the report has no row for the agent")
	}

	run = startRun(t, t.TempDir(), "", "--in-process")
	startByHand(t, run, "exits")
	run.Exits(1, `tick 7: agent "mine": it left the bus`)
	startRun(t, t.TempDir(), "", "--in-process", "--wait", "100ms").Exits(1, `agent "mine" did not connect within 100ms`)
	rig.Start(t, t.TempDir(), nil, playing("good")...).Exits(1, "this is an impactsim agent")
}

func TestCheckAgent(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, flags, verdicts, cause string }{
		{"good", "", "ok ok ok", ""},
		{"good", "--role executor --mechanism batch", "ok ok ok", ""},
		{"good maker", "--role maker", "ok ok ok", ""},
		{"good maker", "--role maker --mechanism batch", "ok ok ok", ""},
		{"idle", "", "ok untested untested", "it never ordered anything"},
		{"stale", "", "FAIL untested untested", "tick 7"},
		{"ignores probes", "--timeout 2", "FAIL untested untested", "it must answer a probe with a probe"},
		{"answers anything", "", "FAIL untested untested", "it must ignore a request that has no body"},
		{"never lost", "", "FAIL untested untested", "with a failure of kind LOST"},
		{"unseeded", "", "ok FAIL untested", "in a second batch of the same episodes"},
		{"unseeded maker", "--role maker", "ok FAIL untested", "at tick 1 of episode 0 its ask was"},
		{"good quoter", "--mechanism book", "ok ok ok ok", ""},
		{"unseeded quoter", "--mechanism book", "ok FAIL untested untested", "its orders were [limit side=1 price="},
		{"off the grid", "--mechanism book", "ok ok ok FAIL", "at tick 1 of episode 0, with price -0.125 and size 1, for the reason off-grid"},
		{"released", "--mechanism book", "FAIL untested untested untested", "it does not know market.mechanism: book"},
		{"by pid", "", "ok FAIL untested", "in a second process"},
		{"copies lane 0", "", "ok ok FAIL", "in a batch of episodes 1 to 13 alone"},
		{"shares state", "", "ok ok FAIL", "while a second session was open"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			command := slices.Concat([]string{testbinary.Path(t), "check-agent", "--ticks", "24"}, strings.Fields(c.flags), []string{"--"}, playing(c.name))
			check := rig.Start(t, t.TempDir(), nil, command...).Exits(strings.Count(c.verdicts, "FAIL"), c.cause)
			if got := strings.Join(regexp.MustCompile(`(?m)^\w+`).FindAllString(check.Stdout(), -1), " "); got != c.verdicts {
				t.Errorf("want %s, but got\n%s", c.verdicts, check.Stdout())
			}
		})
	}
	for flags, want := range map[string]string{
		"": "give the agent's command", "--role broker -- true": "--role: an agent's role must be", "--ticks 0 -- true": "--ticks must be from 1",
	} {
		rig.Start(t, t.TempDir(), nil, append([]string{testbinary.Path(t), "check-agent"}, strings.Fields(flags)...)...).Exits(2, want)
	}
}
