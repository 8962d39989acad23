package flow

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/marketdata/importer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func written(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	must(0, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func read(t *testing.T, trades string, options ImportedOptions) *Flow {
	t.Helper()
	dir := t.TempDir()
	must(importer.Import(t.Context(), []string{written(t, trades)}, dir, importer.Options{Options: formats.Options{Date: "2024-03-15"}}))
	if options.MaxTrades == 0 {
		options.MaxTrades = 1000
	}
	return must(FromImported(t.Context(), must(marketdata.Open(dir)), options))
}

// orders shows each order between the prices before and after it.
func orders(s *Session) string {
	var text strings.Builder
	for i, price := range s.Price {
		if fmt.Fprintf(&text, "%.4g", math.Exp(price/1e4)); i < len(s.Sign) {
			fmt.Fprintf(&text, " %+d ", int(s.Sign[i])*int(s.Size[i]))
		}
	}
	return text.String()
}

func TestTradesBecomeOrders(t *testing.T) {
	const trades = `time,price,size,side,bid,ask
10:00:00,101,1,buy,99,101
10:00:01,102,2,buy,100,102
10:00:01,103,3,buy,100,103
10:00:02,104,9,,103,105
10:00:03,105,4,sell,105,107
10:00:04,108,5,buy,106,108
`
	for want, options := range map[string]ImportedOptions{
		"100 +1 101 +5 106 -4 107":          {},
		"101 +5 104 -4 105 +5 108":          {TradePrices: true},
		"101 +2 102 +3 104 -4 105 +5 108":   {TradePrices: true, KeepSweeps: true},
		"100 +1 101 +2 101.5 +3 106 -4 107": {KeepSweeps: true},
		"101 +5 103":                        {TradePrices: true, MaxTrades: 3},
	} {
		if got := orders(read(t, trades, options).Sessions[0]); got != want {
			t.Errorf("%+v: %s, want %s", options, got, want)
		}
	}
	if spread := read(t, trades, ImportedOptions{}).Sessions[0].Spread[0]; math.Abs(float64(spread)-200) > 0.01 {
		t.Errorf("99 to 101 is a spread of %v bp", spread)
	}
}

func TestClosuresAndDays(t *testing.T) {
	trades := "time,price,size,side\n"
	// A trade a minute across midnight, and more two days later.
	for i := range 900 {
		when := time.Date(2024, 3, 15+2*(i/450), 23, i%450, 0, 0, time.UTC)
		trades += fmt.Sprintf("%d,%d,2,%d\n", when.Unix(), 100+i%2+50*(i/450), 2*(i%2)-1)
	}
	f := read(t, trades, ImportedOptions{})
	if len(f.Sessions) != 2 || f.Orders != 898 || f.Sessions[1].First != 449 || f.MeanGap() != time.Minute {
		t.Fatalf("%d sessions of %d orders, one every %v", len(f.Sessions), f.Orders, f.MeanGap())
	}
	days := f.Sessions[1].Days
	if len(days) != 2 || days[0].To != 59 || days[1].Volume != 780 || math.Abs(days[1].Range-1e4*math.Log(151.0/150)) > 1e-6 {
		t.Errorf("%+v", days)
	}
}

func spans(metaOrders iter.Seq[MetaOrder]) (list []string) {
	for m := range metaOrders {
		list = append(list, fmt.Sprintf("%+d over %d-%d", int(m.Sign)*int(m.Size), m.Start, m.End))
	}
	slices.Sort(list)
	return list
}

// After the first row, which only sets the price, order i is at 10:0i.
const withTraders = `time,price,size,side,trader,symbol
09:59:00,100,1,buy,zoe,XYZ
10:00:00,101,1,buy,fund,XYZ
10:01:00,102,2,sell,desk,XYZ
10:02:00,103,4,buy,fund,XYZ
10:03:00,104,8,buy,cat,XYZ
10:04:00,105,16,sell,fund,XYZ
10:05:00,106,32,sell,desk,XYZ
10:06:00,107,64,sell,,XYZ
10:07:00,108,128,sell,,XYZ
`

func TestMetaOrdersOfTraderIDs(t *testing.T) {
	f := read(t, withTraders, ImportedOptions{})
	for rule, want := range map[RunRule][]string{
		{MaxPause: time.Hour}:                     {"+5 over 0-3", "-34 over 1-6"},
		{MaxPause: 3 * time.Minute}:               {"+5 over 0-3"},
		{MaxPause: time.Hour, UntilOwnNext: true}: {"+5 over 0-4"},
	} {
		if got := spans(f.ByTrader(rule)); !slices.Equal(got, want) {
			t.Errorf("%+v: %q, want %q", rule, got, want)
		}
	}
	if got, want := spans(f.Synthetic(RunRule{MaxPause: time.Hour}, 1, 1)), []string{"+12 over 2-4", "-240 over 4-8"}; !slices.Equal(got, want) {
		t.Errorf("dealt to one trader: %q, want %q", got, want)
	}
}

func TestExecutions(t *testing.T) {
	for name, content := range map[string]string{
		"fills":            "time,side,size\n10:00,buy,1\n10:02,buy,4\n10:02:30,sell,2\n10:05,sell,32\n",
		"fills with ids":   "Order ID;Time;Qty;Side;Price\nb;10:05;32;S;€1,5\na;10:02;4;B;1,5\nb;10:02:30;2;S;1,5\na;10:00;1;B;1,5\n",
		"whole orders":     "start,end,signed_size\n10:00,10:02,5\n10:02:30,10:05,-34\n",
		"more than fits":   "start,end,signed_size,symbol\n09:00,10:02,7,XYZ\n10:00,10:02,5,xyz\n10:02:30,10:05,-34,XYZ\n10:03,10:04,1,ABC\n",
		"after long pause": "time,side,size\n08:00,buy,9\n10:00,buy,1\n10:02,buy,4\n10:02:30,sell,2\n10:05,sell,32\n",
	} {
		f := read(t, withTraders, ImportedOptions{})
		executions := must(f.ReadExecutions(t.Context(), written(t, content), "XYZ", formats.Options{Date: "2024-03-15", Timezone: "UTC"}, time.Hour))
		if got, want := spans(MetaOrders(executions)), []string{"+5 over 0-3", "-34 over 3-6"}; !slices.Equal(got, want) {
			t.Fatalf("%s: %q, want %q", name, got, want)
		}
		if got, want := executions[1].Move(3), -1e4*math.Log(106.0/103); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: the impact is %v, want %v", name, got, want)
		}
		if want := map[string]int{"more than fits": 2, "after long pause": 1}[name]; len(f.Warnings) != want {
			t.Errorf("%s: %q", name, f.Warnings)
		}
	}
}

func TestBadExecutions(t *testing.T) {
	f := read(t, withTraders, ImportedOptions{})
	for content, cause := range map[string]string{
		"time,size\n10:00,1\n":                                  "line 2 has no side",
		"time,side,size\n10:00,buy,lots\n":                      `line 2: size "lots"`,
		"start,end,signed_size\n10:02,10:00,5\n":                "line 2 ends before it starts",
		"order,time,signed_size\na,10:00,5\na,10:01,-5\n":       `line 3: order "a" has the other side on line 2`,
		"time,side,size\n15:00,buy,1\n":                         "--timezone",
		"time,side,size,symbol\n10:00,buy,1,ABC\n":              "another symbol than the tape's XYZ",
		"time,side,how many\n10:00,buy,1\n":                     "--columns",
		"time,side,size\n":                                      "no rows",
		"time,side,size\n10:00,buy,1\n10:01,buy,2,x\n10:02,b,1": "line 3",
	} {
		_, err := f.ReadExecutions(t.Context(), written(t, content), "XYZ", formats.Options{Date: "2024-03-15"}, time.Hour)
		if !errors.Is(err, input.Err) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "--skip-bad-rows") {
			t.Errorf("%q: %v, want %q", content, err, cause)
		}
	}
}
