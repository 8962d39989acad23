package importer

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/impactsim/impactsim/internal/marketdata/formats"
)

const (
	cleanHeader = "time,price,size,side\n"
	cleanRows   = "2024-03-15T14:30:00Z,1250.5,3,buy\n2024-03-15T14:30:01.25Z,1250.25,40,sell\n"
	clean       = cleanHeader + cleanRows
)

func changed(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

func timed(first, second string) string {
	return changed("2024-03-15T14:30:00Z", first, "2024-03-15T14:30:01.25Z", second)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	for name, content := range map[string]string{
		"byte-order mark":   "\uFEFF" + clean,
		"UTF-16 with tabs":  must(utf16.String(changed(",", "\t", "\n", "\r\n"))),
		"old Mac line ends": changed("\n", "\r"),
		"no last line end":  strings.TrimSpace(clean),
		"decimal commas":    changed(",", ";", ".", ","),
		"thousands points":  changed(",", ";", "1250.", "1.250,"),
		"thousands commas":  changed("1250.5", `"1,250.5"`, "1250.25", `"1,250.25"`),
		"thousands spaces":  changed(",", ";", "1250.", "1\u00A0250,"),
		"spaces":            changed(",", "   "),
		"exponents":         changed("1250.5", "1.2505E+03", ",40,", ",4e1,"),
		"capitals":          strings.ToUpper(clean),
		"other names":       "Timestamp (UTC), Trade Price, Qty, Taker Side\n" + cleanRows,
		"side as type":      changed("side", "type"),
		"signed size":       changed("size,side", "signed_volume", "3,buy", "3", "40,sell", "\u221240"),
		"FIX sides":         changed("buy", "1", "sell", "2"),
		"title and units":   "Trades, March\nExported,2024\n\n" + cleanHeader + "UTC,USD,lots,\n" + cleanRows,
		"blank rows":        changed("\n", "\n\n , ,,\n"),
		"totals and fence":  "```\n" + clean + "Total,,43,\n```\n",
		"joined files":      changed("buy\n", "buy\n\uFEFF"+cleanHeader),
		"quoted text":       changed("side\n", "side,note\n", "buy\n", "\"buy\",\"a, \"\"b\"\",\nc\"\n", "sell\n", "sell,5\" disk\n"),
		"newest first":      cleanHeader + reversed(cleanRows),
		"seconds":           timed("1710513000", "1710513001.25"),
		"units that change": timed("1710513000000", "1710513001250000"),
		"nanoseconds":       timed("1.710513e18", "1710513001250000000"),
		"offsets":           timed("2024-03-15 20:00:00+05:30", "2024-03-15T10:30:01.25-0400"),
		"day first":         timed("15/03/2024 14:30", "15.03.2024 14:30:01.250"),
		"month first":       timed("3/15/2024 2:30:00 PM", "3/15/2024 2:30:01.25 PM"),
		"month names":       timed("15-Mar-2024 14:30:00", `"March 15, 2024 14:30:01.25"`),
		"date and time":     changed("time", "date,time", "T", ",", "Z", ""),
		"gzip":              gzipped(clean),
		"zstd":              zstded(clean),
		"zip":               zipped(files{"a/trades.csv", clean, "__MACOSX/._trades.csv", "junk"}),
	} {
		t.Run(name, func(t *testing.T) {
			if _, trades := one(content).imported(t, Options{}); !slices.Equal(trades, twoTrades) {
				t.Errorf("%+v", trades)
			}
		})
	}
}

func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		flag, content string
		settled       formats.Options
	}{
		{"--columns", "buy,3,1710513000,1250.5\nsell,40,1710513001.25,1250.25\n", formats.Options{Columns: "side=1,amount=2,time=3,price=4"}},
		{"--columns", "wann,Kurs,Stück,side\n" + cleanRows, formats.Options{Columns: "time=wann,price=kurs,size=3"}},
		{"--columns price=", changed("side\n", "side,price\n", "buy", "buy,1", "sell", "sell,1"), formats.Options{Columns: "price=2"}},
		{"--columns signed_size=3", changed(",side", "", ",buy", "", "40,sell", "-40"), formats.Options{Columns: "signed_size=3"}},
		{"--sides", changed("buy", "0", "sell", "1"), formats.Options{Sides: "buy=0,sell=1"}},
		{"--date", timed("15:30:00", "15:30:01.25"), formats.Options{Date: "2024-03-15", Timezone: "Europe/Paris"}},
		{"--time-unit", timed("52200000", "52201250"), formats.Options{Date: "2024-03-15", TimeUnit: "ms"}},
		{"--date", lobsterMessages, formats.Options{Date: "2024-03-15"}},
	} {
		t.Run(c.flag, func(t *testing.T) {
			one(c.content).refused(t, Options{}, c.flag)
			if _, trades := one(c.content).imported(t, Options{Options: c.settled}); !slices.Equal(trades, twoTrades) {
				t.Errorf("%+v", trades)
			}
		})
	}
	thousand := one("time;price;size\n01/02/2024 10:00;1,250;3\n")
	thousand.refused(t, Options{}, "line 2", "--decimal")
	thousand.refused(t, Options{Options: formats.Options{Decimal: "comma"}}, "line 2", "--date-order")
	_, comma := thousand.imported(t, Options{Options: formats.Options{Decimal: "comma", DateOrder: "dmy"}})
	_, point := thousand.imported(t, Options{Options: formats.Options{Decimal: "point", DateOrder: "mdy"}})
	if comma[0].Price != 1.25 || comma[0].Time != at("2024-02-01T10:00:00Z") || point[0].Price != 1250 || point[0].Time != at("2024-01-02T10:00:00Z") {
		t.Errorf("%+v and %+v", comma, point)
	}
}

func TestBadRowsGiveTheirLine(t *testing.T) {
	for row, cause := range map[string]string{
		"2024-03-15T14:30:01Z,NaN,1,buy":   `price "NaN"`,
		"2024-03-15T14:30:01Z,0,1,buy":     "not above zero",
		"2024-03-15T14:30:01Z,1e999,1,buy": "not a number",
		"2024-03-15T14:30:01Z,5,,buy":      "size is empty",
		"2024-03-15T14:30:01Z,5,1,hold":    `side "hold"`,
		"2024-02-30T14:30:01Z,5,1,buy":     "is not a time",
		"#N/A,5,1,buy":                     "is not a time",
		"2024-03-15T14:30:01Z,5,5,1,buy":   "5 columns, not 4",
		"2024-03-15T14:30:01Z,5":           "2 columns, not 4",
	} {
		content := one(changed("buy\n", "buy\r\n\n"+row+"\n"))
		content.refused(t, Options{}, "trades.csv: line 4: ", cause, "--skip-bad-rows")
		summary, trades := content.imported(t, Options{Options: formats.Options{SkipBadRows: true}})
		mustMention(t, Describe(summary)+strings.Join(summary.Warnings, "\n"), "skipped 1 row: bad row (line 4)", cause)
		if !slices.Equal(trades, twoTrades) {
			t.Errorf("%s: %+v", row, trades)
		}
	}
	one("1710513000,oops,3\n1710513001,5,3\n1710513002,5,3\n").refused(t, Options{}, "line 1: ")
}

func TestFilesThatAreNotTapes(t *testing.T) {
	for content, cause := range map[string]string{
		"":                                  "empty",
		cleanHeader:                         "no rows",
		"<?xml version=\"1.0\"?><Error>":    "failed download",
		"PAR1xxxx":                          "Parquet",
		clean + "2024-03-15T14:3":           "cut off",
		clean + "\"2024":                    "line 4 opens a quote",
		timed("1.71051E+12", "1.71051E+12"): "spreadsheet has rounded",
		zipped(files{"[Content_Types].xml", "<>"}): "spreadsheet",
	} {
		one(content).refused(t, Options{}, "trades.csv", cause)
	}
	long := strings.Repeat("x", 200) + ".csv"
	files{long, ""}.refused(t, Options{}, long)
	files{messagesName, "Time,Type,OrderId,Size,Price\n37800,4,7,3,12505000\n"}.refused(t, Options{}, "no side column")
	for cause, options := range map[string]formats.Options{
		"--format":        {Format: "nasdaq"},
		"numbered 1 to 4": {Columns: "price=0"},
		`"colour"`:        {Columns: "colour=2"},
		"column 2 twice":  {Columns: "price=2,size=2"},
		"--timezone":      {Timezone: "Mars/Olympus"},
		"no event":        {Format: "databento", Columns: "time=1"},
	} {
		one(clean).refused(t, Options{Options: options}, cause)
	}
}

func TestCutOffArchives(t *testing.T) {
	text := table("time,price,size", 20_000, func(i int) string { return fmt.Sprintf("%d,%d.5,%d", 1710513000+i, 100+i*i%977, 1000+i) })
	for name, packed := range map[string]string{"gzip": gzipped(text), "zstd": zstded(text), "zip": zipped(files{"readme.txt", "words", "a.csv", text})} {
		cut := one(packed[:len(packed)*3/4])
		cut.refused(t, Options{}, "cut off")
		summary, trades := cut.imported(t, Options{Options: formats.Options{SkipBadRows: true}})
		mustMention(t, strings.Join(summary.Warnings, "\n"), fmt.Sprintf("cut off at line %d", len(trades)+2))
		if last := len(trades) - 1; last < 1000 || trades[last].Size != float64(1000+last) {
			t.Errorf("%s: trade %d is %+v", name, last, trades[last])
		}
	}
}
