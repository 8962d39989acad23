package analysis

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/data/input"
)

// linearMarket has an order each 100 ms. One unit of volume moves the price by 0.005, and so does the news.
func linearMarket(header string, row func(i int, price float64) string) string {
	rng := rand.New(rand.NewPCG(3, 1))
	lines := []string{"time,signed_size," + header}
	for i, price := 0, 0.0; i < 8000; i++ {
		volume := rng.NormFloat64()
		price += 0.005 * (volume + rng.NormFloat64())
		lines = append(lines, fmt.Sprintf("%d,%.6g,%s", firstMillisecond+100*i, volume, row(i, price)))
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestPricesAroundZeroAreMeasuredInTheirOwnUnit(t *testing.T) {
	f := analyzed(t, imported(t, linearMarket("price", func(_ int, price float64) string { return fmt.Sprintf("%.6f", price-0.02) })), func(o *Options) { o.Window = 4 })
	f.expect(t, "slope", 0.005, 0.0002)
	f.expect(t, "response", 0.005*math.Sqrt(2/math.Pi), 0.0002)
	mustMention(t, f.text("summary.json"), `"price_unit": "price units"`, "zero or negative")
}

func TestNoStatisticCrossesARoll(t *testing.T) {
	f := analyzed(t, imported(t, linearMarket("price,symbol,contract", func(i int, price float64) string {
		return fmt.Sprintf("%.6f,ES,%d", (100+price)*float64(1+i/4000), i/4000)
	})), func(o *Options) { o.Window = 4 })
	f.expect(t, "slope", 0.5, 0.02)
	mustMention(t, f.String()+f.text("summary.json"), "in 2 sessions", "1 roll")
}

func TestBandsAreTheTablesIntervals(t *testing.T) {
	f := analyzed(t, imported(t, kyleMarket(4000, 1)))
	drawn := f.lambdaFigure().Chart
	slope := drawn.Series[2]
	at := slices.Index(slope.X, f.horizon)
	if table := f.estimate("slope"); math.Abs(slope.Low[at]/table.Low-1)+math.Abs(slope.High[at]/table.High-1) > 1e-8 {
		t.Errorf("the band is %v to %v, and the table has %+v", slope.Low[at], slope.High[at], table)
	}
	svg := must(drawn.SVG())
	if slope.Low[at] *= 0.9; bytes.Equal(svg, must(drawn.SVG())) {
		t.Error("the band's edge is not what is drawn")
	}
	for _, section := range f.report().Sections {
		for _, figure := range section.Figures {
			for _, series := range figure.Chart.Series {
				if len(series.Low) != len(series.SE) {
					t.Errorf("%s has a band that is not an interval", figure.Title)
				}
			}
		}
	}
}

func TestAShorterWindowIsNamed(t *testing.T) {
	tape := imported(t, kyleMarket(4000, 1))
	for window, want := range map[int]string{
		16:   "",
		20:   "a window of 16 orders was used, not --window 20: windows are powers of two",
		1024: "a window of 32 orders was used, not --window 1024: the tape is too short to measure a longer one",
	} {
		options := Defaults()
		options.Window = window
		isAnother := func(warning string) bool { return !strings.Contains(warning, "--window") }
		if got := strings.Join(slices.DeleteFunc(must(Analyze(t.Context(), tape, options)).Warnings, isAnother), "\n"); got != want {
			t.Errorf("--window %d: %q", window, got)
		}
	}
}

func TestNeitherAnInputNorAnEarlierAnalysisIsLost(t *testing.T) {
	tape := imported(t, kyleMarket(200, 1))
	f := analyzed(t, tape)
	before := f.text("summary.json")
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.Write(interrupted, f.dir, true); !errors.Is(err, context.Canceled) || f.text("summary.json") != before {
		t.Errorf("after an interrupt: %v", err)
	}

	link, fills := filepath.Join(t.TempDir(), "link"), filepath.Join(t.TempDir(), "fills.csv")
	if os.Symlink(tape, link) != nil || os.Link(filepath.Join(f.dir, "response.csv"), fills) != nil {
		t.Skip("this system makes no links")
	}
	options := Defaults()
	options.Executions = fills
	for _, dir := range []string{tape, link, filepath.Join(tape, "new", "deeper"), filepath.Join(link, "new"), f.dir} {
		if err := CheckFolder(dir, true, tape, options); !errors.Is(err, input.Err) {
			t.Errorf("%s: %v", dir, err)
		}
	}
}
