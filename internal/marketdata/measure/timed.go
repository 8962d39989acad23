package measure

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
)

const (
	// MinTimedWindows is how many windows must fit side by side for a [Timed] to have estimates.
	MinTimedWindows = minBlocksOfPoint * windowsPerBlock

	windowsPerBlock = 4
	maxTimedWindows = 1 << 17
)

// Timed is what [Tape.Windows] measures, over windows of one length of a real tape's clock time.
type Timed struct {
	Disjoint     int     // how many windows fit side by side
	Fewest, Most int     // of the orders in one
	Largest      float64 // net volume of one, on either side

	Deviation  Estimate // the root mean square of the price change
	Imbalance  Estimate // that of the net volume
	PerRootVol Estimate // the deviation over the root of the mean volume
	Lambda     Estimate

	// End is the price change over a window, and Mean that to its mean price.
	End, Mean SizeResponse

	tape      *Tape
	windows   []window
	imbalance sample
}

// NewTimed needs a real flow with room for a window.
func NewTimed(f *flow.Flow, length time.Duration, seed uint64) *Timed {
	timed := &Timed{Disjoint: f.Disjoint(length), Fewest: math.MaxInt}
	var ends, means []window
	var volumes []float64
	for s, start := range f.Starts(length, maxTimedWindows) {
		from, to := s.At(start), s.At(start+int64(length))
		var net, gross, mean float64
		for i := from; i < to; i++ {
			net, gross = net+float64(s.Sign[i])*s.Size[i], gross+s.Size[i]
			mean += (s.Price[i+1] - s.Price[i]) * (1 - float64(s.Time[i]-start)/float64(length))
		}
		ends, means = append(ends, window{volume: net, change: s.Price[to] - s.Price[from]}), append(means, window{volume: net, change: mean})
		volumes = append(volumes, gross)
		timed.Fewest, timed.Most, timed.Largest = min(timed.Fewest, to-from), max(timed.Most, to-from), max(timed.Largest, math.Abs(net))
	}
	t := &Tape{flow: f, Blocks: min(max(1, timed.Disjoint/windowsPerBlock), maxBlocks)}
	t.drawBlocks(seed)
	all := t.newSums(3)
	for i := range ends {
		ends[i].block = i * t.Blocks / len(ends)
		means[i].block = ends[i].block
		all.add(ends[i].block, 1, ends[i].change*ends[i].change, volumes[i])
	}
	timed.PerRootVol = Unknown()
	if all.enough() {
		timed.PerRootVol = t.sampleOf(all, func(total []float64) float64 { return math.Sqrt(total[1] / total[2]) }).estimate()
	}
	var atEnd, atMean Windows
	t.measureWindow(1, slices.Values(ends), &atEnd)
	t.measureWindow(1, slices.Values(means), &atMean)
	timed.Lambda, timed.Deviation = atEnd.Lambda.At(1).Estimate, atEnd.Deviation.At(1).Estimate
	timed.Imbalance, timed.imbalance = atEnd.Background.At(1).Estimate, atEnd.Background.At(1).sample
	timed.tape, timed.windows = t, ends
	timed.End, timed.Mean = t.sizeResponse(ends, atEnd), t.sizeResponse(means, atMean)
	return timed
}

// MakerFit is the paper's maker, whose price is θ erf(v/Σ√2) after a net volume v, fitted to a tape.
type MakerFit struct{ typical, theta sample }

// FitMaker takes the maker's Σ, which has the error of Imbalance. It fits theta by least squares to the
// windows within 2Σ, since the maker's price is flat beyond that, and a tape's is not.
func (t *Timed) FitMaker(typical float64) MakerFit {
	thetaFor := func(scale float64) sample {
		near := t.tape.newSums(5)
		for _, w := range t.windows {
			if belief := math.Erf(w.volume / (scale * math.Sqrt2)); math.Abs(w.volume) <= 2*typical {
				near.add(w.block, 1, belief, w.change, belief*belief, belief*w.change)
			}
		}
		return t.tape.sampleOf(near, func(s []float64) float64 { return lineSlope(s[0], s[1], s[2], s[3], s[4]) })
	}
	// Each replicate has its own Σ, and its theta is interpolated to that.
	const step = 0.1
	return MakerFit{
		combine([]sample{t.imbalance}, func(m []float64) float64 { return typical * m[0] / t.Imbalance.Value }),
		combine([]sample{t.imbalance, thetaFor(typical), thetaFor((1 + step) * typical)}, func(m []float64) float64 {
			return m[1] + (m[2]-m[1])*(m[0]/t.Imbalance.Value-1)/step
		}),
	}
}

// Of estimates a function of Σ and theta, whose errors are not independent.
func (f MakerFit) Of(function func(typical, theta float64) float64) Estimate {
	return combine([]sample{f.typical, f.theta}, func(m []float64) float64 { return function(m[0], m[1]) }).estimate()
}

// SizeResponse is the aggregate impact with its two sides folded together: Kyle's lambda within its
// middle bin, and from there straight lines through the other bins.
type SizeResponse struct {
	sizes  []float64 // rising
	slopes []sample  // from the origin to each
}

func (t *Tape) sizeResponse(windows []window, measured Windows) (response SizeResponse) {
	lambda := measured.Lambda.At(1)
	if !lambda.Known() {
		return response
	}
	scale := measured.Aggregate[0].Scale
	all, bins := t.newSums(5), t.newCurveSums(aggregateBins+1, 4)
	for _, w := range windows {
		side := math.Copysign(1, w.volume)
		all.add(w.block, 1, w.volume, w.change, w.volume*w.volume, w.volume*w.change)
		bins[aggregateBin(side*w.volume/scale)].add(w.block, 1, side*w.volume, side*w.change, side)
	}
	// A trend would pass for impact in a bin that has more of one side.
	trend := t.sampleOf(all, func(s []float64) float64 { return (s[2] - s[1]*lineSlope(s[0], s[1], s[2], s[3], s[4])) / s[0] })
	for bin := aggregateBins; bin > 0; bin-- {
		s := bins[bin]
		slope := combine([]sample{t.mean(s, 1), t.mean(s, 2), t.mean(s, 3), trend}, func(m []float64) float64 { return (m[1] - m[2]*m[3]) / m[0] })
		if s.enough() && slope.estimate().Known() {
			response.sizes, response.slopes = append(response.sizes, s.total(1)/s.total(0)), append(response.slopes, slope)
			continue
		}
		for column := range s { // a thin bin joins the next one in
			floats.Add(bins[bin-1][column], s[column])
		}
	}
	response.sizes, response.slopes = append(response.sizes, scale/4), append(response.slopes, lambda.sample)
	slices.Reverse(response.sizes)
	slices.Reverse(response.slopes)
	return response
}

// Reach is the largest size at which the response is known, or 0.
func (c SizeResponse) Reach() float64 {
	if len(c.sizes) == 0 {
		return 0
	}
	return c.sizes[len(c.sizes)-1]
}

// At is the mean price change towards a net volume of that size.
func (c SizeResponse) At(size float64) Estimate {
	if size > c.Reach() {
		return Unknown()
	}
	values := make(sample, 1+Replicates)
	for r := range values {
		values[r] = c.in(r, size)
	}
	return values.estimate()
}

func (c SizeResponse) in(replicate int, size float64) float64 {
	i, _ := slices.BinarySearch(c.sizes, size)
	if i == 0 {
		return size * c.slopes[0][replicate]
	}
	share := (size - c.sizes[i-1]) / (c.sizes[i] - c.sizes[i-1])
	return (1-share)*c.sizes[i-1]*c.slopes[i-1][replicate] + share*c.sizes[i]*c.slopes[i][replicate]
}
