package bench

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

func BenchmarkLongEpisodes(b *testing.B) {
	for b.Loop() {
		before := timeRun(b, flatPrior(64, 1e4), "--in-process")
		for power, ticks := 5, int(1e5); power <= 7; power, ticks = power+1, 10*ticks {
			r := startRun(b, flatPrior(64, ticks), "--in-process")
			r.peakMemory() // it waits without a limit
			now := seconds(r.Process)
			note(fmt.Sprintf("64 episodes of 10^%d ticks, seconds", power), now)
			note(fmt.Sprintf("64 episodes of 10^%d ticks, times the time of a tenth as many", power), now/before, atMost(12))
			before = now
		}
	}
}

// listOf has an item for each number from 1 to last.
func listOf(format string, last int) string {
	var items []string
	for i := range last {
		items = append(items, fmt.Sprintf(format, i+1))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func BenchmarkLargeSweep(b *testing.B) {
	testbinary.Path(b) // it is built before the clock starts
	untilFirstResult := func(axes, folder string) float64 {
		started := time.Now()
		r := startRun(b, "episodes: 16\nticks: 10\nsweep: {"+axes+"}", "--tape", "")
		defer r.Kill()
		r.Await("the first point", func() bool {
			found, _ := filepath.Glob(filepath.Join(r.dir, "points", folder, "summary.json"))
			return found != nil
		})
		return time.Since(started).Seconds()
	}
	for b.Loop() {
		alone := untilFirstResult("seed: [1]", "1")
		for name, axes := range map[string]string{
			"100 by 100": "seed: " + listOf("%d", 100) + ", executor.rate: " + listOf("%de-3", 100),
			"one list":   "seed: " + listOf("%d", 10_000),
		} {
			seconds := untilFirstResult(axes, "00001")
			note("a sweep of 10^4 points until its first has run, seconds; "+name, seconds, atMost(2))
			note("the same, times a sweep of one point; "+name, seconds/alone)
		}
	}
}

func BenchmarkMemoryBudget(b *testing.B) {
	crowded := "episodes: 32768\nticks: 4\nagents: " + listOf("{name: a%d, kind: momentum}", 256)
	for b.Loop() {
		for _, c := range []struct {
			name, file string
			megabytes  float64
		}{
			{"256 built-in agents", crowded, 2000},
			{"256 built-in agents in the batch mechanism", crowded + "\nmarket.mechanism: batch", 2000},
			{"long memory at 10^7 ticks", "episodes: 2\nticks: 1e7\ntwin: false\nmarket.mechanism: batch\nnoise.kind: long-memory", 2000},
			{"books, 1,024 at once", "episodes: 4096\nlanes: 1024\nticks: 20\nmarket.mechanism: book\nnoise.kind: zero-intelligence", 2000},
			{"ladders, 4,096 at once", "episodes: 16384\nlanes: 4096\nticks: 20\nmarket.mechanism: book", 1200},
			{"65,536 lanes ", flatPrior(1<<18, 100) + "lanes: 65536", 900},
		} {
			for _, inProcess := range []bool{true, false} {
				if !inProcess && strings.Contains(c.file, "1e7") { // 10^7 round trips take an hour
					continue
				}
				r := startRun(b, c.file, fmt.Sprint("--in-process=", inProcess), "--memory", fmt.Sprint(c.megabytes, "MB"), "--tape", "")
				share := r.peakMemory() / c.megabytes
				r.Succeeds()
				note(fmt.Sprintf("share of a budget of %v MB; %s; in process: %t", c.megabytes, c.name, inProcess), share, atMost(1))
			}
		}
	}
}

func BenchmarkPythonTrader(b *testing.B) {
	for b.Loop() {
		printed, _ := python(b, "../python/benchmark.py", testbinary.Path(b))
		var byClock, byCPU float64
		_, err := fmt.Sscanf(printed[strings.LastIndex(printed, ":"):], ": %f by the clock, %f by CPU", &byClock, &byCPU)
		rig.Must(b, err)
		note("a columnar Python trader, share of the built-in speed", byClock, atLeast(0.5))
		note("the same by CPU time", byCPU)
	}
}
