package measure

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// A standard error makes a 95% interval only if a mean is nearly normal, and if the sample shows the
// scatter. These are the least numbers for that. docs/outputs.md has the coverage that they give.
const (
	fewestEpisodes            = 20
	fewestEpisodesForVariance = 100
	fewestFilled              = 20 // episodes with a fill, unless that is most of them
	fewestContributors        = 5  // to the variance of a sample of 30 or more
	// mostSkew bounds the squared skewness of a mean, which for rare events is 1 over their number.
	mostSkew = 0.1
	// mostLambdaError is the relative error beyond which the price turns within the bins that give its slope.
	mostLambdaError = 0.1
)

// rounding is the share of a price below which a difference means nothing.
const rounding = 1e-9

// withholdWhatMisleads empties those error bars and numbers, and notes why.
func (m *measurer) withholdWhatMisleads() {
	m.withholdForFatTails()
	m.withholdUnresolvedLambda()
	if m.Experiment.Episodes < fewestEpisodes {
		for _, one := range measurements(reflect.ValueOf(m.Result).Elem()) {
			*one.se = math.NaN()
		}
		m.Summary.Exponents = m.Summary.Exponents[:0]
		m.note("There are no error bars, since they need %d episodes.", fewestEpisodes)
		return
	}
	m.withholdForFewFills()
	m.withholdForRareEvents()
	m.withholdForUnseenJumps()

	if m.Experiment.Twin && slices.ContainsFunc(m.Conditional, func(p result.ConditionalPoint) bool { return math.IsNaN(p.PairedSE) }) ||
		slices.ContainsFunc(m.Conditional, func(p result.ConditionalPoint) bool { return p.Episodes < fewestEpisodes }) {
		m.note("In conditional.csv there are no error bars where a bin has too few episodes, or too few fills so far.")
	}

	s, peak := &m.Summary, m.Curve[m.plan.Peak]
	s.Peak.Impact.SE, s.Peak.Paired.SE = peak.ImpactSE, peak.PairedSE
	s.Exponents = slices.DeleteFunc(s.Exponents, func(x result.Exponent) bool {
		means, errors := table.Column(m.Curve, x.Curve), table.Column(m.Curve, x.Curve+"_se")
		fit := m.plan.Fits[slices.IndexFunc(m.plan.Fits, func(fit sums.Fit) bool { return fit.Name == x.Name })]
		return slices.ContainsFunc(fit.Rows, func(row int) bool { return math.IsNaN(errors[row]) || means[row] < rounding*m.Experiment.Market.Theta })
	})
}

func (m *measurer) note(format string, args ...any) {
	m.Summary.Notes = append(m.Summary.Notes, fmt.Sprintf(format, args...))
}

func hasFewFills(filled, episodes float64) bool { return filled < min(fewestFilled, 0.8*episodes) }

// withholdForFewFills is for what differs from zero only where the meta-order has traded.
func (m *measurer) withholdForFewFills() {
	s, episodes := &m.Summary, float64(m.Experiment.Episodes)
	for account := range s.Agents {
		sample, a := m.total.CoMoments[sums.CostOf(account)], &s.Agents[account]
		if sample.Count == 0 || sample.Mean[sums.CostOrdered] == 0 {
			continue
		}
		filled := math.Round(sample.Mean[sums.CostAnyFill] * episodes)
		if !hasFewFills(filled, episodes) {
			continue
		}
		rare := []*result.Estimate{&a.Fills, &a.Position, &a.Profit, &a.CostPerUnit, &a.Completed}
		if account == exchange.ExecutorAccount {
			rare = append(rare, &s.Cost.Volume, &s.Cost.Shortfall, &s.Cost.PerUnit, &s.Cost.Completed, &s.ReturnTime,
				&s.Cost.PairedShortfall, &s.Cost.PairedPerUnit, &s.Peak.PairedAtEnd)
			for i := range s.SizeLaws {
				rare = append(rare, &s.SizeLaws[i].Exponent, &s.SizeLaws[i].Prefactor, &s.SizeLaws[i].RootPrefactor)
			}
		}
		for _, estimate := range rare {
			estimate.SE = math.NaN()
		}
		m.note("Too few fills for error bars on the cost of %q: it traded in %s of %s. Raise episodes, or its rate.",
			a.Name, words.Count(int64(filled)), words.Plural(m.Experiment.Episodes, "episode"))
	}

	if !m.Experiment.Twin || m.total.CoMoments[sums.CostOf(exchange.ExecutorAccount)].Mean[sums.CostOrdered] == 0 {
		return
	}
	var filled float64
	last := 0
	for row, first := range m.total.Moments[sums.FirstFills] {
		filled += first.Count
		if hasFewFills(filled, episodes) {
			m.Curve[row].PairedSE, last = math.NaN(), m.Curve[row].T
		}
	}
	if last > 0 {
		m.note("Too few fills for an error bar against twins up to t = %s.", words.Count(last))
	}
}

// isDecidedByFew reports whether a few members of a sample make up its scatter, or skew its mean.
func isDecidedByFew(m stats.Moments) bool {
	return m.Count >= 30 && m.Contributors() < fewestContributors || m.M3*m.M3 > mostSkew*m.M2*m.M2*m.M2
}

// withholdForRareEvents is for a column whose scatter comes from a few episodes, or from some that the
// run has not met at all: then it has no scatter, and yet is not the exact value.
func (m *measurer) withholdForRareEvents() {
	var affected []string
	for _, name := range table.Names[result.Point]() {
		cells := m.total.Column(name)
		if cells == nil {
			continue
		}
		errors, exact := table.Column(m.Curve, name+"_se"), make([]float64, len(cells))
		if slices.Contains(table.Names[result.Point](), sums.TheoryOf(name)) {
			exact = table.Column(m.Curve, sums.TheoryOf(name))
		} else {
			floats.AddConst(math.NaN(), exact)
		}
		for row, cell := range cells {
			tiny := rounding * max(m.Experiment.Market.Theta, math.Abs(cell.Mean))
			unmet := cell.SE() <= tiny && math.Abs(cell.Mean-exact[row]) > 100*tiny
			rare := cell.SE() > tiny && isDecidedByFew(cell)
			if (unmet || rare) && !math.IsNaN(errors[row]) {
				errors[row], affected = math.NaN(), append(affected, name)
			}
		}
		table.Fill(m.Curve, name+"_se", errors)
	}
	if affected != nil {
		m.note("At some ticks there is no error bar on %s, since rare episodes decide it there. More episodes would give one.", words.Or(slices.Compact(affected)))
	}
	for row, cell := range m.total.Moments[sums.Impact] {
		if p := &m.Curve[row]; cell.Count < fewestEpisodesForVariance || math.IsNaN(p.ImpactSE) || cell.Contributors() < 4*fewestContributors {
			p.VarianceSE = math.NaN()
		}
	}
	if m.Experiment.Episodes < fewestEpisodesForVariance {
		m.note("The variance has no error bars, since they need %d episodes.", fewestEpisodesForVariance)
	}
}

// priceJump is about how far the maker's price can jump, or 0 if it moves smoothly. At uneven odds the
// likeliest rate stays at 0 against a flow on the unlikely side, until it gives way all at once.
func priceJump(e spec.Experiment) float64 {
	if e.Maker.Kind != "plugin-mle" {
		return 0
	}
	return 2 * math.Abs(2*e.Maker.ProbBuy-1) * e.Market.Theta
}

// couldHideJumps reports whether a mean's error is less than ten episodes with that jump would give. A sample
// shows nothing of an event that it has not met. With more scatter, it has met enough or a few hardly matter.
func couldHideJumps(se float64, episodes int64, jump float64) bool {
	return se > rounding*jump && se*float64(episodes) < jump/math.Sqrt(mostSkew)
}

func (m *measurer) withholdForUnseenJumps() {
	jump, episodes, affected := priceJump(m.Experiment), m.Experiment.Episodes, false
	if jump == 0 {
		return
	}
	withhold := func(se *float64, episodes int64, jump float64, following ...*float64) {
		if couldHideJumps(*se, episodes, jump) {
			for _, each := range append(following, se) {
				*each, affected = math.NaN(), true
			}
		}
	}
	s := &m.Summary
	for row := range m.Curve {
		p := &m.Curve[row]
		for _, se := range []*float64{&p.ImpactSE, &p.PairedSE, &p.SpreadSE} {
			withhold(se, episodes, jump)
		}
		withhold(&p.VarianceSE, episodes, jump*jump)
		if precise := map[bool]float64{true: p.PairedSE, false: p.ImpactSE}[m.Experiment.Twin]; math.IsNaN(precise) && float64(p.T) == math.Ceil(s.ReturnTime.Value) {
			s.ReturnTime.SE = math.NaN()
		}
	}
	for row := range m.Conditional {
		p := &m.Conditional[row]
		for _, se := range []*float64{&p.ImpactSE, &p.PairedSE, &p.PeakSE, &p.PairedPeakSE} {
			withhold(se, p.Episodes, jump)
		}
	}
	withhold(&s.Cost.PerUnit.SE, episodes, jump, &s.Cost.Shortfall.SE, &s.Agents[exchange.ExecutorAccount].CostPerUnit.SE)
	withhold(&s.Cost.PairedPerUnit.SE, episodes, jump, &s.Cost.PairedShortfall.SE)
	for i := range s.SizeLaws {
		law := &s.SizeLaws[i]
		peak := map[string]*result.Estimate{sums.Impact: &s.Peak.AtEnd, sums.Paired: &s.Peak.PairedAtEnd}[law.Curve]
		withhold(&peak.SE, episodes, jump, &law.Exponent.SE, &law.Prefactor.SE, &law.RootPrefactor.SE)
	}
	if affected {
		m.note("At uneven odds the plugin-mle maker's price jumps in rare episodes. Error bars are left out where the run may have met too few of them; more episodes would give them.")
	}
}

// withholdForFatTails is for what grows with the noise's volume, where that has no variance. The mean
// of n such numbers is off by a share of about n^(1/tail - 1), and mostly too low.
func (m *measurer) withholdForFatTails() {
	summed, err := noise.Summed(m.job.GetNoise(), 0)
	if err != nil || summed.Shape.IsNormal() {
		return
	}
	converges := math.Pow(float64(m.Experiment.Episodes), 1/summed.Shape.Tail()-1) < 0.1
	for row := range m.Curve {
		p := &m.Curve[row]
		p.RateEstimateSE = math.NaN()
		if !converges {
			p.RateEstimate = math.NaN()
		}
	}
	for _, account := range []int{exchange.MakerAccount, exchange.NoiseAccount} {
		m.Summary.Agents[account].Position.SE, m.Summary.Agents[account].Profit.SE = math.NaN(), math.NaN()
	}
	m.note("Stable volumes have no variance, so there are no error bars on the maker's estimate of the rate, nor on its or the noise's position and profit.")
	if !converges {
		m.note("The mean of that estimate is left out: at this tail, these episodes are too few for it.")
	}
}

func (m *measurer) withholdUnresolvedLambda() {
	var ticks []string
	for _, tick := range m.plan.Probes {
		if p := &m.Curve[m.plan.RowAt(tick)]; p.KyleLambdaSE > mostLambdaError*math.Abs(p.KyleLambda) {
			p.KyleLambda, p.KyleLambdaSE, ticks = math.NaN(), math.NaN(), append(ticks, words.Count(tick))
		}
	}
	if ticks != nil {
		m.note("Kyle's lambda is left out at t = %s, where too few episodes lie near zero imbalance, or the price turns too sharply there, to give a slope.", strings.Join(ticks, "; "))
	}
}

// withheldIn applies the rules to a bin's row, given how many of its episodes had a fill by then, and in the end.
func withheldIn(p result.ConditionalPoint, filled, everFilled float64) result.ConditionalPoint {
	episodes := float64(p.Episodes)
	if episodes < fewestEpisodes {
		p.ImpactSE, p.PeakSE = math.NaN(), math.NaN()
	}
	if episodes < fewestEpisodes || hasFewFills(filled, episodes) {
		p.PairedSE = math.NaN()
	}
	if episodes < fewestEpisodes || hasFewFills(everFilled, episodes) {
		p.PairedPeakSE = math.NaN()
	}
	return p
}
