package marketmaker

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

var (
	gaussianNoise = &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 2}
	stableNoise   = &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STABLE, Scale: 1e-9, Tail: 1.5}
)

func flatSpec(kind pb.MakerKind, memory int, assumed *pb.NoiseSpec) *pb.MakerSpec {
	return &pb.MakerSpec{Kind: kind, Prior: pb.Prior_PRIOR_FLAT, Rate: 0.03, ProbBuy: 0.5, Theta: 3, Memory: uint32(memory), Noise: assumed}
}

// opening is for the batch mechanism if the spec has a noise.
func opening(spec *pb.MakerSpec, lanes int) *pb.OpenMaker {
	if spec.GetNoise() != nil {
		return &pb.OpenMaker{Lanes: uint32(lanes), Spec: spec, Mechanism: pb.Mechanism_MECHANISM_BATCH}
	}
	return &pb.OpenMaker{Lanes: uint32(lanes), Spec: spec, Mechanism: pb.Mechanism_MECHANISM_SEQUENTIAL}
}

func mustMaker[M *Quoter | *Clearer](t rapid.TB, spec *pb.MakerSpec, lanes int) M {
	maker, err := New(opening(spec, lanes))
	if err != nil {
		t.Fatal(err)
	}
	return maker.(M)
}

func TestQuotesAreTheBeliefOverEachLanesOwnTrades(t *testing.T) {
	t.Parallel()
	const ticks = 70
	rapid.Check(t, func(t *rapid.T) {
		spec, lanes := anySpec(t), rapid.SampledFrom([]int{1, 13, 2053}).Draw(t, "lanes") // the last adds trades the quick way
		memory, lean := rapid.SampledFrom([]int{0, 1, 2, 30}).Draw(t, "memory"), rapid.Float64Range(0, 1).Draw(t, "lean")
		spec.Memory = uint32(memory)
		maker, belief := mustMaker[*Quoter](t, spec, lanes), mustBelief(t, spec)
		var remembered [][]byte
		request := &pb.QuoteRequest{}
		for tick := 1; tick <= ticks; tick++ {
			request.Tick++
			quotes, err := maker.Quote(t.Context(), request)
			if err != nil || column.CheckQuotes(quotes, lanes) != nil {
				t.Fatal(err, quotes)
			}
			for lane := lanes - 1; lane >= 0; lane -= 293 {
				trades, buys, level := len(remembered)+1, 0, column.Levels(quotes.GetLevel())[lane]
				for _, buy := range remembered {
					buys += int(column.Bit(buy, lane))
				}
				if quotes.GetBid()[level] != 3*belief.Side(trades, buys) || quotes.GetAsk()[level] != 3*belief.Side(trades, buys+1) {
					t.Fatalf("wrong quotes at tick %d in lane %d", tick, lane)
				}
				if spec.GetKind() != known && (quotes.GetRateAfterSale()[level] != belief.Rate(trades, buys) || quotes.GetRateAfterBuy()[level] != belief.Rate(trades, buys+1)) {
					t.Fatalf("wrong estimates at tick %d in lane %d", tick, lane)
				}
			}
			request.Previous = &pb.Trades{Buy: random.New(1, "trades").Coins(0, lanes, tick, lean)}
			if remembered = append(remembered, request.GetPrevious().GetBuy()); len(remembered) == memory {
				remembered = remembered[1:]
			}
		}
	})
}

func mustClear(t rapid.TB, maker *Clearer, volumes ...float64) *pb.Clearing {
	clearing, err := maker.Clear(context.Background(), &pb.ClearRequest{Tick: uint32(maker.tick + 1), Volume: volumes})
	if err != nil {
		t.Fatal(err)
	}
	return clearing
}

func TestClearingIsThePapersFormulaOverWhatIsRemembered(t *testing.T) {
	t.Parallel()
	volumes := []float64{0.3, -2, 1.1, 4, -0.7, 1e25, 0.2, -3, 0.9, 1.5, -1, 2.5, 0, -0.1}
	for _, memory := range []int{0, 1, 2, 4} {
		inferring, knowing := mustMaker[*Clearer](t, flatSpec(bayes, memory, gaussianNoise), 1), mustMaker[*Clearer](t, flatSpec(known, memory, gaussianNoise), 1)
		for i, volume := range volumes {
			window := volumes[:i+1]
			if memory > 0 {
				window = window[max(0, len(window)-memory):]
			}
			sum, root := floats.Sum(window), math.Sqrt(float64(len(window)))
			xi := sum / (2 * root)
			side := math.Erf(xi / math.Sqrt2)
			rate := 2 * (math.Sqrt(2/math.Pi)*math.Exp(-xi*xi/2) + xi*side) / root
			if got := mustClear(t, inferring, volume); !near(got.GetPrice()[0], 3*side, 1e-9) || !near(got.GetRate()[0]/rate, 1, 1e-9) {
				t.Errorf("memory %d, tick %d: {%v}, want %v and %v", memory, i+1, got, 3*side, rate)
			}
			if got, want := mustClear(t, knowing, volume), 3*math.Tanh(0.03*sum/4); !near(got.GetPrice()[0], want, 1e-9) || got.GetRate() != nil {
				t.Errorf("memory %d, tick %d: {%v} at a known speed, want %v", memory, i+1, got, want)
			}
		}
	}
}

func TestNoFiniteVolumeGivesAPriceThatIsNot(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		spec := flatSpec(rapid.SampledFrom(countingKinds).Draw(t, "kind"), rapid.IntRange(0, 3).Draw(t, "memory"), gaussianNoise)
		spec.ProbBuy, spec.Rate = anyProbBuy.Draw(t, "prob_buy"), rapid.Float64Range(0, 1e9).Draw(t, "rate")
		if spec.GetKind() != plugInMLE && rapid.Bool().Draw(t, "stable") {
			spec.Noise = stableNoise
		}
		maker := mustMaker[*Clearer](t, spec, 1)
		for _, volume := range rapid.SliceOfN(rapid.Float64(), 1, 8).Draw(t, "volumes") {
			clearing := mustClear(t, maker, volume)
			if bounded := math.Abs(clearing.GetPrice()[0]) <= 3+1e-9; !bounded || column.CheckOptional("rate", clearing.GetRate(), 1) != nil {
				t.Fatal(clearing)
			}
		}
	})
}

func TestBadRequestsAreRefused(t *testing.T) {
	t.Parallel()
	cauchy := &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STABLE, Scale: 1, Tail: 1}
	for _, spec := range []*pb.MakerSpec{
		nil, {Kind: bayes}, {Kind: known, Rate: 2}, {Kind: known, ProbBuy: math.NaN()}, {Kind: plugInBayes, Prior: pb.Prior_PRIOR_POWER},
		{Kind: bayes, Prior: pb.Prior_PRIOR_CUTOFF, Cutoff: 0.1, Noise: gaussianNoise},
		flatSpec(bayes, 0, &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_UNIT}), flatSpec(plugInBayes, 0, cauchy), flatSpec(plugInMLE, 0, cauchy),
	} {
		if _, err := New(opening(spec, 1)); err == nil {
			t.Errorf("opened {%v}", spec)
		}
	}
	sequential, batch := mustMaker[*Quoter](t, flatSpec(bayes, 0, nil), 1), mustMaker[*Clearer](t, flatSpec(bayes, 0, gaussianNoise), 1)
	refused := func(_ any, err error) bool { return err != nil }
	for what, ok := range map[string]bool{
		"a quote out of turn":    refused(sequential.Quote(t.Context(), &pb.QuoteRequest{Tick: 2})),
		"a clearing out of turn": refused(batch.Clear(t.Context(), &pb.ClearRequest{Tick: 2, Volume: []float64{1}})),
		"too many volumes":       refused(batch.Clear(t.Context(), &pb.ClearRequest{Tick: 1, Volume: []float64{1, 2}})),
		"a volume that is NaN":   refused(batch.Clear(t.Context(), &pb.ClearRequest{Tick: 1, Volume: []float64{math.NaN()}})),
	} {
		if !ok {
			t.Errorf("accepted %s", what)
		}
	}
}

func BenchmarkMaker(b *testing.B) {
	const lanes, ticks, distinct = 16384, 1000, 100
	trades, volumes := make([]*pb.Trades, ticks), make([][]float64, distinct)
	for tick := range trades {
		trades[tick] = &pb.Trades{Buy: random.New(1, "trades").Coins(0, lanes, tick, 0.5)}
	}
	for tick := range volumes {
		volumes[tick] = make([]float64, lanes)
		random.New(1, "volumes").Normals(volumes[tick], 0, tick)
	}
	for name, spec := range map[string]*pb.MakerSpec{
		"flat": flatSpec(bayes, 0, nil), "memory": flatSpec(bayes, 200, nil), "plugin-mle": flatSpec(plugInMLE, 0, nil),
		"batch": flatSpec(bayes, 0, gaussianNoise), "batch-known": flatSpec(known, 0, gaussianNoise), "batch-plugin-mle": flatSpec(plugInMLE, 0, gaussianNoise),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				maker, err := New(opening(spec, lanes))
				if err != nil {
					b.Fatal(err)
				}
				for tick := range ticks {
					if spec.GetNoise() != nil {
						mustClear(b, maker.(*Clearer), volumes[tick%distinct]...)
					} else if _, err := maker.(*Quoter).Quote(b.Context(), &pb.QuoteRequest{Tick: uint32(tick + 1), Previous: trades[tick]}); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lanes*ticks), "ns/trade")
		})
	}
}
