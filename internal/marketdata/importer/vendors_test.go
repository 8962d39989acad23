package importer

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
)

// twoTrades are what every table in this file and the next holds: a buy, then a sell.
var twoTrades = []marketdata.Trade{
	{Time: at("2024-03-15T14:30:00Z"), Price: 1250.5, Size: 3, Sign: 1},
	{Time: at("2024-03-15T14:30:01.25Z"), Price: 1250.25, Size: 40, Sign: -1},
}

const (
	lobsterMessages = "37799.5,1,7,3,12505000,-1\n37800,4,7,3,12505000,-1\n37800.5,6,-1,900,12504000,-1\n37801.25,4,8,40,12502500,1\n"
	lobsterBook     = "12505000,3,12502500,50\n12507500,9,12502500,50\n12510000,9,12502500,50\n12510000,9,12502500,10\n"
	messagesName    = "XYZ_2024-03-15_34200000_57600000_message_1.csv"
	bookName        = "XYZ_2024-03-15_34200000_57600000_orderbook_1.csv"
)

func TestVendors(t *testing.T) {
	for _, c := range []struct{ name, format, content string }{
		{"spot trades", "binance-trades", "1,1250.5,3,3751.5,1710513000000,False,True\n2,1250.25,40,50010,1710513001250,True,True\n"},
		{"futures trades", "binance-trades", "id,price,qty,quote_qty,time,is_buyer_maker\n1,1250.5,3,3751.5,1710513000000,false\n2,1250.25,40,50010,1710513001250,true\n"},
		{"futures aggTrades of 7 columns", "binance-aggtrades", "1,1250.5,3,10,11,1710513000000,false\n2,1250.25,40,12,12,1710513001250,true\n"},
		{"spot aggTrades with a void row", "binance-aggtrades", "1,1250.5,3,10,11,1710513000000000,False,True\n-1,0,0,-1,-1,1710513000000000,False,True\n2,1250.25,40,12,12,1710513001250000,True,True\n"},
		{"tardis", "tardis", "exchange,symbol,timestamp,local_timestamp,id,side,price,amount\nx,XYZ,1710513000000000,1710513000000900,a-1,buy,1250.5,3\nx,XYZ,1710513001250000,1710513001250900,a-2,sell,1250.25,40\n"},
		{"databento, pretty", "databento", "ts_recv,ts_event,action,side,price,size\n2024-03-15T14:31:00Z,2024-03-15T14:29:00Z,R,N,,0\n2024-03-15T14:31:00Z,2024-03-15T14:30:00Z,T,B,1250.500000000,3\n2024-03-15T14:31:00Z,2024-03-15T14:30:00Z,F,A,1250.500000000,3\n2024-03-15T14:31:00Z,2024-03-15T14:30:01.250000000Z,T,A,1250.250000000,40\n"},
		{"databento, fixed point", "databento", "ts_recv,ts_event,action,side,price,size\n1,1710513000000000000,R,N,9223372036854775807,0\n1,1710513000000000000,T,B,1250500000000,3\n2,1710513001250000000,T,A,1250250000000,40\n"},
		{"kraken with sides", "kraken", "1710513000,1250.5,3,b,m,,1\n1710513001.25,1250.25,40,s,l,,2\n"},
		{"hyperliquid", "hyperliquid", "time,coin,side,px,sz,crossed\n2024-03-15T14:30:00Z,XYZ,Bid,1250.5,3,true\n2024-03-15T14:30:00Z,XYZ,Ask,1250.5,3,false\n2024-03-15T14:30:01.25Z,XYZ,A,1250.25,40,true\n"},
		{"coinbase", "coinbase", "time,trade_id,price,size,side\n2024-03-15T14:30:00Z,1,1250.5,3,sell\n2024-03-15T14:30:01.25Z,2,1250.25,40,buy\n"},
		{"lobster in summer time", "lobster", lobsterMessages},
	} {
		t.Run(c.name, func(t *testing.T) {
			summary, trades := files{"XYZ_2024-03-15.csv", c.content}.imported(t, Options{})
			if summary.Files[0].Format != c.format || !slices.Equal(trades, twoTrades) {
				t.Errorf("read as %s: %+v", summary.Files[0].Format, trades)
			}
			_, trades = files{"XYZ_2024-03-15.csv", c.content}.imported(t, Options{Options: formats.Options{Format: c.format}})
			if !slices.Equal(trades, twoTrades) {
				t.Errorf("with --format: %+v", trades)
			}
		})
	}
}

func reversed(text string) string {
	lines := slices.Collect(strings.Lines(text))
	slices.Reverse(lines)
	return strings.Join(lines, "")
}

func TestLobsterQuotesAreThoseBeforeTheTrade(t *testing.T) {
	want := slices.Clone(twoTrades)
	want[0].Bid, want[0].Ask, want[1].Bid, want[1].Ask = 1250.25, 1250.5, 1250.25, 1251
	both := files{messagesName, lobsterMessages, bookName, lobsterBook}
	for name, paths := range map[string][]string{
		"both named":   both.write(t),
		"found beside": both.write(t)[:1],
		"in one zip":   files{"day.zip", zipped(append(files{"ReadMe.txt", "words"}, both...))}.write(t),
		"newest first": files{messagesName, reversed(lobsterMessages), bookName, reversed(lobsterBook)}.write(t),
	} {
		if summary, trades := importPaths(t, paths, Options{}); !slices.Equal(trades, want) || summary.Symbol != "XYZ" {
			t.Errorf("%s: %s %+v", name, summary.Symbol, trades)
		}
	}
}

func TestLobsterBookThatDoesNotMatch(t *testing.T) {
	long := files{messagesName, lobsterMessages, bookName, lobsterBook + lobsterBook}
	long.refused(t, Options{}, bookName, "8 rows, for 4 messages")
	files{messagesName, lobsterMessages, bookName, strings.ReplaceAll(lobsterBook, "125", "135")}.refused(t, Options{}, "0 of 2 visible executions")
	files{bookName, lobsterBook}.refused(t, Options{}, "message file")

	summary, trades := importPaths(t, long.write(t)[:1], Options{})
	if !slices.Equal(trades, twoTrades) {
		t.Errorf("quotes from the wrong book were kept: %+v", trades)
	}
	mustMention(t, strings.Join(summary.Warnings, "\n"), "was not used")
}

func TestLobsterHiddenExecutions(t *testing.T) {
	masked := lobsterMessages + "37802,5,0,7,12503000,1\n"
	if s, _ := (files{messagesName, masked}).imported(t, Options{}); s.Unsigned != 1 || s.SignedVolume != -37 {
		t.Errorf("masked: %+v", s)
	}
	if s, _ := (files{messagesName, masked + "37803,5,0,2,12503000,-1\n"}).imported(t, Options{}); s.Unsigned != 0 || s.SignedVolume != -42 {
		t.Errorf("not masked: %+v", s)
	}
}

func checkTotals(t *testing.T, s marketdata.Summary, want []string) {
	t.Helper()
	var got []string
	for _, total := range []float64{float64(s.Trades), float64(s.Buys), float64(s.Sells), float64(s.Unsigned), s.Volume, s.SignedVolume} {
		got = append(got, number(total))
	}
	if got = append(got, s.FirstTime.Format(time.RFC3339Nano), s.LastTime.Format(time.RFC3339Nano)); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if warnings := strings.Join(s.Warnings, "\n"); strings.Contains(warnings, "inverted") || strings.Contains(warnings, "never changes") {
		t.Errorf("a false alarm: %s", warnings)
	}
}

// These files have invented trades in vendors' layouts, and expected.csv has those trades' totals.
func TestVendorsLayouts(t *testing.T) {
	dir := filepath.Join("testdata", "cases")
	for _, want := range must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "expected.csv"))))).ReadAll())[1:] {
		t.Run(want[0], func(t *testing.T) {
			file := files{want[0], string(must(os.ReadFile(filepath.Join(dir, want[0]))))}
			if want[2] == "0" {
				file.refused(t, withFlags(want[1]), "order-book updates")
				return
			}
			s, trades := file.imported(t, withFlags(want[1]))
			checkTotals(t, s, want[2:])
			switch want[0] {
			case "databento-roll.csv":
				if mustMention(t, strings.Join(s.Warnings, "\n"), "1 roll"); !trades[200].Rolled {
					t.Error("the roll is not marked")
				}
			case "ninjatrader.txt", "sierra-ticks.txt":
				if _, trades = file.imported(t, Options{}); trades[0].Price != 52.41 || trades[0].Bid != 52.39 || trades[0].Ask != 52.41 || trades[0].Size != 170 {
					t.Errorf("without flags: %+v", trades[0])
				}
			}
		})
	}
}

// The vendors' own files are not in the repository. expected.csv beside them has totals from pandas.
func TestVendorsOwnFiles(t *testing.T) {
	dir := filepath.Join("..", "..", "..", "..", "shared", "tapes")
	text, err := os.ReadFile(filepath.Join(dir, "expected.csv"))
	if err != nil {
		t.Skip("the vendors' files are not beside the repository:", err)
	}
	for _, want := range must(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:] {
		t.Run(want[0], func(t *testing.T) {
			options := Options{Symbol: want[1]}
			if strings.HasPrefix(want[0], "huobi") {
				options.Columns = "time=1,side=2,size=3,price=4,id=5"
			}
			s, _ := importPaths(t, []string{filepath.Join(dir, want[0])}, options)
			checkTotals(t, s, want[2:])
		})
	}
}
