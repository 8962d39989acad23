package cost

import (
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// normal has an interval of 1.96 standard errors. Those of runs and of the bootstrap are already widened for that.
func normal(value, se float64) measure.Estimate {
	return measure.Estimate{Value: value, Low: value - stats.Z95*se, High: value + stats.Z95*se, SE: se}
}

// scaled takes a factor that is not negative.
func scaled(e measure.Estimate, factor float64) measure.Estimate {
	return normal(e.Value*factor, e.SE*factor)
}

func relative(e measure.Estimate) float64 { return e.SE / e.Value }
