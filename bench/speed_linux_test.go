package bench

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

const (
	episodes, ticks = 1 << 18, 1000
	trades          = episodes * ticks
)

func BenchmarkAgainstNumPyAndC(b *testing.B) {
	loop := filepath.Join(b.TempDir(), "vector_loop")
	rig.Start(b, "", nil, "cc", "-O3", "-march=native", "-ffast-math", "-fopenmp", "vector_loop.c", "-o", loop, "-lmvec", "-lm").Succeeds()
	for b.Loop() {
		_, numPy := python(b, "numpy_loop.py", fmt.Sprint(episodes), fmt.Sprint(ticks))
		c := seconds(rig.Start(b, "", nil, loop))
		bus, inProcess := timeRun(b, flatPrior(episodes, ticks)), timeRun(b, flatPrior(episodes, ticks), "--in-process")
		auctions := timeRun(b, flatPrior(episodes, ticks), "--set", "market.mechanism=batch")
		note("NumPy, million trades/s", trades/numPy/1e6)
		note("the C loop, million trades/s", trades/c/1e6)
		note("over the bus, million trades/s", trades/bus/1e6)
		note("in process, million trades/s", trades/inProcess/1e6)
		note("in process, times the C loop", c/inProcess, atLeast(0.5))
		note("in process, times NumPy", numPy/inProcess, atLeast(4))
		note("over the bus, times NumPy", numPy/bus, atLeast(1.5))
		note("the batch mechanism over the bus, times NumPy", numPy/auctions, atLeast(0.5))
	}
}

// A standard error falls as one over the root of the time spent, so the time to reach any given one
// is in proportion to time × error².
func BenchmarkTimeToAStandardError(b *testing.B) {
	const repeats, tick = 8, 100
	for b.Loop() {
		printed, numPy := python(b, "-c", fmt.Sprintf(
			"from numpy_loop import simulate; print([simulate(%d, %d, 0.01) for _ in range(%d)][0][-1][1])", episodes, tick, repeats))
		variance, err := strconv.ParseFloat(printed, 64)
		rig.Must(b, err)
		r := startRun(b, flatPrior(repeats*episodes, tick), "--set", "twin=true")
		twins := seconds(r.Process)
		result, err := experiment.ReadResult(r.dir)
		rig.Must(b, err)
		paired := result.Curve[tick-1].PairedSE
		note("a standard error at t = 100, times sooner than NumPy", numPy*variance/(repeats*episodes)/(twins*paired*paired), atLeast(30))
	}
}

func folderBytes(b *testing.B, dir string) (size float64) {
	rig.Must(b, filepath.Walk(dir, func(_ string, file fs.FileInfo, err error) error {
		if err == nil {
			size += float64(file.Size())
		}
		return err
	}))
	return size
}

func BenchmarkTape(b *testing.B) {
	const episodes = episodes / 4
	for b.Loop() {
		for _, shape := range []string{"twin=false", "twin=true", "market.mechanism=batch"} {
			live := timeRun(b, flatPrior(episodes, ticks), "--set", shape)
			r := startRun(b, flatPrior(episodes, ticks), "--set", shape, "--tape", "all")
			note("writing the whole tape, times the throughput; "+shape, live/seconds(r.Process), atLeast(0.5))
			note("tape, bytes per trade; "+shape, folderBytes(b, filepath.Join(r.dir, "tape"))/(episodes*ticks), atMost(12))
			replay := seconds(rig.Start(b, b.TempDir(), nil, testbinary.Path(b), "replay", r.dir))
			note("replay, times the speed of a run without a tape; "+shape, live/replay, atLeast(1))
			rig.Must(b, os.RemoveAll(r.dir))
		}
	}
}

func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		note("a tiny experiment, seconds", timeRun(b, flatPrior(16, 10), "--tape", "all"), atMost(1))
		note("the built-in example, seconds", seconds(rig.Start(b, b.TempDir(), nil, testbinary.Path(b), "run")), atMost(10))
	}
}

func BenchmarkScaling(b *testing.B) {
	const episodes = 100_000
	for b.Loop() {
		small := startRun(b, flatPrior(episodes, ticks))
		smallMemory := small.peakMemory()
		large := startRun(b, flatPrior(10*episodes, ticks))
		largeMemory := large.peakMemory()
		note("ten times the episodes, times the time", seconds(large.Process)/seconds(small.Process), atMost(12))
		note("ten times the ticks, times the time", timeRun(b, flatPrior(episodes, 10*ticks))/seconds(small.Process), atMost(12))
		note("ten times the episodes, times the memory", largeMemory/smallMemory)
		note("all processes at 10^6 episodes, MB", largeMemory, atMost(1000))
	}
}
