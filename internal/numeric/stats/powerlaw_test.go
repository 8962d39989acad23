package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestExponentIsTheSlopeOfTheLogarithms(t *testing.T) {
	x, y := []float64{1, 3, 10, 200}, []float64{2, 2.5, 9, 21}
	var logX, logY []float64
	for i := range x {
		logX, logY = append(logX, math.Log(x[i])), append(logY, math.Log(y[i]))
	}
	if _, want := stat.LinearRegression(logX, logY, nil, false); !(math.Abs(Exponent(x, y)-want) < 1e-14) {
		t.Errorf("got %v, want %v", Exponent(x, y), want)
	}
}

func TestPowerLawDeclinesWhatItCannotFit(t *testing.T) {
	for name, c := range map[string]struct {
		x       []float64
		columns [][]float64
	}{
		"one point":        {[]float64{1}, [][]float64{{5, 5.1, 5.2}}},
		"one place":        {[]float64{2, 2}, [][]float64{{5, 5.1, 5.2}, {6, 6.1, 6.2}}},
		"one episode":      {[]float64{1, 2}, [][]float64{{5}, {6}}},
		"no sample":        {[]float64{1, 2}, nil},
		"a negative mean":  {[]float64{1, 2}, [][]float64{{5, 5.1, 5.2}, {-6, -6.1, -6.2}}},
		"a mean near zero": {[]float64{1, 2}, [][]float64{{5, 5.1, 5.2}, {-1, 1, 3}}},
	} {
		if exponent, se := PowerLaw(c.x, CoMomentsOf(c.columns)); !math.IsNaN(exponent) || !math.IsNaN(se) {
			t.Errorf("%s: got %v ± %v", name, exponent, se)
		}
	}
}

// Each episode scales its whole curve, which leaves the slope alone: an error that took the points
// as independent would be several times too large.
func TestPowerLawErrorRespectsCorrelation(t *testing.T) {
	const runs, episodes = 1000, 100
	source := rand.New(rand.NewPCG(1, 1))
	x := []float64{1, 4, 16, 64}
	scores := make([]float64, runs)
	for run := range scores {
		columns := make([][]float64, len(x))
		for range episodes {
			scale := 1 + 0.5*source.NormFloat64()
			for i := range x {
				columns[i] = append(columns[i], scale*math.Sqrt(x[i])+0.2*source.NormFloat64())
			}
		}
		exponent, se := PowerLaw(x, CoMomentsOf(columns))
		scores[run] = (exponent - 0.5) / se
	}
	// Four standard errors of the mean, and of the deviation, of that many unit normals.
	mean, deviation := stat.MeanStdDev(scores, nil)
	if !(math.Abs(mean) < 4/math.Sqrt(runs) && math.Abs(deviation-1) < 4/math.Sqrt(2*runs)) {
		t.Errorf("errors in standard errors have mean %.3f and deviation %.3f", mean, deviation)
	}
}
