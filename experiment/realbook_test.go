package experiment_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/importer"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const onRealBook = "{episodes: 24, lanes: 10, ticks: 20, market: {mechanism: book}, maker: {kind: none}, noise: {kind: tape}, executor: {rate: 1, duration: 12, side: buy}}"

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fill is a trade, with the resting order's side in the sign of its size.
type fill struct{ seconds, price, size float64 }

func importFile(t *testing.T, path string) (dir string) {
	dir = filepath.Join(t.TempDir(), "tape")
	orPanic(importer.Import(t.Context(), []string{path}, dir, importer.Options{}))
	return dir
}

// madeUpBook is a Databento file. Every second, the mid takes a step of a cent, and two orders come to
// each side, of which the older has 3 units. The spread is 2 or 4 cents, and changes with chance 0.1.
// Half a second later the newer order of one side trades, out of turn. Each trade has its own size.
func madeUpBook(t *testing.T, seed uint64, seconds int) (override string, fills []fill) {
	random, mid, half := rand.New(rand.NewPCG(seed, 2)), 5000, 1+int(seed%2)
	text := bytes.NewBufferString("ts_event,action,side,price,size,order_id\n")
	var leaving string
	for second := range seconds {
		row := func(milliseconds int, action string, side, size, id int) string {
			when := 1752760800000 + 1000*second + milliseconds
			return fmt.Sprintf("%d,%s,%c,%v,%d,%d\n", when, action, "A B"[side+1], float64(mid-side*half)/100, size, 4*second+id)
		}
		mid += 2*random.IntN(2) - 1
		if random.Float64() < 0.1 {
			half = 3 - half
		}
		side, size := 2*random.IntN(2)-1, second+1
		text.WriteString(leaving + row(0, "A", 1, 3, 1) + row(0, "A", -1, 3, 2) + row(0, "A", side, 9000, 3) + row(0, "A", -side, 9000, 4))
		text.WriteString(row(500, "T", -side, size, 0) + row(500, "F", side, size, 3) + row(500, "C", side, size, 3))
		leaving = row(1000, "C", 1, 3, 1) + row(1000, "C", -1, 3, 2) + row(1000, "C", side, 9000-size, 3) + row(1000, "C", -side, 9000, 4)
		fills = append(fills, fill{float64(second), float64(mid-side*half) / 100, float64(side * size)})
	}
	path := filepath.Join(t.TempDir(), "mbo.csv")
	orPanic(0, os.WriteFile(path, text.Bytes(), 0o666))
	return "noise.path=" + importFile(t, path), fills
}

// tradesOn returns each episode's trades that are wanted, in the markets or in their twins.
func tradesOn(t *testing.T, dir string, inTwin bool, wanted func(bookrow.Event) bool) (episodes [][]fill) {
	first := 0
	orPanic(0, orPanic(tape.Open(dir)).Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil {
			first, episodes = len(episodes), append(episodes, make([][]fill, start.GetEpisodes().GetLanes())...)
		}
		market := record.GetTick().GetMarket()
		if inTwin {
			market = record.GetTick().GetTwin()
		}
		for _, e := range bookrow.View[bookrow.Event](market.GetBook().GetEvents()) {
			if at := first + int(e.Lane); e.Kind == bookrow.Traded && (wanted == nil || wanted(e)) {
				episodes[at] = append(episodes[at], fill{e.Time, e.Price, float64(e.Side) * e.Size})
			}
		}
		return nil
	}))
	return episodes
}

// requireFills counts time from each list's first trade.
func requireFills(t *testing.T, got, want []fill, tickSeconds float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("there are %d trades, want %d", len(got), len(want))
	}
	for i, one := range got {
		if one.price != want[i].price || one.size != want[i].size || math.Abs((one.seconds-got[0].seconds)*tickSeconds-(want[i].seconds-want[0].seconds)) > 1e-5 {
			t.Fatalf("trade %d is %+v, want %+v", i, one, want[i])
		}
	}
}

func TestTheTwinOfARealBookIsTheDayAsItHappened(t *testing.T) {
	t.Parallel()
	path, fills := madeUpBook(t, 1, 300)
	result, dir := runInFolder(t, parsed(t, onRealBook, path), experiment.Options{InProcess: true})
	ours := tradesOn(t, dir, false, func(e bookrow.Event) bool { return e.Taker == exchange.ExecutorAccount })
	starts := map[int]bool{}
	for episode, got := range tradesOn(t, dir, true, nil) {
		start := int(math.Abs(got[0].size)) - 1
		requireFills(t, got, fills[start:start+20], 1)
		if starts[start] = true; len(ours[episode]) != 12 {
			t.Errorf("episode %d bought %v", episode, ours[episode])
		}
	}
	if f := result.Summary.RealFlow; len(starts) < 20 || f.Orders != 300 || f.Stretches != 7 || result.Experiment.Market.TickSize != 0.01 {
		t.Errorf("%d starts, and %+v", len(starts), f)
	}
	for _, words := range []string{"real traders do not react", "Episode 0: the book", "child orders filled"} {
		if !strings.Contains(contentOf(t, dir, "report.html"), words) {
			t.Errorf("the report lacks %q", words)
		}
	}
	if strings.Contains(contentOf(t, dir, "report.html"), "Exact theory</th>") {
		t.Error("the report has an empty column for theory")
	}
	_, onBus := runInFolder(t, parsed(t, onRealBook, path), experiment.Options{})
	requireSameFiles(t, onBus, dir, "impact.csv", "summary.json")
	again, _ := replayed(t, dir, experiment.Options{})
	requireSameFiles(t, again, dir, "impact.csv")
}

func TestOurOrderWaitsItsTurnInARealQueue(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "mbo.csv")
	// The window opens at second 1, and we join the bid before second 3: behind order 1, and before order 3.
	text := "ts_event,action,side,price,size,order_id\n"
	for row := range strings.FieldsSeq(`0,A,B,10.00,5,1 0,A,A,10.01,9,2 1,T,B,10.01,1,0 1,F,A,10.01,1,2 1,C,A,10.01,1,2 3,A,B,10.00,4,3
		4,T,A,10.00,5,0 4,F,B,10.00,5,1 4,C,B,10.00,5,1 6,T,A,10.00,4,0 6,F,B,10.00,4,3 6,C,B,10.00,4,3`) {
		text += "175276080" + row + "\n"
	}
	orPanic(0, os.WriteFile(path, []byte(text), 0o666))
	e := parsed(t, onRealBook, "noise.path="+importFile(t, path), "episodes=1", "ticks=6", "executor={rate: 1, duration: 1, side: buy, style: passive}")
	_, dir := runInFolder(t, e, experiment.Options{InProcess: true})
	if got, want := tradesOn(t, dir, false, nil)[0], []fill{{0, 10.01, -1}, {3, 10, 5}, {5, 10, 1}, {5, 10, 3}}; !slices.Equal(got, want) {
		t.Errorf("the trades are %v, want %v", got, want)
	}
	if got := tradesOn(t, dir, false, func(e bookrow.Event) bool { return e.Account == exchange.ExecutorAccount })[0]; !slices.Equal(got, []fill{{5, 10, 1}}) {
		t.Errorf("ours are %v", got)
	}
}

func TestWhatARealBookRefuses(t *testing.T) {
	t.Parallel()
	path, _ := madeUpBook(t, 1, 30)
	for override, want := range map[string]string{
		importVolumes(t, t.TempDir(), []float64{1, 2}): "has trades but no orders",
		"ticks=31":               "longest session has 30 ticks",
		"market.tick_size=0.004": "step by 0.01",
		"maker.kind=bayes":       "must be none in a real book",
		"market.volatility=1":    "must be 0 in a real book",
	} {
		e, err := experiment.Parse([]byte(onRealBook), path, override)
		if err == nil {
			_, err = experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		}
		if !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", override, err)
		}
	}
}

func TestAReplayGivesTheVendorsTrades(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"AMZN_2012-06-21_34200000_57600000_message_1.csv", "depth/AMZN_2012-06-21_34200000_57600000_message_10.csv.gz", "databento-mbo-ARL-2025-07-17.csv"} {
		path := filepath.Join("..", "..", "shared", "tapes", name)
		content, err := os.ReadFile(path)
		if err != nil {
			t.Skip("the vendors' files are not beside the repository:", err)
		}
		from := io.Reader(bytes.NewReader(content))
		if strings.HasSuffix(name, ".gz") {
			from = orPanic(gzip.NewReader(from))
		}
		var want []fill
		for _, row := range orPanic(csv.NewReader(from).ReadAll()) {
			number := func(column int) float64 { return orPanic(strconv.ParseFloat(row[column], 64)) }
			if row[1] == "4" {
				want = append(want, fill{number(0), number(4) / 1e4, number(3) * number(5)})
			} else if row[5] == "F" {
				when := orPanic(time.Parse(time.RFC3339Nano, row[1]))
				want = append(want, fill{float64(when.UnixMicro()) / 1e6, number(7), number(8) * map[string]float64{"A": -1, "B": 1}[row[6]]})
			}
		}
		ticks := int((want[len(want)-1].seconds-want[0].seconds)/10) + 1
		e := parsed(t, onRealBook, "noise.path="+importFile(t, path), "noise.tick_seconds=10", "episodes=1", fmt.Sprint("ticks=", ticks))
		_, dir := runInFolder(t, e, experiment.Options{InProcess: true})
		requireFills(t, tradesOn(t, dir, true, nil)[0], want, 10)
		t.Logf("%s: %d trades", name, len(want))
	}
}

var realBooks = flag.Int("real-books", 12, "how many made-up books the intervals are tried on")

func TestIntervalsOnRealBooks(t *testing.T) {
	t.Parallel()
	var impact, spread, naive int
	holds := func(value, se, truth float64) int {
		if math.Abs(value-truth) <= 1.96*se {
			return 1
		}
		return 0
	}
	for seed := range uint64(*realBooks) {
		path, _ := madeUpBook(t, seed, 300)
		// Our orders never empty a level, so the mid stays a fair walk.
		e := parsed(t, onRealBook, path, "episodes=420", "lanes=420", "twin=false", fmt.Sprint("seed=", seed))
		s := orPanic(experiment.Run(t.Context(), e, experiment.Options{InProcess: true})).Summary
		impact += holds(s.Peak.Impact.Value, s.Peak.Impact.SE, 0)
		naive += holds(s.Peak.Impact.Value, s.Peak.Impact.SE/cmp.Or(s.RealFlow.Widening, 1), 0)
		spread += holds(s.Book.Spread.Value, s.Book.Spread.SE, 0.03)
	}
	t.Logf("of %d intervals, %d hold the impact (%d if episodes were independent) and %d the spread", *realBooks, impact, naive, spread)
	if least := 0.95*float64(*realBooks) - 3*math.Sqrt(0.05*0.95*float64(*realBooks)); float64(min(impact, spread)) < least {
		t.Errorf("fewer than %.1f hold", least)
	}
}

func TestABooksTapeIsExportedAndAnalyzed(t *testing.T) {
	t.Parallel()
	e := parsed(t, "{episodes: 24, lanes: 3, ticks: 150, market: {mechanism: book}, maker: {kind: none}, noise: {kind: zero-intelligence}, executor: {rate: 0.3, duration: 80, style: passive}}")
	_, dir := runInFolder(t, e, experiment.Options{InProcess: true})
	stored, want := orPanic(tape.Open(dir)), tradesOn(t, dir, false, nil)[4]

	files, out := orPanic(export.NewLobster(t.Context(), stored, 4)), t.TempDir()
	var messages, book bytes.Buffer
	path := filepath.Join(out, export.LobsterName("X", "message"))
	orPanic(0, errors.Join(files.WriteMessages(t.Context(), &messages), files.WriteBook(t.Context(), &book)))
	orPanic(0, errors.Join(os.WriteFile(path, messages.Bytes(), 0o666), os.WriteFile(filepath.Join(out, export.LobsterName("X", "orderbook")), book.Bytes(), 0o666)))
	imported := orPanic(marketdata.Open(importFile(t, path)))
	var got []fill
	for trade, err := range imported.Trades() {
		got = append(got, fill{float64(orPanic(trade, err).Time) / 1e9, math.Round((trade.Price-files.Offset)*100) / 100, -float64(trade.Sign) * trade.Size})
	}
	requireFills(t, got, want, 1)
	if b := imported.Summary.Book; b.Messages != int64(1+strings.Count(messages.String(), "\n")) || b.Inferred != 0 {
		t.Errorf("the two files disagree: %+v", b)
	}

	rowsOf := func(name string) [][]string {
		var text bytes.Buffer
		table, writer := export.NewTable(name, tape.Range{First: 4, Last: 4}, ""), orPanic(export.NewWriter("csv", &text))
		orPanic(0, stored.Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error { return writer.Write(table.Rows(record)) }))
		return readCSV(t, &text)[1:]
	}
	number := func(cell string) float64 { return orPanic(strconv.ParseFloat(cell, 64)) }
	cash := map[string]float64{}
	for _, row := range rowsOf("orders") {
		if row[2] == "false" && row[4] == "traded" {
			paid := number(row[8]) * number(row[9]) * number(row[10])
			cash[row[6]] -= paid
			cash[row[12]] += paid
		}
	}
	ticks, episode := rowsOf("trades"), rowsOf("episodes")[0]
	for _, row := range rowsOf("accounts") {
		if math.Abs(number(row[3])-cash[row[1]]) > 1e-9 || math.Abs(number(row[5])-number(row[3])-number(row[4])*number(ticks[149][6])) > 1e-9 {
			t.Errorf("the account %v is not that of its orders, %v, at the last mid", row, cash[row[1]])
		}
	}

	var moves, orders float64
	analyzed := orPanic(flow.FromRun(t.Context(), dir, 1e6))
	for _, s := range analyzed.Sessions {
		for i, sign := range s.Sign {
			moves, orders = moves+float64(sign)*(s.Price[i+1]-s.Price[i]), orders+float64(sign*sign)
		}
	}
	if got := measure.New(analyzed, 1).Response().At(1).Value; !(math.Abs(got-moves/orders) < 1e-12) {
		t.Errorf("the response is %v, want %v, over the ticks that have an order", got, moves/orders)
	}
	session := analyzed.Sessions[4]
	if cash["executor"] == 0 || analyzed.UnitSizes || session.Price[0] != number(episode[5]) || session.Price[150] != number(ticks[149][6]) ||
		!(session.Spread[0] > 0) || session.Spread[9] != float32(number(ticks[8][5])-number(ticks[8][4])) {
		t.Errorf("analyze read %+v", session)
	}
}
