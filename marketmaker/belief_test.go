package marketmaker

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/impactsim/impactsim/internal/check/testtable"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	bayes       = pb.MakerKind_MAKER_KIND_BAYES
	known       = pb.MakerKind_MAKER_KIND_KNOWN
	plugInBayes = pb.MakerKind_MAKER_KIND_PLUGIN_BAYES
	plugInMLE   = pb.MakerKind_MAKER_KIND_PLUGIN_MLE
)

var countingKinds = []pb.MakerKind{bayes, known, plugInBayes, plugInMLE}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func mustBelief(t rapid.TB, spec *pb.MakerSpec) Belief {
	belief, err := NewBelief(spec)
	if err != nil {
		t.Fatal(err)
	}
	return belief
}

func TestPosteriorMatchesTheReference(t *testing.T) {
	t.Parallel()
	for _, file := range []string{"posterior.csv", "posterior-far.csv"} {
		for _, row := range testtable.Read(t, "../testdata/reference/"+file) {
			p, trades, buys := row.Number("prob_buy"), int(row.Number("t")), int(row.Number("buys"))
			spec := &pb.MakerSpec{
				Kind: bayes, Prior: pb.Prior(pb.Prior_value["PRIOR_"+strings.ToUpper(row["prior"])]),
				K: row.Number("k"), Cutoff: row.Number("cutoff"), ProbBuy: p,
			}
			belief, wantRate := mustBelief(t, spec), row.Number("expected_rate")
			if side, rate := belief.Side(trades, buys), belief.Rate(trades, buys); !near(side, row.Number("expected_g"), 1e-10) || !near(rate/wantRate, 1, 1e-9) {
				t.Errorf("side %.14g and rate %.14g in %v", side, rate, row)
			}

			spec.Kind = plugInBayes
			want := math.Tanh(float64(2*buys-trades)*math.Atanh(wantRate) + math.Log(p/(1-p))/2)
			if side := mustBelief(t, spec).Side(trades, buys); !near(side, want, 1e-9) {
				t.Errorf("the plug-in side is %.14g, not %.14g, in %v", side, want, row)
			}
		}
	}
}

var anyProbBuy = rapid.OneOf(rapid.SampledFrom([]float64{0.5, 0, 1, 1e-300}), rapid.Float64Range(0, 1))

func anySpec(t *rapid.T) *pb.MakerSpec {
	return &pb.MakerSpec{
		Kind:    rapid.SampledFrom(countingKinds).Draw(t, "kind"),
		Prior:   pb.Prior(rapid.Int32Range(1, 3).Draw(t, "prior")),
		Cutoff:  rapid.Float64Range(5e-324, 1).Draw(t, "cutoff"),
		K:       rapid.Float64Range(5e-324, 1000).Draw(t, "k"),
		Rate:    rapid.Float64Range(0, 1).Draw(t, "rate"),
		ProbBuy: anyProbBuy.Draw(t, "prob_buy"),
		Theta:   3,
	}
}

func TestABeliefIsBoundedRisingAndIndependentOfEarlierQuestions(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		spec := anySpec(t)
		used := mustBelief(t, spec)
		for range 6 {
			trades := rapid.IntRange(1, 20_000).Draw(t, "trades")
			buys := trades/2 + rapid.IntRange(-trades/2, (trades-1)/2).Draw(t, "excess")
			side, rate, fresh := used.Side(trades, buys), used.Rate(trades, buys), mustBelief(t, spec)
			if bounded := math.Abs(side) <= 1 && rate >= 0 && rate <= 1; !bounded || used.Side(trades, buys+1) < side-1e-12 {
				t.Fatalf("rate %v, and side %v which a buy makes %v", rate, side, used.Side(trades, buys+1))
			}
			if fresh.Rate(trades, buys) != rate || fresh.Side(trades, buys) != side {
				t.Fatal("a fresh belief differs")
			}
		}
	})
}

// checkLikeliest compares an estimate with every point of a grid.
func checkLikeliest(t *rapid.T, estimate, most float64, likelihood func(float64) float64) {
	others := []float64{max(0, estimate-1e-5), min(most, estimate+1e-5)}
	for i := range 201 {
		others = append(others, most*float64(i)/200)
	}
	for _, other := range others {
		if best := likelihood(estimate) >= likelihood(other)*(1-1e-12); !best {
			t.Fatalf("%v is likelier than %v", other, estimate)
		}
	}
}

func TestNoRateIsLikelierThanTheLikeliest(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom([]float64{0.5, 0.49, 0.3, 0.9, 0.001, 1}).Draw(t, "prob_buy")
		trades := rapid.IntRange(1, 40).Draw(t, "trades")
		buys := rapid.IntRange(0, trades).Draw(t, "buys")
		given := func(v float64) float64 { return math.Pow(1+v, float64(buys)) * math.Pow(1-v, float64(trades-buys)) }
		checkLikeliest(t, likeliestRate(p, trades, buys), 1, func(v float64) float64 { return p*given(v) + (1-p)*given(-v) })

		z := float64(rapid.IntRange(-100, 100).Draw(t, "z")) / 20
		bell := symmetric.Normal.Density
		checkLikeliest(t, likeliestShift(p, z), 6, func(m float64) float64 { return p*bell(z-m) + (1-p)*bell(z+m) })
	})
}

func TestTheLikeliestRateHasItsThreshold(t *testing.T) {
	t.Parallel()
	if at, above, far := likeliestRate(0.5, 10_000, 5050), likeliestRate(0.5, 10_000, 5051), likeliestRate(0.5, 10_000, 4500); at != 0 || above <= 0 || !near(far, 0.1, 1e-12) {
		t.Errorf("at ξ = 1, 1.02 and -10 it is %v, %v and %v", at, above, far)
	}
}

func TestResponsesFollowBayesRule(t *testing.T) {
	t.Parallel()
	normal := func(x float64) float64 { return math.Exp(-x * x / 2) }
	cauchy := func(x float64) float64 { return 1 / (1 + x*x) }
	stable := symmetric.Stable
	for _, law := range []struct {
		shape   symmetric.Shape
		density func(float64) float64
	}{{symmetric.Normal, normal}, {stable(1), cauchy}, {stable(1.5), stable(1.5).Density}} {
		for _, p := range []float64{0.5, 0.8, 1e-6} {
			responses := map[pb.MakerKind]*Response{}
			for _, kind := range countingKinds {
				responses[kind], _ = NewResponse(&pb.MakerSpec{
					Kind: kind, Prior: pb.Prior_PRIOR_FLAT, ProbBuy: p, Noise: &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_STABLE, Scale: 1, Tail: law.shape.Tail()},
				})
			}
			for _, z := range []float64{-7, -0.4, 0, 1.3, 4.9} {
				over := func(f func(m float64) float64) float64 { // every shift, as m = u² / (1 - u)²
					return quad.Fixed(func(u float64) float64 { return f(u*u/(1-u)/(1-u)) * 2 * u / ((1 - u) * (1 - u) * (1 - u)) }, 0, 1, 400, nil, 0)
				}
				buy := func(m float64) float64 { return p * law.density(z-m) }
				sell := func(m float64) float64 { return (1 - p) * law.density(z+m) }
				sideAt := func(m float64) float64 { return (buy(m) - sell(m)) / (buy(m) + sell(m)) }
				check := func(what string, got, want float64) {
					if !near(got, want, 1e-9) {
						t.Errorf("tail %v, prob_buy %v, z %v: %s is %.12g, want %.12g", law.shape.Tail(), p, z, what, got, want)
					}
				}
				total := over(buy) + over(sell)
				check("the side", responses[bayes].Side(z, 0), (over(buy)-over(sell))/total)
				check("the side at a known speed", responses[known].Side(z, 2.2), sideAt(2.2))
				if law.shape.HasMean() {
					mean := over(func(m float64) float64 { return m * (buy(m) + sell(m)) }) / total
					check("the mean shift", responses[bayes].Shift(z), mean)
					check("the plug-in side", responses[plugInBayes].Side(z, 0), sideAt(mean))
				}
				if law.shape.IsNormal() {
					check("the side at the likeliest shift", responses[plugInMLE].Side(z, 0), sideAt(likeliestShift(p, z)))
				}
			}
		}
	}
}
