package experiment_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/impactsim/impactsim/experiment"
)

// Measure the impact of a meta-order as it ends, and set it beside the theory.
func Example() {
	e := experiment.Default()
	e.Episodes, e.Ticks = 1000, 100

	result, err := experiment.Run(context.Background(), e, experiment.Options{InProcess: true})
	if err != nil {
		log.Fatal(err)
	}
	peak := result.Summary.Peak.Paired
	fmt.Printf("theory at t = %d: %.4f\n", result.Summary.Peak.T, peak.Theory)
	fmt.Println("measured within three standard errors:", math.Abs(peak.Value-peak.Theory) < 3*peak.SE)
	// Output:
	// theory at t = 100: 0.1953
	// measured within three standard errors: true
}

func ExampleParse() {
	file := []byte("episodes: 1e5\nexecutor:\n  rate: 0.01\n")
	e, err := experiment.Parse(file, "executor.after=reverse")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e.Episodes, e.Executor.Rate, e.Executor.After)

	_, err = experiment.Parse([]byte("executor:\n  side: bye\n"))
	fmt.Println(errors.Is(err, experiment.ErrInput), err)
	// Output:
	// 100000 0.01 reverse
	// true line 2: executor.side must be random, buy or sell, not "bye"; did you mean buy?
}

// Run over the bus into a folder, then read the result back, and recompute it from the tape.
func ExampleReplay() {
	dir, err := os.MkdirTemp("", "impactsim-example")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	e := experiment.Default()
	e.Episodes, e.Ticks = 100, 20
	if _, err := experiment.Run(context.Background(), e, experiment.Options{Dir: dir}); err != nil {
		panic(err)
	}
	stored, err := experiment.ReadResult(dir)
	if err != nil {
		panic(err)
	}
	replayed, err := experiment.Replay(context.Background(), dir, experiment.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(stored.Summary.Trades, "trades; the same peak:", replayed.Summary.Peak == stored.Summary.Peak)
	// Output: 2000 trades; the same peak: true
}
