package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

func addMemoryFlag(command *cobra.Command, memory *string) {
	command.Flags().StringVar(memory, "memory", "2GB", "keep within this `SIZE` for each worker, or refuse at once")
}

func parseMemory(flag string) (int64, error) {
	for unit, bytes := range map[string]float64{"MB": 1e6, "GB": 1e9, "TB": 1e12, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40} {
		number, hasUnit := strings.CutSuffix(strings.ToUpper(flag), unit)
		if size, err := strconv.ParseFloat(strings.TrimSpace(number), 64); hasUnit && err == nil && size*bytes >= 1 {
			return int64(min(size*bytes, 1<<62)), nil
		}
	}
	return 0, usageErrorf("--memory must be a size such as 500MB or 8GB, not %q", flag)
}

// A small heap may grow by 400% between collections, since every message allocates. A large one
// may grow by a fixed amount, or a quarter, which the memory budget allows for.
const (
	mostGrowth, leastGrowth = 400, 25
	garbageBytes            = 64 << 20
)

// tuneCollector leaves alone a setting of the user's.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		retuneCollector(0)
	}
}

func retuneCollector(growth uint64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	wanted := min(mostGrowth, max(leastGrowth, 100*garbageBytes/max(1, live[0].Value.Uint64())))
	if 8*wanted < 7*growth || 7*wanted > 8*growth { // a change stops the world
		growth = wanted
		debug.SetGCPercent(int(growth))
	}
	runtime.AddCleanup(new(*byte), retuneCollector, growth) // after the next collection
}
