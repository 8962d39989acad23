package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
)

// event is a row of a shape: one of the trades, or something else that a vendor lists among them.
type event struct {
	marketdata.Trade
	number         int
	other, isQuote bool // of another instrument; no trade
}

type shapeColumn struct {
	name string
	cell func(event) any
}

// shape is one way to write a list of trades, with the flags that its user would know to give.
type shape struct {
	rng     *rand.Rand
	columns []shapeColumn
	flags   string
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (s *shape) add(names string, cell func(event) any) {
	s.columns = append(s.columns, shapeColumn{pick(s.rng, strings.Split(names, "|")...), cell})
}

func (s *shape) maybe() bool { return s.rng.IntN(3) == 0 }

func layout(form string) func(event) any {
	return func(e event) any { return time.Unix(0, e.Time).UTC().Format(form) }
}

func (s *shape) addTime(first int64) {
	const names = "time|timestamp|Trade Time|exec_time|TIME_M|ts"
	count := func(unit int64) func(event) any { return func(e event) any { return e.Time / unit } }
	if s.rng.IntN(2) == 0 {
		s.add(names, pick(s.rng, count(1), count(1e3), count(1e6), layout(time.RFC3339Nano), layout("2006/01/02 15:04:05.000"), layout("20060102 150405.000"),
			layout("02Jan2006:15:04:05.000"), func(e event) any { return fmt.Sprintf("%.10f", 25569+float64(e.Time/1e6)/86400e3) }))
		if s.maybe() {
			s.add("datetime|date|unix", pick(s.rng, count(1e9), layout(time.DateTime), layout(time.DateOnly), layout("2006-01-02 15:04")))
		}
		return
	}
	digits := func(e event) any { return strings.Replace(layout("150405.000")(e).(string), ".", "", 1) }
	s.add(names, pick(s.rng, layout("15:04:05.000"), layout("3:04:05.000 PM"), layout("150405.000"), digits,
		func(e event) any { return strings.TrimLeft(digits(e).(string), "0") + "000" },
		func(e event) any { return float64(e.Time%86400e9/1e6) / 1e3 }, func(e event) any { return e.Time % 86400e9 / 1e6 }))
	if s.maybe() {
		s.flags += " --date " + time.Unix(0, first).UTC().Format(time.DateOnly)
	} else {
		s.add("date|DATE|TradingDay|session", pick(s.rng, layout(time.DateOnly), layout("20060102"), layout("02Jan2006"), layout("01/02/2006")))
	}
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func (s *shape) addTrade() {
	s.add("price|Price (USD)|px|trade_price", func(e event) any { return e.Price })
	s.add("size|qty|volume|Vol|shares", func(e event) any { return e.Size })
	sides := pick(s.rng, [2]string{"buy", "sell"}, [2]string{"B", "S"}, [2]string{"0", "1"}, [2]string{"Kauf", "Verkauf"})
	s.add("side|taker_side|way|bs_type", func(e event) any { return either(e.Sign > 0, sides[0], sides[1]) })
	if sides[0] == "0" || sides[0] == "Kauf" {
		s.flags += fmt.Sprintf(" --sides buy=%s,sell=%s", sides[0], sides[1])
	}
	for _, decoy := range []shapeColumn{
		{"amount|turnover|notional", func(e event) any { return math.Round(e.Price*e.Size*100) / 100 }},
		{"id|trade_id|seq", pick(s.rng, func(e event) any { return 3800000000 + e.number }, func(e event) any { return uint64(e.number+1) * 0x9E3779B97F4A7C15 >> 14 })},
		{"local_timestamp|recv_time", func(e event) any { return e.Time/1e3 + 300 + int64(e.number%7) }},
		{"exchange|venue|EX", func(e event) any { return string("NTQB"[e.number*e.number%7%4]) }},
		{"mark_price|index_price", func(e event) any { return math.Round(e.Price) }},
		{"fee", func(e event) any { return e.Size / 1000 }},
		{"settle_date|note", func(event) any { return "2031-01-17" }},
	} {
		if s.maybe() {
			s.add(decoy.name, decoy.cell)
		}
	}
}

// addOthers mixes in another instrument, whose price only a telling name lets be the same, and quotes.
func (s *shape) addOthers(events []event) []event {
	mix := func(change func(*event)) {
		for _, e := range events {
			if s.maybe() {
				change(&e)
				events = append(events, e)
			}
		}
	}
	if s.maybe() {
		s.add("symbol|instrument_name|#RIC|stock_code|k|label", func(e event) any { return either(e.other, "BBB", "AAA") })
		level := pick(s.rng, 1.03, 0.2, 40, either(len(s.columns[len(s.columns)-1].name) > 5, 1, 2.0))
		mix(func(e *event) { e.other, e.Price = true, math.Round(e.Price*level*100)/100 })
		s.flags += pick(s.rng, "", " --symbol AAA", " --symbol AAA")
	}
	if s.maybe() {
		kinds := pick(s.rng, [2]string{"Trade", "Quote"}, [2]string{"TRADE NB", "QUOTE BID"}, [2]string{"T", "Q"}, [2]string{"match", "open"})
		s.add("type|EventType|action|what", func(e event) any { return either(e.isQuote, kinds[1], kinds[0]) })
		mix(func(e *event) { e.isQuote = true })
	}
	sorted := s.maybe()
	slices.SortStableFunc(events, func(a, b event) int {
		return either(sorted && a.other != b.other, either(a.other, 1, -1), a.number-b.number)
	})
	return events
}

func (s *shape) write(events []event) string {
	s.rng.Shuffle(len(s.columns), func(i, j int) { s.columns[i], s.columns[j] = s.columns[j], s.columns[i] })
	asJSON, separator := s.maybe(), pick(s.rng, ",", ";", "\t", "|")
	line := func(cell func(shapeColumn) any) string {
		var cells []string
		for _, c := range s.columns {
			text := string(must(json.Marshal(cell(c))))
			cells = append(cells, either(asJSON, fmt.Sprintf("%q:%s", c.name, text), strings.Trim(text, `"`)))
		}
		return either(asJSON, "{"+strings.Join(cells, ",")+"}", strings.Join(cells, separator))
	}
	return table(either(asJSON, "", line(func(c shapeColumn) any { return c.name })), len(events), func(i int) string {
		return line(func(c shapeColumn) any { return c.cell(events[i]) })
	})
}

const shapeSeeds = uint64(200)

func TestEveryShapeGivesTheSameTapeOrARefusal(t *testing.T) {
	refusals := uint64(0)
	for seed := range shapeSeeds {
		s := &shape{rng: rand.New(rand.NewPCG(seed, 12))}
		now, cents := at("2024-03-15T01:00:00Z")+s.rng.Int64N(20*3600)*1e9, pick(s.rng, 5240, 10000, 312050)
		var want []marketdata.Trade
		var events []event
		for number := range 30 + s.rng.IntN(40) {
			sign := 2*s.rng.IntN(2) - 1
			now, cents = now+pick[int64](s.rng, 0, 1, 1, 1)*s.rng.Int64N(6000)*1e6, cents+sign*s.rng.IntN(3)
			want = append(want, marketdata.Trade{Time: now, Price: float64(cents) / 100, Size: float64(1 + s.rng.IntN(500)), Sign: int8(sign)})
			events = append(events, event{Trade: want[number], number: number})
		}
		s.addTime(want[0].Time)
		s.addTrade()
		content := s.write(s.addOthers(events))

		dir := filepath.Join(t.TempDir(), "tape")
		summary, err := Import(t.Context(), one(content).write(t), dir, withFlags(s.flags))
		if errors.Is(err, input.Err) && strings.Contains(err.Error(), " --") {
			refusals++
			t.Log(seed, err)
			continue
		}
		if err != nil || !slices.Equal(tradesIn(dir), want) {
			t.Errorf("seed %d, flags%s: %v\n%.600s\n%s", seed, s.flags, err, content, Describe(summary))
		}
	}
	// A quarter of the shapes leave out a unit, a symbol or what a letter means.
	if 3*refusals > shapeSeeds {
		t.Errorf("%d of %d shapes were refused", refusals, shapeSeeds)
	}
}
