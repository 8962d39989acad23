package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// textOf returns the words in an SVG, which must be well formed.
func textOf(t *testing.T, svg []byte) string {
	t.Helper()
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if words, ok := token.(xml.CharData); ok {
			text.Write(words)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	odd := []float64{0, 0, 1, 1, 1 + 1e-15, -1, 2, 1e-30, 1e30, -1e30, math.NaN(), math.Inf(1)}
	const label = `</text><script>a & "b"`
	for range 120 {
		series := Series{Label: "series", Dots: random.IntN(2) == 0}
		for range random.IntN(4) {
			pick := func() float64 { return odd[random.IntN(len(odd))] }
			series.X, series.Y, series.SE = append(series.X, pick()), append(series.Y, pick()), append(series.SE, math.Abs(pick()))
		}
		c := Chart{XLabel: label, LogX: random.IntN(2) == 0, LogY: random.IntN(2) == 0, Series: []Series{series}}
		svg, err := c.SVG()
		if err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) || !strings.Contains(textOf(t, svg), label) {
			t.Fatalf("%+v gave %v, or a broken picture", c, err)
		}
	}
}

func TestPanelsAreStackedAtPrintResolution(t *testing.T) {
	t.Parallel()
	content, err := Panels{{}, {}}.PNG()
	if err != nil {
		t.Fatal(err)
	}
	if size, err := png.DecodeConfig(bytes.NewReader(content)); err != nil || size.Width != 1920 || size.Height != 2*1260 {
		t.Errorf("got %+v, %v", size, err)
	}
}
