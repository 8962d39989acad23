package experiment

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/recorder"
)

// lambdaReach is how far from zero, in scales of the summed noise, imbalances count for Kyle's lambda.
const lambdaReach = 0.8

func (e Experiment) plan() recorder.Plan { return recorder.NewPlan(e.Ticks, e.peakTick()) }

// curves names the measures of impact that an experiment has, the more precise first.
func (e Experiment) curves() []string {
	if e.Twin {
		return []string{recorder.Paired, recorder.Impact}
	}
	return []string{recorder.Impact}
}

// theoryOf names the column that predicts a measured one.
func theoryOf(column string) string {
	if column == recorder.Impact {
		return "theory_exact"
	}
	return "theory_" + column
}

func meanOf(sample stats.Moments) (mean, se float64) {
	if sample.Count == 0 {
		return math.NaN(), math.NaN()
	}
	return sample.Mean, sample.SE()
}

// measuredOnly is an estimate for which there is no theory.
func measuredOnly(value, se float64) Estimate { return Estimate{value, se, math.NaN()} }

// newResult adds the measurements to a predicted curve.
func newResult(e Experiment, curve []Point, sums *recorder.Sums) *Result {
	dropTheory(curve, sums)
	r, plan := &Result{Experiment: e, Curve: curve}, e.plan()
	for row := range curve {
		point, impact := &curve[row], sums.Moments[recorder.Impact][row]
		point.Impact, point.ImpactSE = meanOf(impact)
		point.Variance, point.VarianceSE = impact.Variance(), impact.VarianceSE()
		point.Spread, point.SpreadSE = meanOf(sums.Moments[recorder.Spread][row])
		point.RateEstimate, point.RateEstimateSE = meanOf(sums.Moments[recorder.RateEstimate][row])
		if e.Twin {
			point.Paired, point.PairedSE = meanOf(sums.Moments[recorder.Paired][row])
		}
	}
	for i, scale := range e.imbalanceScales() {
		r.addImbalances(&curve[plan.RowAt(plan.Probes[i])], sums, scale)
	}

	peak, cost := curve[plan.Peak], sums.Cost()
	r.Summary = Summary{
		Version:  version.Number,
		Name:     e.Name,
		Episodes: e.Episodes,
		Ticks:    e.Ticks,
		Trades:   e.Episodes * int64(e.Ticks),
		Peak: Peak{
			T:      peak.T,
			Impact: Estimate{peak.Impact, peak.ImpactSE, peak.TheoryExact},
			Paired: Estimate{peak.Paired, peak.PairedSE, peak.TheoryPaired},
		},
		Exponents:  r.exponents(plan, sums),
		ReturnTime: r.returnTime(plan),
		Cost: Cost{
			Volume:    measuredOnly(cost.Mean[recorder.CostVolume], cost.MeanSE(recorder.CostVolume)),
			Shortfall: measuredOnly(cost.Mean[recorder.CostShortfall], cost.MeanSE(recorder.CostShortfall)),
			PerUnit:   measuredOnly(cost.Ratio(recorder.CostShortfall, recorder.CostVolume)),
		},
	}
	if e.Twin {
		r.Summary.TwinTrades = r.Summary.Trades
	}
	r.addSizes(sums.Sizes())
	for i, name := range sums.Accounts {
		mean := func(table string) Estimate { return measuredOnly(meanOf(sums.Moments[table][i])) }
		r.Summary.Agents = append(r.Summary.Agents, AgentSummary{name, mean(recorder.Fills), mean(recorder.Position), mean(recorder.Profit)})
	}
	return r
}

func (r *Result) addImbalances(point *Point, sums *recorder.Sums, scale float64) {
	bins := sums.Imbalances(point.T)
	point.KyleLambda, point.KyleLambdaSE = stats.SlopeAtZero(bins, recorder.Imbalance, recorder.Response, lambdaReach*scale)
	for _, bin := range bins {
		row := blank[ImbalanceBin]()
		row.T, row.Imbalance, row.Episodes = point.T, bin.Mean[recorder.Imbalance], int64(bin.Count)
		row.Impact, row.ImpactSE = bin.Mean[recorder.PriceMove], bin.MeanSE(recorder.PriceMove)
		row.Response, row.ResponseSE = bin.Mean[recorder.Response], bin.MeanSE(recorder.Response)
		if !math.IsNaN(point.RateEstimate) {
			row.RateEstimate, row.RateEstimateSE = bin.Mean[recorder.MakersRate], bin.MeanSE(recorder.MakersRate)
		}
		r.Imbalance = append(r.Imbalance, row)
	}
}

func (r *Result) addSizes(bins []stats.CoMoments) {
	for _, bin := range bins {
		row := blank[SizeBin]()
		row.Size, row.Episodes = bin.Mean[recorder.Size], int64(bin.Count)
		row.Impact, row.ImpactSE = bin.Mean[recorder.SizeImpact], bin.MeanSE(recorder.SizeImpact)
		if r.Experiment.Twin {
			row.Paired, row.PairedSE = bin.Mean[recorder.SizePaired], bin.MeanSE(recorder.SizePaired)
		}
		r.Sizes = append(r.Sizes, row)
	}
	for _, curve := range r.Experiment.curves() {
		impact := map[string]int{recorder.Impact: recorder.SizeImpact, recorder.Paired: recorder.SizePaired}[curve]
		law := stats.FitLaw(bins, recorder.Size, impact)
		r.Summary.SizeLaws = append(r.Summary.SizeLaws, SizeLaw{
			Curve: curve, Exponent: measuredOnly(law.Exponent, law.ExponentSE), Prefactor: measuredOnly(law.Prefactor, law.PrefactorSE),
			RootPrefactor: measuredOnly(stats.RootPrefactor(bins, recorder.Size, impact)),
		})
	}
}

func (r *Result) exponents(plan recorder.Plan, sums *recorder.Sums) []Exponent {
	exponents := []Exponent{}
	for _, fit := range plan.Fits {
		for _, curve := range r.Experiment.curves() {
			ticks := plan.Ticks(fit.Rows)
			value, se := stats.PowerLaw(ticks, sums.CoMoments[recorder.FitOf(fit.Name, curve)])
			if math.IsNaN(value) {
				continue
			}
			exact, expected := columnOf(r.Curve, theoryOf(curve)), []float64{}
			for _, row := range fit.Rows {
				expected = append(expected, exact[row])
			}
			exponents = append(exponents, Exponent{
				Name: fit.Name, Curve: curve, From: int(ticks[0]), To: int(ticks[len(ticks)-1]),
				Estimate: Estimate{value, se, stats.Exponent(ticks, expected)},
				Low:      value - stats.Z95*se, High: value + stats.Z95*se,
			})
		}
	}
	return exponents
}

// returnTime needs an executor that turns round, and an impact that is clearly above zero when it
// does. An impact that only fades to nothing crosses zero by chance.
func (r *Result) returnTime(plan recorder.Plan) Estimate {
	none, x := measuredOnly(math.NaN(), math.NaN()), r.Experiment.Executor
	from := plan.Peak
	if turn := slices.IndexFunc(x.Legs, func(leg Leg) bool { return leg.Rate < 0 }); turn > 0 {
		ticks, _ := Executor{Legs: x.Legs[:turn]}.legsInAll()
		from = plan.RowAt(ticks)
	} else if x.After != "reverse" {
		return none
	}
	curve, rows := r.Experiment.curves()[0], r.Curve[from:]
	ticks, impact, se := columnOf(rows, "t"), columnOf(rows, curve), columnOf(rows, curve+"_se")
	at, slope, before := stats.Crossing(ticks, impact)
	if returns := impact[0] > stats.ClearOfZero*se[0] && slope < 0; !returns {
		return none
	}
	exact, _, _ := stats.Crossing(ticks, columnOf(rows, theoryOf(curve)))
	return Estimate{at, max(se[before], se[before+1]) / -slope, exact}
}
