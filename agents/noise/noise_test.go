package noise

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

var specs = map[string]*pb.NoiseSpec{
	"unit":           {Kind: pb.NoiseKind_NOISE_KIND_UNIT},
	"gaussian":       {Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 2},
	"student":        {Kind: pb.NoiseKind_NOISE_KIND_STUDENT, Scale: 2, Tail: 2.5},
	"stable":         stableSpec(1.5),
	"short-memory":   {Kind: pb.NoiseKind_NOISE_KIND_SHORT_MEMORY, Scale: 2, Time: 4},
	"long-memory":    {Kind: pb.NoiseKind_NOISE_KIND_LONG_MEMORY, Scale: 2, Eta: 0.4},
	"mean-reverting": {Kind: pb.NoiseKind_NOISE_KIND_MEAN_REVERTING, Scale: 2, Time: 4},
}

func opening(spec *pb.NoiseSpec, first uint64, lanes, ticks int) *pb.OpenNoise {
	return &pb.OpenNoise{Episodes: &pb.Episodes{First: first, Lanes: uint32(lanes)}, Key: random.New(1, "noise").Key(), Ticks: uint32(ticks), Spec: spec}
}

// sample returns volumes by tick and lane, asked for in blocks of that many ticks.
func sample(t rapid.TB, open *pb.OpenNoise, blockTicks uint32) (byTick [][]float64) {
	traders, err := New(open, nil)
	if err != nil {
		t.Fatal(err)
	}
	for first := uint32(1); first <= open.GetTicks(); first += blockTicks {
		block, err := traders.Orders(context.Background(), &pb.OrderRequest{FirstTick: first, Ticks: min(blockTicks, open.GetTicks()-first+1)})
		if err != nil {
			t.Fatal(err)
		}
		for _, orders := range block.GetTicks() {
			volumes, err := column.VolumeOrders(orders, int(open.GetEpisodes().GetLanes()), math.Inf(1))
			if err != nil {
				t.Fatal(err)
			}
			byTick = append(byTick, volumes)
		}
	}
	return byTick
}

func TestAnEpisodeDependsOnNeitherLanesNorBlocks(t *testing.T) {
	t.Parallel()
	for name, spec := range specs {
		for _, base := range []uint64{0, 9_999_999_000} {
			whole := sample(t, opening(spec, base, 40, 19), 19)
			for _, part := range [][3]int{{0, 1, 1}, {7, 1, 3}, {3, 10, 8}, {12, 27, 5}} {
				skip, lanes := part[0], part[1]
				for tick, volumes := range sample(t, opening(spec, base+uint64(skip), lanes, 19), uint32(part[2])) {
					if !slices.Equal(volumes, whole[tick][skip:][:lanes]) {
						t.Fatalf("%s: %d lanes from episode %d differ at tick %d", name, lanes, base+uint64(skip), tick+1)
					}
				}
			}
		}
	}
}

// fits is Kolmogorov's test, which a true law fails once in 100,000 times.
func fits(values []float64, cdf func(float64) float64) bool {
	n, distance := float64(len(values)), 0.0
	for i, x := range slices.Sorted(slices.Values(values)) {
		distance = max(distance, math.Abs(cdf(x)-(float64(i)+0.5)/n))
	}
	return distance*math.Sqrt(n) < 2.47
}

func scaledCDF(shape symmetric.Shape, scale float64) func(float64) float64 {
	return func(x float64) float64 { return 0.5 + math.Copysign(0.5-shape.Survival(math.Abs(x)/scale), x) }
}

func TestStudentVolumesFollowTheirLaw(t *testing.T) {
	t.Parallel()
	for _, tail := range []float64{2.1, 3, 40} {
		volumes := sample(t, opening(&pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STUDENT, Scale: 2, Tail: tail}, 0, 20_000, 1), 1)[0]
		law := distuv.StudentsT{Sigma: 2 * math.Sqrt((tail-2)/tail), Nu: tail}
		if !fits(volumes, law.CDF) {
			t.Errorf("tail %v does not fit", tail)
		}
		if law.Sigma *= 1.2; fits(volumes, law.CDF) {
			t.Errorf("tail %v fits a wider law too", tail)
		}
	}
}

func TestSummedVolumesHaveTheirShapeAndScale(t *testing.T) {
	t.Parallel()
	const lanes, ticks = 8192, 12
	for _, spec := range []*pb.NoiseSpec{
		specs["gaussian"], specs["short-memory"], specs["long-memory"], specs["mean-reverting"],
		stableSpec(0.5), stableSpec(1), stableSpec(1.5), stableSpec(2),
	} {
		volumes := sample(t, opening(spec, 0, lanes, ticks), ticks)
		for _, c := range [][3]int{{1, 0, 1}, {ticks, 0, ticks}, {ticks, 5, 5}} {
			tick, memory, window := c[0], c[1], c[2]
			sums := make([]float64, lanes)
			for _, column := range volumes[tick-window : tick] {
				floats.Add(sums, column)
			}
			summed, _ := Summed(spec, memory)
			if shape := summed.Shape; !fits(sums, scaledCDF(shape, summed.ScaleAt(tick))) || fits(sums, scaledCDF(shape, 1.6*summed.ScaleAt(tick))) {
				t.Errorf("{%v} at tick %d with memory %d does not have the scale %v", spec, tick, memory, summed.ScaleAt(tick))
			}
		}
	}
}

// covariances are the definitions of the normal noises, in units of their scale, for ticks from 1.
var covariances = map[string]func(i, j float64) float64{
	"short-memory": func(i, j float64) float64 { return math.Exp(-math.Abs(i-j) / 4) },
	"long-memory":  func(i, j float64) float64 { return math.Pow(1+(i-j)*(i-j), -0.2) },
	"mean-reverting": func(i, j float64) float64 {
		levels := func(i, j float64) (sum float64) {
			for shock := 1.0; shock <= min(i, j); shock++ {
				sum += math.Exp(-(i + j - 2*shock) / 4)
			}
			return sum
		}
		return levels(i, j) - levels(i-1, j) - levels(i, j-1) + levels(i-1, j-1)
	},
}

func TestVolumesHaveTheirCovariance(t *testing.T) {
	t.Parallel()
	const lanes, ticks = 8192, 30
	for name, covariance := range covariances {
		volumes := sample(t, opening(specs[name], 0, lanes, ticks), ticks)
		for _, pair := range [][2]int{{1, 1}, {1, 2}, {1, 30}, {14, 17}, {29, 30}, {30, 30}} {
			i, j := float64(pair[0]), float64(pair[1])
			got, want := floats.Dot(volumes[pair[0]-1], volumes[pair[1]-1])/(4*lanes), covariance(i, j)
			if se := math.Sqrt((covariance(i, i)*covariance(j, j) + want*want) / lanes); math.Abs(got-want) > 4.5*se {
				t.Errorf("%s at ticks %v: %v, want %v", name, pair, got, want)
			}
		}
		// Neighbours share a transform under long memory.
		if across := floats.Dot(volumes[0][1:], volumes[0][:lanes-1]) / (4 * lanes); math.Abs(across) > 4.5/math.Sqrt(lanes) {
			t.Errorf("%s: neighbouring episodes have a correlation of %v", name, across)
		}
	}
}

func TestSummedScaleIsTheDoubleSum(t *testing.T) {
	t.Parallel()
	for name, covariance := range covariances {
		for _, memory := range []int{0, 1, 6} {
			summed, _ := Summed(specs[name], memory)
			for _, tick := range []int{1, 2, 25, 7, 6} {
				var variance float64
				for i := tick; i > 0 && (memory == 0 || i > tick-memory); i-- {
					for j := tick; j > 0 && (memory == 0 || j > tick-memory); j-- {
						variance += covariance(float64(i), float64(j))
					}
				}
				if got, want := summed.ScaleAt(tick), 2*math.Sqrt(variance); math.Abs(got/want-1) > 1e-12 {
					t.Errorf("%s at tick %d with memory %d: %v, want %v", name, tick, memory, got, want)
				}
			}
		}
	}
}

func TestTheEmbeddingIsExactForEveryAllowedExponent(t *testing.T) {
	t.Parallel()
	for _, eta := range []float64{0.01, 0.1, 0.5, 1, 2, 10} {
		for _, ticks := range []int{1, 2, 3, 4, 5, 7, 13, 22, 61, 1200} {
			e, err := embed(longCorrelation(eta), ticks)
			if err != nil {
				t.Fatalf("eta %v: %v", eta, err)
			}
			for _, lag := range []int{0, ticks / 2, ticks - 1} {
				var got float64
				for place, amplitude := range e.amplitudes {
					got += amplitude * amplitude * math.Cos(2*math.Pi*float64(e.modeAt(place)*lag)/float64(len(e.amplitudes)))
				}
				if want := math.Pow(float64(1+lag*lag), -eta/2); math.Abs(got-want) > 1e-11 {
					t.Errorf("eta %v over %d ticks: correlation %v at lag %d, want %v", eta, ticks, got, lag, want)
				}
			}
		}
	}
}

func TestTheTransformIsGonums(t *testing.T) {
	t.Parallel()
	for _, least := range []int{2, 9, 16, 17, 33, 100, 128, 190, 2398} {
		own := newTransform(least)
		own.prepare(least/2 + 1)
		amplitudes, shocks, modes := make([]float64, own.size()), make([]float64, 2*own.size()), make([]complex128, own.size())
		random.New(1, "amplitudes").Normals(amplitudes, 0, least)
		random.New(1, "shocks").Normals(shocks, 0, least)
		for place, amplitude := range amplitudes {
			modes[own.modeAt(place)] = complex(amplitude*shocks[2*place], amplitude*shocks[2*place+1])
		}
		want, got := fourier.NewCmplxFFT(own.size()).Coefficients(nil, modes), make([]complex128, least/2+1)
		load(modes, amplitudes, shocks)
		own.apply(got, modes)
		if own.size() < least || !slices.EqualFunc(got, want[:len(got)], func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-11 }) {
			t.Errorf("%d blocks of %d, for at least %d modes, differ", own.blocks, own.block, least)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	t.Parallel()
	for _, open := range []*pb.OpenNoise{
		opening(nil, 0, 4, 10),
		opening(specs["gaussian"], 0, 0, 10),
		opening(stableSpec(2.5), 0, 4, 10),
		opening(stableSpec(math.NaN()), 0, 4, 10),
		opening(&pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN}, 0, 4, 10),
		opening(&pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STUDENT, Scale: 1, Tail: 2}, 0, 4, 10),
		opening(specs["long-memory"], 0, 65536, 10_000_000),
	} {
		if _, err := New(open, nil); err == nil {
			t.Errorf("opened {%v}", open)
		}
	}
	traders, _ := New(opening(specs["long-memory"], 0, 4, 10), nil)
	for _, request := range []*pb.OrderRequest{{FirstTick: 2, Ticks: 1}, {FirstTick: 1, Ticks: 11}} {
		if _, err := traders.Orders(t.Context(), request); err == nil {
			t.Errorf("answered {%v}", request)
		}
	}
}

func BenchmarkNoise(b *testing.B) {
	const lanes, ticks = 4096, 1200
	for name, spec := range specs {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				traders, _ := New(opening(spec, 0, lanes, ticks), nil)
				for first := uint32(1); first <= ticks; first += 8 {
					if _, err := traders.Orders(b.Context(), &pb.OrderRequest{FirstTick: first, Ticks: 8}); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lanes*ticks), "ns/order")
		})
	}
}

func stableSpec(tail float64) *pb.NoiseSpec {
	return &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STABLE, Scale: 0.7, Tail: tail}
}
