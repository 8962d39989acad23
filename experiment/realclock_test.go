package experiment_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
)

func TestTicksOfTimeHoldTheChosenHoursOfEachDay(t *testing.T) {
	t.Parallel()
	// Every 20 s somebody buys as many units as the hour in UTC. New York's clocks change between these days.
	trades := []string{"time,price,size,side"}
	for at := time.Date(2024, 3, 9, 1, 0, 0, 0, time.UTC); at.Day() < 11; at = at.Add(20 * time.Second) {
		trades = append(trades, fmt.Sprintf("%s,100,%d,buy", at.Format(time.RFC3339), max(1, at.Hour())))
	}
	path := filepath.Join(t.TempDir(), "trades.csv")
	if err := os.WriteFile(path, []byte(strings.Join(trades, "\n")), 0o666); err != nil {
		t.Fatal(err)
	}
	e := parsed(t, onRealFlow, "noise.path="+importFile(t, path), "noise.tick_seconds=60", "noise.hours=10:00-11:00 America/New_York")
	for _, inProcess := range []bool{true, false} {
		result, dir := runInFolder(t, e, experiment.Options{InProcess: inProcess})
		seen := map[float64]bool{}
		for _, flow := range twinFlows(t, dir) {
			for _, volume := range flow {
				seen[volume] = true
			}
		}
		if ticks := result.Summary.RealFlow.Orders; ticks != 120 || len(seen) != 2 || !seen[3*15] || !seen[3*14] {
			t.Errorf("the flow has %d ticks, with volumes %v", ticks, seen)
		}
	}
}
