package spec

import (
	"cmp"

	"github.com/impactsim/impactsim/agents/executor"
)

// A meta-order's size is its rate times its duration, so any two of the three give the other.

// isTimed reports whether a size is spread over a set time, and not traded until it is filled.
func (x Executor) isTimed() bool { return x.Size > 0 && (x.Duration > 0 || x.Schedule != "constant") }

// byRate turns a size that is spread over a set time into its rate and its duration.
func (x Executor) byRate() Executor {
	if x.isTimed() {
		x.Duration = cmp.Or(x.Duration, executor.TicksToFill(x.Size, x.Rate))
		x.Rate, x.Size = x.Size/float64(x.Duration), 0
	}
	return x
}

// dropThirdOfSize lets an override win over the file where size, rate and duration are all given.
// Of two that it could drop, it keeps the rate.
func (b *builder) dropThirdOfSize() {
	x, rateKey := b.experiment.Executor, "executor.rate"
	if x.RateDraw.Law != "" {
		rateKey += ".law"
	}
	_, hasRate := b.origins[rateKey]
	if x.Size == 0 || x.Duration == 0 || !hasRate && x.Rate == Default().Executor.Rate && x.RateDraw.Law == "" {
		return
	}
	weakest, strongest := "executor.duration", "executor.duration"
	for _, name := range []string{"executor.size", rateKey} {
		if b.outranks(weakest, name) {
			weakest = name
		} else if b.outranks(name, strongest) {
			strongest = name
		}
	}
	if b.outranks(strongest, weakest) {
		b.drop(weakest)
	}
}

// checkTimedSize reports whether a rate and a duration follow from the size.
func (b *builder) checkTimedSize() bool {
	switch x := b.experiment.Executor; {
	case !x.isTimed() || x.Duration > 0:
		return true
	case x.RateDraw.Law != "":
		b.contradict("executor.size", "goes with a schedule only at a fixed rate, or with a duration", "executor.rate.law")
	case x.Rate == 0:
		b.contradict("executor.size", "needs a rate above 0, or a duration", "executor.rate")
	default:
		return true
	}
	return false
}
