package marketmaker

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/internal/check/testtable"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const filterTolerance = 1e-6

func seekingSpec(prior ratePrior, lifetime float64, horizon int, assumed *pb.NoiseSpec) *pb.MakerSpec {
	spec := flatSpec(pb.MakerKind_MAKER_KIND_CHANGEPOINT, 0, assumed)
	spec.Theta, spec.Lifetime, spec.Horizon = 1, lifetime, uint32(horizon)
	if prior.cutoff != 1 {
		spec.Prior, spec.Cutoff = pb.Prior_PRIOR_CUTOFF, prior.cutoff
	} else if prior.k != 1 {
		spec.Prior, spec.K = pb.Prior_PRIOR_POWER, prior.k
	}
	return spec
}

// priced returns the price and the estimate of the rate after each trade of each lane's flow.
func priced(t *testing.T, spec *pb.MakerSpec, flows ...[]float64) (prices, rates [][]float64) {
	t.Helper()
	maker, err := New(opening(spec, len(flows)))
	if err != nil {
		t.Fatal(err)
	}
	prices, rates = make([][]float64, len(flows)), make([][]float64, len(flows))
	note := func(lane int, price, rate float64) {
		prices[lane], rates[lane] = append(prices[lane], price), append(rates[lane], rate)
	}
	var previous *pb.Trades
	for i := range flows[0] {
		var volumes []float64
		for _, flow := range flows {
			volumes = append(volumes, flow[i])
		}
		if clearer, clears := maker.(*Clearer); clears {
			clearing := mustClear(t, clearer, volumes...)
			for lane := range flows {
				note(lane, clearing.GetPrice()[lane], clearing.GetRate()[lane])
			}
			continue
		}
		quotes, err := maker.(*Quoter).Quote(t.Context(), &pb.QuoteRequest{Tick: uint32(i + 1), Previous: previous})
		if err != nil {
			t.Fatal(err)
		}
		previous = &pb.Trades{Buy: column.NewBits(len(flows))}
		for lane, level := range column.Levels(quotes.GetLevel()) {
			if volumes[lane] > 0 {
				column.Set(previous.GetBuy(), lane)
				note(lane, quotes.GetAsk()[level], quotes.GetRateAfterBuy()[level])
			} else {
				note(lane, quotes.GetBid()[level], quotes.GetRateAfterSale()[level])
			}
		}
	}
	return prices, rates
}

// farthest is NaN if any value is.
func farthest(got, want [][]float64) (distance float64) {
	for lane := range want {
		for i := range want[lane] {
			distance = max(distance, math.Abs(got[lane][i]-want[lane][i]))
		}
	}
	return distance
}

func TestChangePointPricesAreTheReferences(t *testing.T) {
	t.Parallel()
	rows := testtable.Read(t, "../testdata/reference/changepoint.csv")
	for name, spec := range map[string]*pb.MakerSpec{
		"lifetime_50":             seekingSpec(ratePrior{1, 1}, 50, len(rows), nil),
		"lifetime_400":            seekingSpec(ratePrior{1, 1}, 400, len(rows), nil),
		"lifetime_400_cutoff_0.2": seekingSpec(ratePrior{1, 0.2}, 400, len(rows), nil),
	} {
		var flow, want []float64
		for _, row := range rows {
			flow, want = append(flow, row.Number("side")), append(want, row.Number(name))
		}
		prices, _ := priced(t, spec, flow)
		if off := farthest(prices, [][]float64{want}); !(off < filterTolerance) {
			t.Errorf("%s is off by %.2g", name, off)
		} else {
			t.Logf("%s: %.2g", name, off)
		}
	}
}

// tickAt draws a unit, or a volume under the noise, at a signed rate.
func tickAt(rng *rand.Rand, rate float64, noise *pb.NoiseSpec) float64 {
	if noise != nil {
		return noise.GetScale() * (rate + rng.NormFloat64())
	}
	return math.Copysign(1, (1+rate)/2-rng.Float64())
}

// hardFlows are steady for the whole episode, or until they stop or turn late in it, at rates up to the highest.
func hardFlows(ticks int, noise *pb.NoiseSpec) (flows [][]float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rate := range []float64{0, 0.02, -0.07, 0.15, 0.3, -0.5, 0.7, 0.9, -0.98, 1} {
		for _, after := range []float64{1, 0, -1} {
			flow := make([]float64, ticks)
			for i := range flow {
				if flow[i] = tickAt(rng, rate, noise); i > ticks*9/10 {
					flow[i] = tickAt(rng, after*rate, noise)
				}
			}
			flows = append(flows, flow)
		}
	}
	return flows
}

var hardPriors = []ratePrior{{1, 1}, {1, 0.01}, {1, 0.3}, {1, 0.8}, {minFilterK, 1}, {0.3, 1}, {2.5, 1}, {maxFilterK, 1}}

func TestAFinerGridChangesNoPrice(t *testing.T) {
	t.Parallel()
	for _, noise := range []*pb.NoiseSpec{nil, gaussianNoise} {
		for _, ticks := range []int{3, 40, 400} {
			flows, worst := hardFlows(ticks, noise), 0.0
			for _, prior := range hardPriors {
				for _, lifetime := range []float64{1, 100, MaxLifetime} {
					prices, rates := priced(t, seekingSpec(prior, lifetime, ticks, noise), flows...)
					finePrices, fineRates := priced(t, seekingSpec(prior, lifetime, 2*ticks+500, noise), flows...)
					off := max(farthest(prices, finePrices), farthest(rates, fineRates))
					if worst = max(worst, off); !(off < filterTolerance) {
						t.Errorf("noise {%v}, %d ticks, prior %v, lifetime %v: off by %.2g", noise, ticks, prior, lifetime, off)
					}
				}
			}
			t.Logf("noise {%v}, %d ticks: %.2g", noise, ticks, worst)
		}
	}
}

func TestAVeryLongLifetimeGivesThePapersMaker(t *testing.T) {
	t.Parallel()
	const ticks = 600
	flows := hardFlows(ticks, nil)
	steady := [][]float64{flows[0], flows[3], flows[6], flows[9], flows[15], flows[24], flows[27]}
	for _, prior := range hardPriors[:len(hardPriors)-1] { // the last prior would sooner believe in a change than in a slow order
		spec := seekingSpec(prior, MaxLifetime, ticks, nil)
		spec.ProbBuy, spec.Theta = 0.7, 2
		prices, rates := priced(t, spec, steady...)
		spec.Kind = bayes
		wantPrices, wantRates := priced(t, spec, steady...)
		if off := max(farthest(prices, wantPrices), farthest(rates, wantRates)); !(off < filterTolerance) {
			t.Errorf("prior %v: off by %.2g", prior, off)
		}
	}
}

// Under a flat prior a run of volumes has its evidence in closed form, so the price is a sum over when the last order began.
func TestChangePointClearingIsTheSumOverStarts(t *testing.T) {
	t.Parallel()
	const ticks, lifetime, probBuy = 200, 40.0, 0.8
	flow := hardFlows(ticks, gaussianNoise)[11]
	flow[50] = 12 * gaussianNoise.GetScale() // beyond the table of likelihoods
	for _, cutoff := range []float64{1, 0.2} {
		evidence := func(sum, ticks float64) float64 {
			mean, root := sum/ticks, math.Sqrt(ticks/2)
			mass := math.Erfc(-mean*root) - math.Erfc((cutoff-mean)*root)
			if mean > 0 {
				mass = math.Erfc((mean-cutoff)*root) - math.Erfc(mean*root)
			}
			return math.Exp(sum*mean/2) * math.Sqrt(math.Pi) / (2 * root) * mass / cutoff
		}
		odds, want := []float64{lifetime}, []float64{0}
		for now := 1; now <= ticks; now++ {
			var total, value, sum float64
			for before := now - 1; before >= 0; before-- {
				sum += flow[before] / gaussianNoise.GetScale()
				age, p := float64(now-before), 0.5
				if before == 0 {
					p = probBuy
				}
				weight := odds[before] / lifetime * math.Pow(1-1/lifetime, age-1)
				buy, sell := weight*p*evidence(sum, age), weight*(1-p)*evidence(-sum, age)
				total, value = total+buy+sell, value+buy*(want[before]+1)+sell*(want[before]-1)
			}
			odds, want = append(odds, total), append(want, value/total)
		}
		spec := seekingSpec(ratePrior{1, cutoff}, lifetime, ticks, gaussianNoise)
		spec.ProbBuy = probBuy
		if prices, _ := priced(t, spec, flow); !(farthest(prices, [][]float64{want[1:]}) < filterTolerance) {
			t.Errorf("cutoff %v: off by %.2g", cutoff, farthest(prices, [][]float64{want[1:]}))
		}
	}
}

func TestInItsOwnModelTheChangePointMakerIsFair(t *testing.T) {
	t.Parallel()
	const lanes, ticks, lifetime = 2000, 60, 15
	for _, noise := range []*pb.NoiseSpec{nil, gaussianNoise} {
		for _, prior := range []ratePrior{{1, 1}, {1, 0.5}, {0.4, 1}} {
			rng := rand.New(rand.NewPCG(3, 4))
			flows, values, lastRates := make([][]float64, lanes), make([]float64, lanes), make([]float64, lanes)
			for lane := range flows {
				var rate float64
				for i := range ticks {
					if i == 0 || rng.Float64() < 1.0/lifetime {
						side := tickAt(rng, 0, nil)
						rate, values[lane] = side*prior.cutoff*math.Pow(rng.Float64(), 1/prior.k), values[lane]+side
					}
					flows[lane] = append(flows[lane], tickAt(rng, rate, noise))
				}
				lastRates[lane] = math.Abs(rate) * max(1, noise.GetScale())
			}
			// Each of these has a mean of zero just if the maker's lifetime is the true one.
			scores := func(believed float64) map[string]float64 {
				prices, rates := priced(t, seekingSpec(prior, believed, ticks, noise), flows...)
				samples := map[string][]float64{}
				for lane, price := range prices {
					var profit, afterMove, afterTrade float64
					for i, volume := range flows[lane] {
						if profit += volume * (price[i] - values[lane]); i >= 2 {
							afterMove += (price[i] - price[i-1]) * (price[i-1] - price[max(0, i-10)])
							afterTrade += (price[i] - price[i-1]) * flows[lane][i-1]
						}
					}
					for name, value := range map[string]float64{"profit": profit, "move": afterMove, "trade": afterTrade, "rate": rates[lane][ticks-1] - lastRates[lane]} {
						samples[name] = append(samples[name], value)
					}
				}
				scores := map[string]float64{}
				for name, sample := range samples {
					mean, deviation := stat.MeanStdDev(sample, nil)
					scores[name] = math.Abs(mean) / deviation * math.Sqrt(lanes)
				}
				return scores
			}
			for name, score := range scores(lifetime) {
				if !(score < 4) {
					t.Errorf("noise {%v}, prior %v: %s is %.1f standard errors from zero", noise, prior, name, score)
				}
			}
			if wrong := scores(lifetime / 5); !(wrong["profit"] > 4 && wrong["move"] > 4) {
				t.Errorf("noise {%v}, prior %v: a wrong lifetime passes, with %v", noise, prior, wrong)
			}
		}
	}
}

func TestAFlowThatOutrunsTheGridIsRefusedBeforeItIsWrong(t *testing.T) {
	t.Parallel()
	const ticks = 300
	for _, prior := range []ratePrior{{1, 1}, {1, 0.1}} {
		for _, speed := range []float64{-4, 30, 700} {
			coarse := mustMaker[*Clearer](t, seekingSpec(prior, 50, ticks, gaussianNoise), 1)
			fine := mustMaker[*Clearer](t, seekingSpec(prior, 50, 20*ticks, gaussianNoise), 1)
			var err error
			for tick := uint32(1); err == nil; tick++ {
				var got *pb.Clearing
				volume := speed * gaussianNoise.GetScale()
				got, err = coarse.Clear(t.Context(), &pb.ClearRequest{Tick: tick, Volume: []float64{volume}})
				if err == nil && !near(got.GetPrice()[0], mustClear(t, fine, volume).GetPrice()[0], filterTolerance) {
					t.Fatalf("prior %v, speed %v: wrong at tick %d", prior, speed, tick)
				}
			}
			if !errors.Is(err, input.Err) || !strings.Contains(fmt.Sprint(err), "raise maker.noise.scale") {
				t.Errorf("prior %v, speed %v: %v", prior, speed, err)
			}
		}
	}
}
