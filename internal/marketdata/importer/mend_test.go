package importer

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
)

// randomTape has many trades that share a time.
func randomTape(rng *rand.Rand, count int, id func(int) string) (rows []string, trades []marketdata.Trade) {
	second := int64(1710513000)
	for i := range count {
		second += int64(rng.IntN(2))
		trade := marketdata.Trade{Time: second * 1e9, Price: float64(100 + rng.IntN(3)), Size: float64(1 + rng.IntN(2)), Sign: int8(2*rng.IntN(2) - 1)}
		rows, trades = append(rows, fmt.Sprintf("%d,%v,%v,%d,%s\n", second, trade.Price, trade.Size, trade.Sign, id(i))), append(trades, trade)
	}
	return rows, trades
}

func TestOrderAndRepeatsAreMended(t *testing.T) {
	const header, count = "time,price,size,side,id\n", 300
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 1))
		options := Options{runRecords: 20 + rng.IntN(400)}

		rows, want := randomTape(rng, count, func(i int) string { return fmt.Sprint(i + 1) })
		rows = append(rows, rows[50:90]...)
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		summary, got := files{"a.csv", header + strings.Join(rows[:100], ""), "b.csv", header + strings.Join(rows[100:], "")}.imported(t, options)
		if !slices.Equal(got, want) || summary.Repeats != 40 || summary.Trades != count || summary.OutOfOrder == 0 {
			t.Errorf("seed %d, shuffled: %+v", seed, summary)
		}
		mustMention(t, strings.Join(summary.Warnings, "\n"), "40 exact repeats", "out of order")

		rows, want = randomTape(rng, count, func(i int) string { return fmt.Sprintf("id-%x", i*7919%1000) })
		summary, got = files{"a.csv", header + strings.Join(rows[:200], ""), "b.csv", header + strings.Join(rows[150:], "")}.imported(t, options)
		if !slices.Equal(got, want) || summary.Repeats != 50 {
			t.Errorf("seed %d, overlapping files with ids of text: %+v", seed, summary)
		}

		rows, want = randomTape(rng, count, func(int) string { return "" })
		summary, got = one(header+reversed(strings.Join(rows, ""))).imported(t, options)
		if !slices.Equal(got, want) || summary.Repeats != 0 || summary.OutOfOrder != 0 {
			t.Errorf("seed %d, newest first without ids: %+v", seed, summary)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	// In a sound tape, buys are at the ask and sells at the bid.
	side := func(i int) int { return 2*(i*i/7%2) - 1 }
	tape := func(count int, second, sign func(int) int) files {
		return one(table("time,price,size,side", count, func(i int) string {
			return fmt.Sprintf("%d,%d,%d,%d", 1710513000+second(i), 100+side(i), 1+i, sign(i))
		}))
	}
	steady := func(i int) int { return i }
	inverted := tape(200, steady, func(i int) int { return -side(i) })
	for want, content := range map[string]files{
		"":                    tape(1000, steady, side),
		"sign looks inverted": inverted,
		"side never changes: all 30 signed trades are buys": tape(30, steady, func(int) int { return 1 }),
		"side never changes from 2024-03-15T14:3": tape(1000, steady, func(i int) int {
			if i > 300 {
				return 1
			}
			return side(i)
		}),
		"long gap: no trade for 24h0m1s, from 2024-03-15T14:31:39Z": tape(200, func(i int) int { return i + i/100*86400 }, side),
		"both legs":                           one(table("time,price,size,side", 40, func(i int) string { return fmt.Sprintf("%d,5,%d,%d", 1710513000+i/2, 1+i/2, 1+i%2) })),
		"ids skip 7 numbers":                  one("1,5,3,15,1710513000000,false\n9,5,3,15,1710513001000,true\n"),
		"kept 1 row with a repeated trade id": one("time,price,size,side,id\n1710513000,5,3,buy,1\n1710513000,5,4,buy,1\n"),
		"overlap in time":                     {"a.csv", clean, "b.csv", clean},
		"taken as UTC":                        one(changed("Z", "")),
		"is not UTF-8":                        one(changed("side\n", "side,user\n", "buy", "buy,Zo\xEB", "sell", "sell,Zoë")),
	} {
		summary, _ := content.imported(t, Options{})
		mustMention(t, strings.Join(summary.Warnings, "\n"), want)
		if len(summary.Warnings) != min(len(want), 1) {
			t.Errorf("for %q, got %q", want, summary.Warnings)
		}
	}
	if summary, _ := inverted.imported(t, Options{Options: formats.Options{InvertSides: true}}); len(summary.Warnings) > 0 {
		t.Errorf("after --invert-sides: %q", summary.Warnings)
	}
}

func TestSeveralSymbols(t *testing.T) {
	mixed := one("time,symbol,price,size,user\n1710513002,ETH,5,1,Zoe\u0308\n1710513001,BTC,9,2,b\n1710513000,eth,5,4,c\n1710512999,ETH,5,8,Zoë\n")
	mixed.refused(t, Options{}, "--symbol", "ETH (3), BTC (1)")
	mixed.refused(t, Options{Symbol: "SOL"}, "SOL", "ETH (3), BTC (1)")
	summary, trades := mixed.imported(t, Options{Symbol: "Eth"})
	if summary.Symbol != "ETH" || summary.Volume != 13 || trades[0].Trader != 1 || trades[1].Trader != 2 || trades[2].Trader != 1 {
		t.Errorf("%+v %+v", summary, trades)
	}
	// Two names in Windows-1251.
	const first, second = "1710513000,\xD1\xC1\xC5\xD0,5,1,buy\n", "1710513001,\xC3\xC0\xC7\xCF,9,1,buy\n"
	one("time,symbol,price,size,side\n"+first+second).refused(t, Options{}, "several symbols")
	summary, _ = one("time,symbol,price,size,side\n"+first).imported(t, Options{})
	mustMention(t, strings.Join(summary.Warnings, "\n"), "is not UTF-8")

	row := "1,5,3,15,1710513000000,false\n"
	files{"AAA-trades-2024-03-15.csv", row, "BBB-trades-2024-03-15.csv", row}.refused(t, Options{}, "AAA (1), BBB (1)")
}

func TestInferredSides(t *testing.T) {
	content := one(`time,price,size,side,bid,ask
1710513000,10.2,1,,10.1,10.2
1710513001,10.3,1,,10.3,10.4
1710513002,10.3,1,sell,10.3,10.4
1710513003,10.3,1,,10.2,10.4
1710513004,10.1,1,,,
`)
	for rule, want := range map[string][]int8{"": {0, 0, -1, 0, 0}, "tick": {0, 1, -1, 1, -1}, "quote": {1, -1, -1, 1, -1}} {
		summary, trades := content.imported(t, Options{Infer: rule})
		for i, trade := range trades {
			if trade.Sign != want[i] || trade.Inferred != (i != 2 && want[i] != 0) {
				t.Errorf("rule %q, trade %d: %+v", rule, i, trade)
			}
		}
		if summary.Unsigned != 4 || summary.SignedVolume != -1 {
			t.Errorf("rule %q changed the file's own totals: %+v", rule, summary)
		}
	}
	one("1710513000,5,1\n").refused(t, Options{Infer: "quote"}, "--infer tick")
}

func TestAnEarlierImportIsKept(t *testing.T) {
	dir := t.TempDir()
	volume := func() float64 { return must(marketdata.Open(dir)).Summary.Volume }
	must(Import(t.Context(), one(clean).write(t), dir, Options{}))
	other := one(changed(",40,", ",50,")).write(t)
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()

	_, unasked := Import(t.Context(), other, dir, Options{})
	_, failed := Import(t.Context(), one(clean+"bad\n").write(t), dir, Options{Overwrite: true})
	_, stopped := Import(interrupted, other, dir, Options{Overwrite: true})
	if !errors.Is(unasked, input.Err) || failed == nil || !errors.Is(stopped, context.Canceled) || volume() != 43 {
		t.Errorf("errors %v, %v and %v; volume %v", unasked, failed, stopped, volume())
	}
	must(Import(t.Context(), other, dir, Options{Overwrite: true}))
	if entries := must(os.ReadDir(dir)); volume() != 53 || len(entries) != 2 {
		t.Errorf("volume %v, files %v", volume(), entries)
	}

	must(0, os.Remove(filepath.Join(dir, marketdata.TradesFile)))
	if _, err := Import(t.Context(), other, dir, Options{Overwrite: true}); err == nil {
		t.Error("a summary.json that may be a run's was replaced")
	}
}
