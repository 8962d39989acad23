package measure

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// statistic is a function of some columns of outcomes. It also gives each episode's influence: to first
// order, the value's error is their mean (the delta method). It may overwrite the columns.
type statistic func(columns [][]float64) (value float64, influences []float64)

func mean(columns [][]float64) (float64, []float64) {
	value := stats.Of(columns[0]).Mean
	floats.AddConst(-value, columns[0])
	return value, columns[0]
}

func ratioOfMeans(columns [][]float64) (float64, []float64) {
	above, below := columns[0], columns[1]
	scale := stats.Of(below).Mean
	ratio := stats.Of(above).Mean / scale
	for i := range above {
		above[i] = (above[i] - ratio*below[i]) / scale
	}
	return ratio, above
}

// deviationOfRatios is over the episodes in which the second column is above zero.
func deviationOfRatios(columns [][]float64) (float64, []float64) {
	above, below := columns[0], columns[1]
	ratios := make([]float64, 0, len(above))
	for i := range above {
		if below[i] > 0 {
			ratios = append(ratios, above[i]/below[i])
		}
	}
	m, influences := stats.Of(ratios), make([]float64, len(above))
	deviation := math.Sqrt(m.Variance())
	for i := range above {
		if below[i] > 0 && deviation > 0 {
			off := above[i]/below[i] - m.Mean
			influences[i] = (off*off - m.M2/m.Count) / (2 * deviation) * float64(len(above)) / m.Count
		}
	}
	return deviation, influences
}

func (q quantity) over(run Finished, rows int64) (value float64, influences []float64, err error) {
	columns := make([][]float64, len(q.columns))
	for i, name := range q.columns {
		if columns[i], err = run.Outcomes.Column(name, rows); err != nil {
			return 0, nil, err
		}
	}
	value, influences = q.statistic(columns)
	return value, influences, nil
}

func (how method) difference(a, b Finished, c counterparts) (result.Difference, error) {
	nan := math.NaN()
	d := result.Difference{Name: c.name, A: c.a.Value, B: c.b.Value, Difference: nan, SE: nan, Low: nan, High: nan, P: nan}
	noted := func(note string) (result.Difference, error) {
		d.Note = strings.TrimSpace(c.note + " " + note)
		return d, nil
	}
	if !c.a.isMeasured() {
		d.A = nan
		return noted("Only B has it.")
	} else if !c.b.isMeasured() {
		d.B = nan
		return noted("Only A has it.")
	}

	se, episodes, isRare := math.Hypot(c.a.SE, c.b.SE), min(a.Summary.Episodes, b.Summary.Episodes), false
	if how.rows > 0 {
		var inA, inB []float64
		var err error
		if d.A, inA, err = c.a.over(a, how.rows); err != nil {
			return d, err
		}
		if d.B, inB, err = c.b.over(b, how.rows); err != nil {
			return d, err
		}
		floats.Sub(inB, inA)
		scatter := stats.Of(inB)
		se, episodes, isRare = max(scatter.SE(), overlapError(inB, a.Summary)), how.rows, isDecidedByFew(scatter)
	} else if how.dependent {
		se = c.a.SE + c.b.SE
	}

	d.Difference = d.B - d.A
	tiny := rounding * max(math.Abs(d.A), math.Abs(d.B))
	switch {
	case episodes < fewestEpisodes:
		return noted("There are too few episodes for an error bar.")
	case se <= tiny && math.Abs(d.Difference) <= tiny:
		d.Difference, d.SE, d.Low, d.High, d.P = 0, 0, 0, 0, 1
		return noted("No episode differs.")
	case math.IsNaN(c.a.SE + c.b.SE + se):
		return noted("There is no error bar, since a run has none of its own; see that run's report.")
	case se <= tiny:
		d.SE, d.Low, d.High, d.P = 0, d.Difference, d.Difference, 0
		return noted("")
	case isRare || couldHideJumps(se, episodes, c.jump):
		return noted("There is no error bar, since a few episodes decide the difference. More episodes would give one.")
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(episodes - 1)}
	reach := student.Quantile(0.975) * se
	d.SE, d.Low, d.High, d.P = se, d.Difference-reach, d.Difference+reach, 2*student.Survival(math.Abs(d.Difference)/se)
	return noted("")
}

// overlapError is the standard error of the influences' mean from the scatter between the stretches of a
// real tape, which the episodes take in turn. It is 0 without such a tape.
func overlapError(influences []float64, s result.Summary) float64 {
	flow := s.RealFlow
	if flow.Orders == 0 {
		return 0
	}
	byStretch := make([]float64, max(1, min(flow.Stretches, len(influences))))
	for episode, influence := range influences {
		byStretch[episode%len(byStretch)] += influence / float64(len(influences))
	}
	var squares float64
	for _, influence := range byStretch {
		squares += influence * influence
	}
	return math.Sqrt(squares) * scatterFactor(len(byStretch), windowsPerStretch(flow.Orders, flow.Stretches, s.Ticks))
}
