package agents_test

import (
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const asMaker = "agents=[{name: mine, role: maker}]"

// A ledger closes after the last tick, so what the maker sees at tick 31 is held to a run of 30.
func TestAMakerSeesItsAccountInTheLedger(t *testing.T) {
	t.Parallel()
	for _, mechanism := range mechanisms {
		var seen sync.Map
		mine := map[string]agents.Agent{"mine": agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) {
			if f.Tick == 31 {
				seen.Store(f.Episode, [2]float64{f.Position, f.Cash})
			}
			middle := math.Sin(f.Cash)/10 - f.Position/20
			return middle - f.Uniform(), middle + 0.1
		})}
		record := func(overrides ...string) string {
			e := small(t, append(overrides, "twin=false", "market.mechanism="+mechanism)...)
			options := experiment.Options{InProcess: true, Dir: t.TempDir()}
			if len(e.Agents) > 0 {
				options.Agents = mine
			}
			if _, err := experiment.Run(t.Context(), e, options); err != nil {
				t.Fatal(err)
			}
			return options.Dir
		}
		stored, err := tape.Open(record(asMaker))
		if err != nil {
			t.Fatal(err)
		}
		check := func(how string) {
			var episode int64
			err := stored.Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error {
				for lane := range record.GetEnd().GetFundamental() {
					ledger := record.GetEnd().GetAccounts()[exchange.MakerAccount]
					if got, _ := seen.LoadAndDelete(episode); got != [2]float64{ledger.GetPosition()[lane], ledger.GetCash()[lane]} {
						t.Errorf("%s, %s, episode %d: it saw %v, not %v and %v", mechanism, how, episode, got, ledger.GetPosition()[lane], ledger.GetCash()[lane])
					}
					episode++
				}
				return nil
			})
			if err != nil || episode != 50 {
				t.Fatal(episode, err)
			}
		}
		record(asMaker, "ticks=31")
		check("in a run")
		if _, err := experiment.Replay(t.Context(), record("ticks=31"), experiment.Options{Agents: mine}, asMaker); err != nil {
			t.Fatal(err)
		}
		check("in a replay")
	}
}

func TestCrossedQuotesEndTheRun(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		mechanism string
		by        float64
		want      string
	}{{"sequential", 1e-6, `tick 4: agent "mine": its quotes are crossed in lane 7`}, {"sequential", 1e-15, ""}, {"batch", 1, ""}} {
		crossing := agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) {
			if f.Tick == 4 && f.Episode == 7 {
				return c.by, 0
			}
			return 0, 0
		})
		e := small(t, asMaker, "market.mechanism="+c.mechanism)
		_, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"mine": crossing}})
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
