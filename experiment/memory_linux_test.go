package experiment_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
)

var adviceOnMemory = regexp.MustCompile(`give --memory (\d+)MB(?:, or --set lanes=(\d+))?`)

// leastMemory is what a refusal says that the run needs, in bytes.
func leastMemory(t *testing.T, e experiment.Experiment, options experiment.Options) int64 {
	t.Helper()
	options.Memory = 1
	_, err := experiment.Run(t.Context(), e, options)
	advice := adviceOnMemory.FindStringSubmatch(fmt.Sprint(err))
	if !errors.Is(err, experiment.ErrInput) || advice == nil {
		t.Fatalf("with a budget of one byte the error is %v", err)
	}
	megabytes, _ := strconv.ParseInt(advice[1], 10, 64)
	return megabytes * 1e6
}

func TestARunOverItsMemoryBudgetIsRefusedWithAdviceThatWorks(t *testing.T) {
	t.Parallel()
	const file = "episodes: 4096\nticks: 3\n"
	options := experiment.Options{InProcess: true, Dir: filepath.Join(t.TempDir(), "out")}
	options.Memory = leastMemory(t, parsed(t, file), options) - 3e6
	_, err := experiment.Run(t.Context(), parsed(t, file), options)
	advice := adviceOnMemory.FindStringSubmatch(fmt.Sprint(err))
	if _, missing := os.Stat(options.Dir); advice == nil || advice[2] == "" || missing == nil {
		t.Fatalf("the error is %v, and the folder's %v", err, missing)
	}
	if _, err := experiment.Run(t.Context(), parsed(t, file+"sweep: {lanes: [16, 4096]}"), options); !regexp.MustCompile(`^at lanes = 4096: .* memory`).MatchString(fmt.Sprint(err)) {
		t.Errorf("a sweep gave %v", err)
	}
	if _, err := experiment.Run(t.Context(), parsed(t, file, "lanes="+advice[2]), options); err != nil {
		t.Error(err)
	}
	if _, err := experiment.Replay(t.Context(), options.Dir, experiment.Options{Memory: 1}); !adviceOnMemory.MatchString(fmt.Sprint(err)) {
		t.Errorf("a replay gave %v", err)
	}
}

func TestTheLeastMemoryRunsOneBatchAtATimeToTheSameResult(t *testing.T) {
	t.Parallel()
	e := parsed(t, "episodes: 8192\nlanes: 2048\nticks: 40\ntwin: false\nagents: [{name: witness}]\n")
	var want string
	for name, options := range map[string]experiment.Options{"in process": {InProcess: true}, "on the bus": {}, "on a cluster": {NATS: experiment.Server{URL: rig.StartServer(t, rig.JetStream).URL}}} {
		var (
			mutex      sync.Mutex
			open, most int
		)
		options.Agents = map[string]agents.Agent{"witness": agents.ColumnarFunc(func(m *agents.Markets, _ []float64) {
			mutex.Lock()
			defer mutex.Unlock()
			switch m.Tick {
			case 1:
				open++
				most = max(most, open)
			case m.Ticks:
				open--
			}
		})}
		if want == "" {
			result, _ := runInFolder(t, e, options)
			want, most = fmt.Sprint(result.Curve), 0
		}
		options.Memory = leastMemory(t, e, options)
		if result, _ := runInFolder(t, e, options); most != 1 || fmt.Sprint(result.Curve) != want {
			t.Errorf("%s, %d batches ran at once, or the result changed", name, most)
		}
	}
}
