package analysis

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const (
	// participation is the calibrated executor's share of the volume.
	participation = 0.05
	minDuration   = 16
)

// calibrated is an experiment whose market matches the tape at one window, a tick being one order:
// it has the same variance of net volume, slope of price against that, and variance of price.
func (r *Result) calibrated() []byte {
	horizon := r.horizon
	duration := max(minDuration, int(horizon))
	ticks := 3 * duration
	if r.flow.Simulated {
		ticks = len(r.flow.Sessions[0].Sign)
	}
	meanSize, rmsSize := r.sizeMoments()
	unit := volumeUnit(rmsSize)
	volume := func(onTape float64) string { return short(onTape / unit) }
	var text strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	key := func(name string, value any, comment string) {
		line("  %-22s # %s", fmt.Sprintf("%s: %v", name, value), comment)
	}

	line("# Calibrated by impactsim analyze. A tick is one order of the tape, and prices are in %s.", r.flow.PriceUnit())
	if gap := r.flow.MeanGap(); gap > 0 {
		line("# The tape has an order every %v, on average.", gap)
	}
	if unit != 1 {
		line("# A volume of 1 here is %v on the tape.", unit)
	}
	for _, miss := range r.misses() {
		line("# %s.", miss)
	}
	line("name: %q\nepisodes: 4096\nticks: %d", runfolder.Slug(r.Name)+"-calibrated", ticks)
	line("market:")
	if r.flow.UnitSizes {
		line("  mechanism: sequential")
	} else {
		line("  mechanism: batch")
	}
	if r.hasImpact {
		key("theta", short(r.windows.Theta.At(horizon).Value), fmt.Sprintf("gives the tape's slope of price against net volume over %v orders", horizon))
	} else {
		key("theta", 1, "NOT CALIBRATED: the tape shows no clear impact")
	}
	if volatility := r.windows.Volatility.At(horizon); volatility.Known() {
		key("volatility", short(volatility.Value), "gives the rest of the price's variance")
	} else {
		key("alpha", 1, "NOT CALIBRATED: the data is too thin")
	}

	line("noise:")
	summed, eta := r.windows.Background.At(horizon), r.memoryExponent.Value
	scaleNote := fmt.Sprintf("gives the tape's variance of net volume over %v orders", horizon)
	switch {
	case r.flow.UnitSizes:
		line("  kind: unit")
	case !summed.Known() || summed.Value == 0:
		line("  kind: gaussian")
		key("scale", volume(rmsSize), "the root mean square of an order's size")
	case eta >= 0.05 && eta <= 0.95:
		line("  kind: long-memory")
		key("eta", short(eta), "the exponent of the signs' autocorrelation")
		key("scale", volume(summed.Value/math.Sqrt(longMemoryVariance(int(horizon), eta))), scaleNote)
	default:
		line("  kind: gaussian")
		key("scale", volume(summed.Value/math.Sqrt(horizon)), scaleNote)
	}
	line("executor:")
	if rate, lasts := r.executorMeans(); rate > 0 {
		key("rate", volume(rate), "the mean of the tape's executor")
		line("  duration: %d", lasts)
	} else {
		key("rate", volume(participation*meanSize), fmt.Sprintf("%v%% of the tape's volume: put your own order here", 100*participation))
		line("  duration: %d", min(duration, ticks))
	}
	return []byte(text.String())
}

// misses says what the calibrated experiment will not give back of a real tape. Its price is
// θ erf(v / (Σ√2)), of variance θ²/3, and a fundamental that first moves after the first tick.
func (r *Result) misses() (misses []string) {
	if r.flow.Simulated || !r.hasImpact {
		return nil
	}
	w, x := r.windows, r.horizon
	theta, volatility := w.Theta.At(x).Value, w.Volatility.At(x).Value
	for _, measured := range []struct {
		name  string
		tape  measure.Point
		given float64
	}{
		{"deviation of the price", w.Deviation.At(x), math.Sqrt(theta*theta/3 + volatility*volatility*(x-1))},
		{"Kyle's lambda", w.Lambda.At(x), theta * math.Sqrt(2/math.Pi) / w.Background.At(x).Value},
	} {
		if measured.given < measured.tape.Low || measured.given > measured.tape.High {
			misses = append(misses, fmt.Sprintf("%s misses the tape's %s over %s: it gives %s against %v",
				experimentFile, measured.name, words.Plural(int(x), "order"), short(measured.given), measured.tape.Estimate))
		}
	}
	return misses
}

// volumeUnit keeps volumes within an experiment's limits. The model's prices do not depend on it.
func volumeUnit(size float64) float64 {
	if size > 1e-4 && size < 1e6 {
		return 1
	}
	return math.Pow10(3 * int(math.Floor(math.Log10(size)/3)))
}

// longMemoryVariance is the variance of a sum of unit normals with correlation (1 + lag²)^(-eta/2).
func longMemoryVariance(terms int, eta float64) float64 {
	variance := float64(terms)
	for lag := 1; lag < terms; lag++ {
		variance += 2 * float64(terms-lag) * math.Pow(1+float64(lag*lag), -eta/2)
	}
	return variance
}

func (r *Result) sizeMoments() (mean, rms float64) {
	var sum, squares float64
	for _, s := range r.flow.Sessions {
		for _, size := range s.Size {
			sum, squares = sum+size, squares+size*size
		}
	}
	orders := float64(max(1, r.flow.Orders))
	return cmp.Or(sum/orders, 1), cmp.Or(math.Sqrt(squares/orders), 1)
}

// executorMeans are zero for a real tape.
func (r *Result) executorMeans() (rate float64, duration int) {
	var volume float64
	var ticks, count int
	for m := range r.flow.Executors() {
		volume, ticks, count = volume+m.Size, ticks+m.End, count+1
	}
	return volume / float64(max(1, ticks)), ticks / max(1, count)
}
