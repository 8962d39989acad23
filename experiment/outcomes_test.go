package experiment_test

import (
	"context"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func outcomesIn(t *testing.T, dir string) map[string][]float64 {
	t.Helper()
	columns, err := experiment.ReadOutcomes(dir)
	if err != nil {
		t.Fatal(err)
	}
	return columns
}

// outcomesFromTape follows each episode's trades, as a user would in the export. The orders start at
// tick 1, and their duration is fixed.
func outcomesFromTape(t *testing.T, dir string, duration uint32) map[string][]float64 {
	t.Helper()
	stored, err := tape.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	want := map[string][]float64{}
	for name := range strings.FieldsSeq("episode meta_side filled volume shortfall paired_shortfall peak paired_peak executor_position") {
		want[name] = make([]float64, stored.Header.GetEpisodes())
	}
	var start *pb.BatchStart
	err = stored.Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error {
		if record.GetStart() != nil {
			start = record.GetStart()
		}
		tick, view, openings := record.GetTick(), tape.ViewOf(start), tape.Openings(start)
		for lane, fundamental := range tick.GetFundamental() {
			episode, side := int(start.GetEpisodes().GetFirst())+lane, column.Sign(start.GetMetaOrders().GetBuy(), lane)
			trade, twin := view.Trade(tick.GetMarket(), tick.GetFundamental(), lane), view.Trade(tick.GetTwin(), tick.GetFundamental(), lane)
			paid := trade.Price
			if start.GetBook() != nil && trade.Executed != 0 { // where the recorded price is the mid
				paid = fundamental + tick.GetMarket().GetFills()[0].GetPrice()[lane]
			}
			want["episode"][episode], want["meta_side"][episode] = float64(episode), side
			want["filled"][episode] += side * trade.Executed
			want["volume"][episode] += math.Abs(trade.Executed)
			want["executor_position"][episode] += trade.Executed
			want["shortfall"][episode] += trade.Executed * (paid - openings[lane])
			want["paired_shortfall"][episode] += trade.Executed * (paid - twin.Price)
			if tick.GetTick() == duration {
				want["peak"][episode], want["paired_peak"][episode] = side*(trade.Price-openings[lane]), side*(trade.Price-twin.Price)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return want
}

func TestOutcomesAreThoseOfTheTape(t *testing.T) {
	t.Parallel()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }
	for _, mechanism := range []string{"sequential", "batch", "book"} {
		result, dir := runInFolder(t, parsed(t, "{episodes: 101, lanes: 37, ticks: 30, executor: {rate: 0.3, duration: 20}}", "market.mechanism="+mechanism),
			experiment.Options{InProcess: true})
		got, want := outcomesIn(t, dir), outcomesFromTape(t, dir, 20)
		for name := range want {
			if !slices.EqualFunc(got[name], want[name], near) {
				t.Errorf("%s: %s is %.4v, and on the tape %.4v", mechanism, name, got[name], want[name])
			}
		}
		s := result.Summary
		for _, agent := range s.Agents {
			if mean := stat.Mean(got[agent.Name+"_profit"], nil); !near(mean, agent.Profit.Value) {
				t.Errorf("%s: the rows give %s a profit of %v, and the summary %v", mechanism, agent.Name, mean, agent.Profit)
			}
		}
		var costs []float64
		for episode, volume := range want["volume"] {
			if volume > 0 {
				costs = append(costs, want["paired_shortfall"][episode]/volume)
			}
		}
		slices.Sort(costs)
		d, last := s.Cost.PairedDistribution, len(costs)-1
		if !near(s.Cost.PairedPerUnit.Value, stat.Mean(want["paired_shortfall"], nil)/stat.Mean(want["volume"], nil)) || got["ordered"][100] != 6 ||
			!near(d.Deviation.Value, stat.StdDev(costs, nil)) || !near(d.Median.Value, (costs[last/2]+costs[(last+1)/2])/2) ||
			!near(s.Peak.PairedAtEnd.Value, s.Peak.Paired.Value) {
			t.Errorf("%s: the cost is %+v, and the peak %+v", mechanism, s.Cost, s.Peak)
		}
	}
}

func TestTheKeySaysHowManyOutcomesThereAre(t *testing.T) {
	t.Parallel()
	result, dir := runInFolder(t, parsed(t, fiveBatches, "recorder.outcomes=23", "twin=false"), experiment.Options{InProcess: true})
	got := outcomesIn(t, dir)
	if len(got["peak"]) != 23 || result.Summary.OutcomeEpisodes != 23 || !math.IsNaN(got["paired_shortfall"][22]) || !math.IsNaN(result.Summary.Cost.PairedPerUnit.Value) {
		t.Errorf("there are %d rows, and the summary is %+v", len(got["peak"]), result.Summary)
	}
	_, dir = runInFolder(t, parsed(t, fiveBatches, "recorder.outcomes=none"), experiment.Options{InProcess: true})
	if _, err := experiment.ReadOutcomes(dir); err == nil {
		t.Error("there are outcomes, although none were asked for")
	}
}

func TestOutcomesOutliveAnInterruptionAndDamage(t *testing.T) {
	t.Parallel()
	halve := func(name string) func(string) error {
		return func(dir string) error {
			return os.Truncate(filepath.Join(dir, name), int64(len(contentOf(t, dir, name))/2))
		}
	}
	e, options := parsed(t, fiveBatches, "episodes=400", "recorder.outcomes=395"), experiment.Options{InProcess: true, Tape: experiment.TapeNone}
	_, whole := runInFolder(t, e, options)
	for name, c := range map[string]struct {
		extends bool
		damage  func(dir string) error
	}{
		"interrupted":          {false, nil},
		"interrupted, damaged": {false, halve("checkpoint.outcomes")},
		"extended":             {true, nil},
		"extended, damaged":    {true, halve("outcomes.parquet")},
	} {
		options.Dir = t.TempDir()
		ctx, interrupt := context.WithCancel(t.Context())
		first, begun := options, parsed(t, fiveBatches, "recorder.outcomes=395")
		if !c.extends {
			begun, first.Progress = e, func(done, total int64) {
				if 2*done > total && len(contentOf(t, options.Dir, "checkpoint.outcomes")) > 0 {
					interrupt()
				}
			}
		}
		_, err := experiment.Run(ctx, begun, first)
		if interrupt(); c.extends && err != nil {
			t.Fatal(err)
		} else if !c.extends && err == nil { // it finished before it saw the interruption
			continue
		}
		if c.damage != nil {
			if err := c.damage(options.Dir); err != nil {
				t.Fatal(err)
			}
		}
		log, err := resume(t.Context(), e, options)
		if err != nil || !maps.Equal(resultIn(t, options.Dir), resultIn(t, whole)) || strings.Contains(log, "missing or damaged") != (c.damage != nil) {
			t.Errorf("%s: the folder is not that of one whole run: %v\n%s", name, err, log)
		}
	}
}
