package symmetric

import (
	"math"
	"testing"

	"github.com/impactsim/impactsim/internal/check/testtable"
)

func TestStableLawMatchesMpmath(t *testing.T) {
	t.Parallel()
	for _, row := range testtable.Read(t, "../../../testdata/reference/stable.csv") {
		shape, x := Stable(row.Number("tail")), row.Number("x")
		for column, f := range map[string]func(float64) float64{"density": shape.Density, "survival": shape.Survival, "mean_excess": shape.MeanExcess} {
			if row[column] == "" {
				continue
			}
			tolerance := 1e-9
			if row.Number("density") < 1e-4 && x < seriesFrom { // where the tables' absolute error of 1e-14 is the greater
				tolerance = 1e-8
			}
			if within := math.Abs(f(x)/row.Number(column)-1) < tolerance; !within {
				t.Errorf("%s is %.14g in %v", column, f(x), row)
			}
		}
	}
}

func TestNormalMeanExcess(t *testing.T) {
	t.Parallel()
	for x, want := range map[float64]float64{0: 0.7978845608028654, 2: 0.3732155328228409, 5.5: 0.1714103138973056, 6: 0.1584826045445989, 50: 0.01998403190563981, 1000000: 9.99999999998e-7} { // from mpmath
		if got := Normal.MeanExcess(x); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("at %v it is %.15g, want %.15g", x, got, want)
		}
	}
}

func TestAStableLawStaysPositiveUpToTheNormal(t *testing.T) {
	t.Parallel()
	shape := Stable(nearlyNormal)
	for x := 0.0; x < 1e60; x = x*1.05 + 0.05 {
		if valid := shape.Density(x) > 0 && shape.Survival(x) > 0 && shape.MeanExcess(x) > 0; !valid {
			t.Fatalf("at %v: density %v, survival %v, mean excess %v", x, shape.Density(x), shape.Survival(x), shape.MeanExcess(x))
		}
	}
}
