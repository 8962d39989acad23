package marketmaker

import (
	"cmp"
	"errors"
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// kinds is the one place where a kind of maker is registered.
var kinds = map[pb.MakerKind]kind{
	pb.MakerKind_MAKER_KIND_BAYES:        averaging{},
	pb.MakerKind_MAKER_KIND_KNOWN:        told{},
	pb.MakerKind_MAKER_KIND_PLUGIN_BAYES: pluggingInMean{},
	pb.MakerKind_MAKER_KIND_PLUGIN_MLE:   pluggingInLikeliest{},
	pb.MakerKind_MAKER_KIND_CHANGEPOINT:  changePoint{},
}

// kind is one way to deal with the meta-order's rate. It is also either a [countingKind] or a [filteringKind].
type kind interface {
	// keys are those under maker in an experiment file that it takes, beyond the ones that all do.
	keys() []string
}

// countingKind concludes from the net flow that it remembers, and from nothing else. So lanes with
// the same flow share one answer, and the theory can average over the flow's law.
type countingKind interface {
	// belief is for flow in units.
	belief(spec *pb.MakerSpec) (Belief, error)
	// respond fills in a response to flow in volumes.
	respond(r *Response, spec *pb.MakerSpec) error
}

// filteringKind carries state of its own in each lane.
type filteringKind interface {
	unitPricer(spec *pb.MakerSpec, lanes int) (unitPricer, error)
	volumePricer(spec *pb.MakerSpec, lanes int) (volumePricer, error)
	bytesPerLane(spec *pb.MakerSpec) int
}

// ErrPathDependent matches the error of [NewBelief] and [NewResponse] for a maker whose price depends
// on the order of the trades, and not on their sum alone.
var ErrPathDependent = errors.New("this maker's price does not follow from the net flow alone")

// Keys returns the keys under maker in an experiment file that a kind takes, beyond those that all do.
func Keys(of pb.MakerKind) []string {
	if found, known := kinds[of]; known {
		return found.keys()
	}
	return nil
}

// StateBytes is the memory that a maker's own state takes in each lane. It is 0 for a maker whose
// price follows from the net flow.
func StateBytes(spec *pb.MakerSpec) int {
	if filtering, ok := kinds[spec.GetKind()].(filteringKind); ok {
		return filtering.bytesPerLane(spec)
	}
	return 0
}

func kindOf(spec *pb.MakerSpec) (kind, error) {
	found, known := kinds[spec.GetKind()]
	switch {
	case !known:
		return nil, fmt.Errorf("unknown kind of maker %v", spec.GetKind())
	case !isProbability(spec.GetProbBuy()):
		return nil, fmt.Errorf("prob_buy %v is not a probability", spec.GetProbBuy())
	}
	return found, nil
}

func countingKindOf(spec *pb.MakerSpec) (countingKind, error) {
	found, err := kindOf(spec)
	if err != nil {
		return nil, err
	}
	counting, ok := found.(countingKind)
	if !ok {
		return nil, ErrPathDependent
	}
	return counting, nil
}

func isProbability(p float64) bool { return p >= 0 && p <= 1 }

// remembered is how many ticks lie within memory at a tick. A memory of 0 keeps them all.
func remembered(tick, memory int) int { return min(tick, cmp.Or(memory, tick)) }
