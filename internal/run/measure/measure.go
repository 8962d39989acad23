// Package measure turns a run's sums into its result, and sets the theory beside it.
package measure

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// lambdaReach is how far from zero, in scales of the summed noise, imbalances count for Kyle's lambda.
const lambdaReach = 0.8

// measuredOnly is an estimate for which there is no theory.
func measuredOnly(value, se float64) result.Estimate {
	return result.Estimate{Value: value, SE: se, Theory: math.NaN()}
}

// PlanOf says at which ticks a job's recorder measures.
func PlanOf(job *pb.RunBatch) sums.Plan {
	return sums.PlanOf(job.GetRecorder(), job.GetTicks())
}

// Result adds the measurements to a curve from [Predict].
func Result(e spec.Filled, curve []result.Point, total *sums.Sums) *result.Result {
	job := e.Job(0)
	m := &measurer{Result: &result.Result{Experiment: e.Experiment, Curve: curve}, job: job, plan: PlanOf(job), total: total}
	dropTheory(curve, total)
	m.measure()
	if e.Flow != nil {
		m.allowForOverlap(e.Flow)
	}
	m.withholdWhatMisleads()
	return m.Result
}

// measurer fills in a result.
type measurer struct {
	*result.Result
	job   *pb.RunBatch
	plan  sums.Plan
	total *sums.Sums
}

// curves names the measures of impact that the experiment has, the more precise first.
func (m *measurer) curves() []string {
	if m.Experiment.Twin {
		return []string{sums.Paired, sums.Impact}
	}
	return []string{sums.Impact}
}

func (m *measurer) measure() {
	m.addColumns()
	for i, scale := range m.job.GetRecorder().GetImbalanceScales() {
		m.addImbalances(&m.Curve[m.plan.RowAt(m.plan.Probes[i])], scale)
	}

	e, peak := m.Experiment, m.Curve[m.plan.Peak]
	m.Summary = result.Summary{
		Version:  version.Number,
		Name:     e.Name,
		Episodes: e.Episodes,
		Ticks:    e.Ticks,
		Trades:   e.Episodes * int64(e.Ticks),
		Peak: result.Peak{
			T:      peak.T,
			Impact: result.Estimate{Value: peak.Impact, SE: peak.ImpactSE, Theory: peak.TheoryExact},
			Paired: result.Estimate{Value: peak.Paired, SE: peak.PairedSE, Theory: peak.TheoryPaired},
			AtEnd:  m.atEnd(sums.CostPeak, peak.TheoryExact), PairedAtEnd: m.ifTwins(m.atEnd(sums.CostPairedPeak, peak.TheoryPaired)),
		},
		Exponents:  m.exponents(),
		ReturnTime: m.returnTime(),
		Cost:       m.cost(exchange.ExecutorAccount, m.job.GetExecutor()),
	}
	if e.Twin {
		m.Summary.TwinTrades = m.Summary.Trades
	}
	m.addSizes(m.total.Sizes())
	m.addAgents()
	if m.job.GetBook() != nil {
		m.addBook()
	}
	m.addConditional()
	for lag := 1; m.total.CoMoments[sums.LagOf(lag)].Count > 0; lag *= 2 {
		ratio, se := m.total.CoMoments[sums.LagOf(lag)].Ratio(sums.LagSquares, sums.TickSquares)
		m.VarianceRatios = append(m.VarianceRatios, result.VarianceRatio{Lag: lag, Ratio: ratio, RatioSE: se})
	}
}

// addColumns fills in each column that the recorder has averaged, and the variance of the impact.
func (m *measurer) addColumns() {
	for _, name := range table.Names[result.Point]() {
		cells := m.total.Column(name)
		if cells == nil {
			continue
		}
		means, errors := make([]float64, len(cells)), make([]float64, len(cells))
		for row, cell := range cells {
			means[row], errors[row] = cell.Estimate()
		}
		table.Fill(m.Curve, name, means)
		table.Fill(m.Curve, name+"_se", errors)
	}
	for row, impact := range m.total.Moments[sums.Impact] {
		m.Curve[row].Variance, m.Curve[row].VarianceSE = impact.Variance(), impact.VarianceSE()
	}
}

func (m *measurer) addImbalances(point *result.Point, scale float64) {
	bins := m.total.Imbalances(point.T)
	point.KyleLambda, point.KyleLambdaSE = stats.SlopeAtZero(bins, sums.Imbalance, sums.Response, lambdaReach*scale)
	for _, bin := range bins {
		row := table.Blank[result.ImbalanceBin]()
		row.T, row.Imbalance, row.Episodes = point.T, bin.Mean[sums.Imbalance], int64(bin.Count)
		row.Impact, row.ImpactSE = bin.Mean[sums.PriceMove], bin.MeanSE(sums.PriceMove)
		row.Response, row.ResponseSE = bin.Mean[sums.Response], bin.MeanSE(sums.Response)
		if !math.IsNaN(point.RateEstimate) {
			row.RateEstimate, row.RateEstimateSE = bin.Mean[sums.MakersRate], bin.MeanSE(sums.MakersRate)
		}
		m.Imbalance = append(m.Imbalance, row)
	}
}

func (m *measurer) addSizes(bins []stats.CoMoments) {
	for _, bin := range bins {
		row := table.Blank[result.SizeBin]()
		row.Size, row.Episodes = bin.Mean[sums.Size], int64(bin.Count)
		row.Impact, row.ImpactSE = bin.Mean[sums.SizeImpact], bin.MeanSE(sums.SizeImpact)
		if m.Experiment.Twin {
			row.Paired, row.PairedSE = bin.Mean[sums.SizePaired], bin.MeanSE(sums.SizePaired)
		}
		m.Sizes = append(m.Sizes, row)
	}
	for _, curve := range m.curves() {
		impact := map[string]int{sums.Impact: sums.SizeImpact, sums.Paired: sums.SizePaired}[curve]
		law := stats.FitLaw(nil, sums.Size, impact)
		if m.sizesDiffer() {
			law = stats.FitLaw(bins, sums.Size, impact)
		}
		m.Summary.SizeLaws = append(m.Summary.SizeLaws, result.SizeLaw{
			Curve: curve, Exponent: measuredOnly(law.Exponent, law.ExponentSE), Prefactor: measuredOnly(law.Prefactor, law.PrefactorSE),
			RootPrefactor: measuredOnly(stats.RootPrefactor(bins, sums.Size, impact)),
		})
	}
}

// sizesDiffer reports whether the sizes that are ordered span a factor of 2. Q/V varies with the
// episodes' volumes too, and a law fitted to that would say nothing of size.
func (m *measurer) sizesDiffer() bool {
	x := m.job.GetExecutor()
	return x.GetSize() == 0 && x.GetRate().GetMax()*x.GetDuration().GetMax() >= 2*x.GetRate().GetMin()*x.GetDuration().GetMin()
}

func (m *measurer) exponents() []result.Exponent {
	exponents := []result.Exponent{}
	for _, fit := range m.plan.Fits {
		for _, curve := range m.curves() {
			ticks := m.plan.Ticks(fit.Rows)
			value, se := stats.PowerLaw(ticks, m.total.CoMoments[sums.FitOf(fit.Name, curve)])
			if math.IsNaN(value) {
				continue
			}
			exact, expected := table.Column(m.Curve, sums.TheoryOf(curve)), []float64{}
			for _, row := range fit.Rows {
				expected = append(expected, exact[row])
			}
			exponents = append(exponents, result.Exponent{
				Name: fit.Name, Curve: curve, From: int(ticks[0]), To: int(ticks[len(ticks)-1]),
				Estimate: result.Estimate{Value: value, SE: se, Theory: stats.Exponent(ticks, expected)},
				Low:      value - stats.Z95*se, High: value + stats.Z95*se,
			})
		}
	}
	return exponents
}

// returnTime needs an executor that turns round, and an impact that is clearly above zero when it
// does. An impact that only fades to nothing crosses zero by chance.
func (m *measurer) returnTime() result.Estimate {
	none, x := measuredOnly(math.NaN(), math.NaN()), m.Experiment.Executor
	from := m.plan.Peak
	if turn := slices.IndexFunc(x.Legs, func(leg spec.Leg) bool { return leg.Rate < 0 }); turn > 0 {
		var ticks int
		for _, leg := range x.Legs[:turn] {
			ticks += leg.Ticks
		}
		from = m.plan.RowAt(ticks)
	} else if x.After != "reverse" {
		return none
	}
	curve, rows := m.curves()[0], m.Curve[from:]
	ticks, impact, se := table.Column(rows, "t"), table.Column(rows, curve), table.Column(rows, curve+"_se")
	at, slope, before := stats.Crossing(ticks, impact)
	if returns := impact[0] > stats.ClearOfZero*se[0] && slope < 0; !returns {
		return none
	}
	exact, _, _ := stats.Crossing(ticks, table.Column(rows, sums.TheoryOf(curve)))
	return result.Estimate{Value: at, SE: max(se[before], se[before+1]) / -slope, Theory: exact}
}
