package theory

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	flat     = "kind: MAKER_KIND_BAYES prior: PRIOR_FLAT "
	cutoff   = "kind: MAKER_KIND_BAYES prior: PRIOR_CUTOFF "
	power    = "kind: MAKER_KIND_BAYES prior: PRIOR_POWER "
	known    = "kind: MAKER_KIND_KNOWN "
	plugIn   = "kind: MAKER_KIND_PLUGIN_BAYES "
	mle      = "kind: MAKER_KIND_PLUGIN_MLE "
	even     = "prob_buy: 0.5 "
	gaussian = "kind: NOISE_KIND_GAUSSIAN scale: 2 "
	cauchy   = "kind: NOISE_KIND_STABLE scale: 2 tail: 1 "
)

func order(rate float64, duration int, more string) string {
	return fmt.Sprintf("rate {law: DRAW_LAW_FIXED min: %v} duration {law: DRAW_LAW_FIXED min: %d} %s", rate, duration, more)
}

func constant(rate float64, duration int) string {
	return order(rate, duration, "prob_buy: 0.7 schedule: SCHEDULE_CONSTANT")
}

// market has θ = 3. With a true noise it is in the batch mechanism, and the maker knows that noise unless it has its own.
func market(t testing.TB, maker, metaOrder, truth string) *pb.RunBatch {
	t.Helper()
	job := &pb.RunBatch{}
	if err := prototext.Unmarshal(fmt.Appendf(nil, "maker {theta: 3 %s} executor {%s} noise {%s}", maker, metaOrder, truth), job); err != nil {
		t.Fatal(err)
	}
	job.Mechanism = pb.Mechanism_MECHANISM_SEQUENTIAL
	if truth != "" {
		job.Mechanism = pb.Mechanism_MECHANISM_BATCH
		if job.GetMaker().GetNoise() == nil {
			job.Maker.Noise = job.GetNoise()
		}
	}
	return job
}

func model(t testing.TB, job *pb.RunBatch) *Model {
	t.Helper()
	m, err := New(job)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// check wants NaN just where it is expected.
func check(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if ok := math.Abs(got-want) <= tolerance || math.IsNaN(got) && math.IsNaN(want); !ok {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func checkPrediction(t *testing.T, what string, got, want Prediction, tolerance float64) {
	t.Helper()
	check(t, what+": impact", got.Impact, want.Impact, tolerance)
	check(t, what+": paired", got.Paired, want.Paired, tolerance)
	check(t, what+": variance", got.Variance, want.Variance, tolerance)
	check(t, what+": spread", got.Spread, want.Spread, tolerance)
	check(t, what+": rate estimate", got.RateEstimate, want.RateEstimate, tolerance)
}

// naive builds the law of the remembered buys one trade at a time, over every count.
func naive(job *pb.RunBatch, tick int) (p Prediction) {
	spec, maker := job.GetExecutor(), job.GetMaker()
	belief, _ := marketmaker.NewBelief(maker)
	trades, opening := remembered(tick, int(maker.GetMemory())), 2*maker.GetProbBuy()-1
	for side, weight := range map[float64]float64{1: spec.GetProbBuy(), -1: 1 - spec.GetProbBuy()} {
		chances, twin := []float64{1}, []float64{1}
		step := func(before []float64, buy float64) []float64 {
			after := make([]float64, len(before)+1)
			for buys, chance := range before {
				after[buys], after[buys+1] = after[buys]+(1-buy)*chance, buy*chance
			}
			return after
		}
		for at := tick - trades + 1; at <= tick; at++ {
			for buys := 0; at == tick && buys < trades; buys++ {
				p.Spread += weight * chances[buys] * 3 * (belief.Side(trades, buys+1) - belief.Side(trades, buys))
			}
			rate := executor.RateAt(spec, spec.GetRate().GetMin(), int(spec.GetDuration().GetMin()), at)
			chances, twin = step(chances, (1+side*rate)/2), step(twin, 0.5)
		}
		for buys, chance := range chances {
			move := 3 * side * (belief.Side(trades, buys) - opening)
			p.Impact += weight * chance * move
			p.Paired += weight * (chance - twin[buys]) * move
			p.Variance += weight * chance * move * move
			p.RateEstimate += weight * chance * belief.Rate(trades, buys)
		}
	}
	p.Variance -= p.Impact * p.Impact
	return p
}

func TestSequentialTheoryIsTheNaiveSum(t *testing.T) {
	t.Parallel()
	for _, metaOrder := range []string{
		constant(0.1, 100), constant(1, 100),
		order(0.1, 300, "prob_buy: 0.2 schedule: SCHEDULE_FRONT_LOADED after: AFTER_REVERSE"),
		order(0.1, 300, "prob_buy: 1 schedule: SCHEDULE_ALMGREN_CHRISS urgency: 3"),
		order(0.2, 250, "prob_buy: 0.5 schedule: SCHEDULE_LEGS legs {ticks: 70 rate: 0.3} legs {ticks: 80} legs {ticks: 100 rate: -0.29}"),
	} {
		for _, maker := range []string{flat + even, power + "k: 0.3 prob_buy: 0.8", mle + "prob_buy: 0.4 memory: 130", flat + even + "memory: 1"} {
			job := market(t, maker, metaOrder, "")
			m := model(t, job)
			for _, tick := range []int{1, 2, 3, 101, 102, 260, 350, 71} {
				checkPrediction(t, fmt.Sprintf("{%v} at tick %d", job, tick), m.Exact(tick), naive(job, tick), 1e-10)
			}
		}
	}
}

// The exact curve is built from counts and the asymptotic one from limits, so each checks the other.
func TestExactImpactTendsToTheAsymptotic(t *testing.T) {
	t.Parallel()
	const tick = 250_000
	makers := []string{
		flat, known + "rate: 0.003 ", cutoff + "cutoff: 0.003 ", power + "k: 0.3 ", power + "k: 4 ", mle, flat + "memory: 200000 ",
		plugIn + "prior: PRIOR_FLAT ", plugIn + "prior: PRIOR_CUTOFF cutoff: 0.003 ", plugIn + "prior: PRIOR_POWER k: 0.3 ",
	}
	for _, maker := range makers {
		for _, odds := range []string{even, "prob_buy: 0.8"} {
			m := model(t, market(t, maker+odds, constant(0.002, 200_000), ""))
			tolerance := 2e-5
			if maker == mle { // a sum over counts meets its threshold only to within a count
				tolerance = 2e-3
			}
			check(t, maker+odds, m.Asymptotic(tick), m.Exact(tick).Impact, tolerance)
		}
	}
	for _, schedule := range []string{"schedule: SCHEDULE_FRONT_LOADED", "schedule: SCHEDULE_ALMGREN_CHRISS urgency: 2"} {
		m := model(t, market(t, flat+even, order(0.004, 30_000, schedule), ""))
		check(t, schedule, m.Asymptotic(20_000), m.Exact(20_000).Impact, 1e-4)
	}
}

func TestAsymptoticImpactIsThePapers(t *testing.T) {
	t.Parallel()
	reversed := model(t, market(t, flat+even, constant(0.035, 400)+" after: AFTER_REVERSE", ""))
	for _, tick := range []float64{1, 400, 500, 800, 1e6} {
		want := math.Erf(min(0.035*math.Sqrt(tick)/2, 14/math.Sqrt(tick)-0.035*math.Sqrt(tick)/2))
		check(t, fmt.Sprint("the impact at ", tick), reversed.Asymptotic(int(tick)), 3*want, 1e-10)
	}
	// Slopes against ν√t. Those of the plug-in makers come from quadrature with SciPy.
	for maker, want := range map[string]float64{flat: 1 / math.Sqrt(math.Pi), plugIn + "prior: PRIOR_FLAT ": 0.632512996, mle: 0.436220320} {
		check(t, maker, model(t, market(t, maker+even, constant(1e-5, 100), "")).Asymptotic(100)/3e-4, want, 1e-6)
	}
}

func TestBatchTheoryHasItsClosedForms(t *testing.T) {
	t.Parallel()
	for _, rate := range []float64{0, 0.03, 5} {
		for _, tick := range []int{1, 300, 100_000} {
			what, root := fmt.Sprintf("rate %v at tick %d", rate, tick), math.Sqrt(float64(tick))
			exact := func(maker, truth string) Prediction {
				return model(t, market(t, maker, constant(rate, tick), truth)).Exact(tick)
			}
			drift := rate * root / 2
			right := exact(flat+even, gaussian)
			check(t, what, right.Impact, 3*math.Erf(drift/2), 1e-9)
			check(t, what+": rate estimate", right.RateEstimate, 4*math.Exp(-drift*drift/4)/math.Sqrt(math.Pi)/root+rate*math.Erf(drift/2), 1e-9)
			if rate == 0 { // the belief is uniform
				check(t, what+": variance", right.Variance, 3, 1e-9)
				check(t, what+": stable variance", exact(flat+even, "kind: NOISE_KIND_STABLE scale: 2 tail: 0.5").Variance, 3, 1e-8)
			}
			for _, assumed := range []float64{1e-4, 3, 1e4} {
				told := fmt.Sprintf("%snoise {kind: NOISE_KIND_%%s scale: %v}", flat+even, assumed)
				check(t, fmt.Sprint(what, ", told ", assumed), exact(fmt.Sprintf(told, "GAUSSIAN"), gaussian).Impact, 3*math.Erf(rate*root/math.Sqrt(8+2*assumed*assumed)), 1e-9)
				wild := exact(fmt.Sprintf(told, "STABLE tail: 1"), cauchy)
				check(t, fmt.Sprint(what, ", Cauchy, told ", assumed), wild.Impact, 3*2/math.Pi*math.Atan(rate/(2+assumed)), 1e-9)
				check(t, what+": Cauchy rate estimate", wild.RateEstimate, math.NaN(), 0)
			}
		}
	}
	// With no meta-order the estimate is the mean of |X - X'|, and X - X' is stable too.
	stable := model(t, market(t, flat+even, constant(0, 1), "kind: NOISE_KIND_STABLE scale: 2 tail: 1.2"))
	check(t, "the stable rate estimate", stable.Exact(1).RateEstimate, 2*math.Pow(2, 1/1.2)*2/math.Pi*math.Gamma(1-1/1.2), 1e-7)
}

func TestAKnownCauchyShiftIsFoundFarOut(t *testing.T) {
	t.Parallel()
	// At even odds, E[G] = 2 z m / (1 + z² + m²), whose mean over a Cauchy z around c is closed.
	for _, c := range [][2]float64{{0.1, 0.1}, {300, 300}, {0.5, 300}, {300, 2}} {
		centre, shift := c[0], c[1]
		width := 1 + math.Sqrt(1+shift*shift)
		m := model(t, market(t, fmt.Sprint(known, even, "rate: ", 2*shift), constant(2*centre, 1), cauchy))
		check(t, fmt.Sprint(c), m.Exact(1).Impact, 3*2*shift*centre/(centre*centre+width*width), 1e-9)
	}
}

func TestTheJumpOfAMaximumLikelihoodIsIntegrated(t *testing.T) {
	t.Parallel()
	for _, p := range []float64{0.5, 0.501, 0.8} {
		response, _ := marketmaker.NewResponse(&pb.MakerSpec{Kind: pb.MakerKind_MAKER_KIND_PLUGIN_MLE, ProbBuy: p, Noise: &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 1}})
		var want float64
		const panels = 2000
		for i := range panels {
			from := -9 + 18*float64(i)/panels
			want += quad.Fixed(func(z float64) float64 { return symmetric.Normal.Density(z-0.4) * response.Side(z, 0) }, from, from+18.0/panels, 30, nil, 0)
		}
		m := model(t, market(t, fmt.Sprint(mle, "prob_buy: ", p), order(0.8, 1, "prob_buy: 1 schedule: SCHEDULE_CONSTANT"), gaussian))
		check(t, fmt.Sprint("prob_buy ", p), m.Exact(1).Impact/3+2*p-1, want, 1e-4)
	}
}

// smoothSlope differentiates the flat prior's belief, which is defined between whole counts too.
func smoothSlope(trades float64) float64 {
	const imbalance = 1e-4
	return (1 - 2*mathext.RegIncBeta((trades+imbalance)/2+1, (trades-imbalance)/2+1, 0.5)) / imbalance
}

func TestKylesLambda(t *testing.T) {
	t.Parallel()
	const drawn = "rate {law: DRAW_LAW_UNIFORM max: 1} size: 3"
	for _, c := range []struct {
		maker, truth string
		tick         int
		want, within float64
	}{
		{flat + "prob_buy: 0.8", gaussian, 50, 0.64 * math.Sqrt(2/(math.Pi*50)) / 2, 1e-7},
		{flat + even, cauchy, 50, 2 / (math.Pi * 100), 1e-7},
		{known + "prob_buy: 0.8 rate: 30", gaussian, 50, 0.64 * 30 / 4, 1e-7},
		{known + "prob_buy: 0.8 rate: 1e-9", gaussian, 50, 0.64 * 1e-9 / 4, 1e-5},
		{plugIn + "prior: PRIOR_FLAT prob_buy: 0.8", gaussian, 50, 0.64 * math.Sqrt(2/(math.Pi*50)) / 2, 1e-7},
		{mle + even, gaussian, 50, 0, 0},
		{flat + even, "", 2, math.NaN(), 0},
		{flat + even, "", 50, smoothSlope(50), 1e-4},
		{flat + even, "", 21, smoothSlope(21), 1e-4},
		{known + even + "rate: 0.1", "", 50, math.Atanh(0.1), 1e-4},
		{flat + "prob_buy: 0.8", "", 10_001, 0.64 * math.Sqrt(2/(math.Pi*10_001)), 1e-3},
		{flat + even + "memory: 49", gaussian, 50, math.NaN(), 0},
	} {
		check(t, c.maker+" under "+c.truth, model(t, market(t, c.maker, drawn, c.truth)).Lambda(c.tick), 3*c.want, 3*c.want*c.within)
	}
}

func TestWhatIsNotKnownIsNaN(t *testing.T) {
	t.Parallel()
	withAgent := market(t, flat+even, constant(0.1, 10), "")
	withAgent.Seats = []*pb.Seat{{Name: "momentum"}}
	for what, job := range map[string]*pb.RunBatch{
		"an agent":          withAgent,
		"a drawn rate":      market(t, flat+even, "rate {law: DRAW_LAW_UNIFORM max: 1} duration {law: DRAW_LAW_FIXED min: 3}", gaussian),
		"a drawn duration":  market(t, flat+even, "rate {law: DRAW_LAW_FIXED min: 1} duration {law: DRAW_LAW_UNIFORM min: 1 max: 9}", ""),
		"a sequential size": market(t, flat+even, "rate {law: DRAW_LAW_FIXED min: 0.5} size: 2", ""),
	} {
		checkPrediction(t, what, model(t, job).Exact(5), unknown, 0)
		check(t, what+": asymptotic", model(t, job).Asymptotic(5), math.NaN(), 0)
	}
	check(t, "lambda with an agent", model(t, withAgent).Lambda(5), math.NaN(), 0)

	student := model(t, market(t, flat+even, constant(0.1, 100), "kind: NOISE_KIND_STUDENT scale: 2 tail: 3"))
	checkPrediction(t, "student", student.Exact(100), unknown, 0)
	check(t, "student: asymptotic", student.Asymptotic(100), 3*math.Erf(0.25), 1e-9)
}

func BenchmarkRow(b *testing.B) {
	const ticks = 10_000
	steady := constant(0.01, ticks)
	for name, job := range map[string]*pb.RunBatch{
		"flat":         market(b, flat+even, steady, ""),
		"uneven":       market(b, flat+"prob_buy: 0.7", steady, ""),
		"cutoff":       market(b, cutoff+even+"cutoff: 0.05", steady, ""),
		"plugin-mle":   market(b, mle+even, steady, ""),
		"front-loaded": market(b, flat+even, order(0.01, ticks, "schedule: SCHEDULE_FRONT_LOADED"), ""),
		"gaussian":     market(b, flat+even, steady, gaussian),
		"batch-mle":    market(b, mle+even, steady, gaussian),
		"stable":       market(b, flat+even, steady, "kind: NOISE_KIND_STABLE scale: 2 tail: 1.5"),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				m := model(b, job)
				for tick := 1; tick <= ticks; tick++ {
					m.Exact(tick)
					m.Asymptotic(tick)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*ticks), "µs/row")
		})
	}
}
