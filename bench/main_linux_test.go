package bench

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// partVariable has the test binary play a part in a benchmark, as a process of its own.
const partVariable = "IMPACTSIM_BENCH_PART"

func TestMain(m *testing.M) {
	if play := parts[os.Getenv(partVariable)]; play != nil {
		play()
		return
	}
	status := m.Run()
	printFigures()
	os.Exit(status)
}

// figure is one measure, with a value per round.
type figure struct {
	name   string
	target target
	values []float64
}

// target is empty for a figure that is only for information.
type target struct {
	text  string
	isMet func(float64) bool
}

func atLeast(bound float64) target {
	return target{fmt.Sprint("at least ", bound), func(value float64) bool { return value >= bound }}
}

func atMost(bound float64) target {
	return target{fmt.Sprint("at most ", bound), func(value float64) bool { return value <= bound }}
}

var figures []*figure

func note(name string, value float64, goal ...target) {
	i := slices.IndexFunc(figures, func(f *figure) bool { return f.name == name })
	if i < 0 {
		i, figures = len(figures), append(figures, &figure{name: name, target: append(goal, target{})[0]})
	}
	figures[i].values = append(figures[i].values, value)
}

func printFigures() {
	if figures == nil {
		return
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "\nMEASURE\tMEDIAN\tRANGE\tTARGET")
	for _, f := range figures {
		slices.Sort(f.values)
		last := len(f.values) - 1
		median, verdict := (f.values[last/2]+f.values[(last+1)/2])/2, ""
		if f.target.isMet != nil {
			verdict = map[bool]string{true: ": met", false: ": MISSED"}[f.target.isMet(median)]
		}
		fmt.Fprintf(table, "%s\t%.3g\t%.3g to %.3g\t%s%s\n", f.name, median, f.values[0], f.values[last], cmp.Or(f.target.text, "-"), verdict)
	}
	_ = table.Flush()
}

// flatPrior is the baseline's work, for that many episodes and ticks.
func flatPrior(episodes, ticks int) string {
	return fmt.Sprintf("episodes: %d\nticks: %d\ntwin: false\nexecutor: {rate: 0.01, duration: %[2]d}\n", episodes, ticks)
}

// run is an `impactsim run` that tapes nothing, unless its flags say otherwise.
type run struct {
	*rig.Process
	dir string
}

func startRun(b *testing.B, file string, flags ...string) run {
	dir := filepath.Join(b.TempDir(), "out")
	command := []string{testbinary.Path(b), "run", rig.Write(b, "bench.yaml", file), "--out", dir, "--tape", "none"}
	return run{rig.Start(b, "", nil, append(command, flags...)...), dir}
}

func seconds(process *rig.Process) float64 { return process.Succeeds().Elapsed.Seconds() }

func timeRun(b *testing.B, file string, flags ...string) float64 {
	return seconds(startRun(b, file, flags...).Process)
}

// peakMemory waits for the run, and returns the sum of its processes' peaks in megabytes.
func (r run) peakMemory() (megabytes float64) {
	peaks := map[int]float64{}
	for ; !r.HasExited(); time.Sleep(100 * time.Millisecond) {
		for _, pid := range append(r.Children(), r.PID()) {
			peaks[pid] = max(peaks[pid], rig.PeakMemory(pid))
		}
	}
	for _, peak := range peaks {
		megabytes += peak / 1e6
	}
	return megabytes
}

func python(b *testing.B, arguments ...string) (printed string, elapsed float64) {
	process := rig.Start(b, "", []string{"PYTHONDONTWRITEBYTECODE=1"}, append([]string{"python3"}, arguments...)...).Succeeds()
	return strings.TrimSpace(process.Stdout()), process.Elapsed.Seconds()
}
