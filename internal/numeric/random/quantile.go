package random

import (
	"math"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Quantile is the value that a draw falls below with probability p. An absent draw is 0.
func Quantile(draw *pb.Draw, p float64) float64 {
	low, high, power := draw.GetMin(), draw.GetMax(), 1-draw.GetExponent()
	switch law := draw.GetLaw(); {
	case law == pb.DrawLaw_DRAW_LAW_UNIFORM:
		return low + p*(high-low)
	case law == pb.DrawLaw_DRAW_LAW_LOG_UNIFORM || law == pb.DrawLaw_DRAW_LAW_POWER && power == 0:
		return low * math.Pow(high/low, p)
	case law == pb.DrawLaw_DRAW_LAW_POWER && power > 0:
		// Each form measures from the end that has the weight, so that no power overflows.
		return high * math.Exp(math.Log1p((1-p)*math.Expm1(power*math.Log(low/high)))/power)
	case law == pb.DrawLaw_DRAW_LAW_POWER:
		return low * math.Exp(math.Log1p(p*math.Expm1(power*math.Log(high/low)))/power)
	case draw == nil || law == pb.DrawLaw_DRAW_LAW_FIXED:
		return low
	default:
		return math.NaN()
	}
}
