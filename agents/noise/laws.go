package noise

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// laws is the one place where a law is registered.
var laws = map[pb.NoiseKind]law{
	pb.NoiseKind_NOISE_KIND_UNIT:           unit{},
	pb.NoiseKind_NOISE_KIND_GAUSSIAN:       gaussian{},
	pb.NoiseKind_NOISE_KIND_STUDENT:        student{},
	pb.NoiseKind_NOISE_KIND_STABLE:         stable{},
	pb.NoiseKind_NOISE_KIND_SHORT_MEMORY:   shortMemory{},
	pb.NoiseKind_NOISE_KIND_LONG_MEMORY:    longMemory{},
	pb.NoiseKind_NOISE_KIND_MEAN_REVERTING: meanReverting{},
	pb.NoiseKind_NOISE_KIND_TAPE:           realTape{},
	pb.NoiseKind_NOISE_KIND_CROWD:          crowd{},

	pb.NoiseKind_NOISE_KIND_ZERO_INTELLIGENCE:    zeroIntelligence{},
	pb.NoiseKind_NOISE_KIND_CONT_STOIKOV_TALREJA: contStoikovTalreja{},
}

// law is one kind of noise.
type law interface {
	describe() Law
	// check reports parameters that are not of this law, if it can as an [input.Conflict].
	check(spec *pb.NoiseSpec) error
	orders(s source, spec *pb.NoiseSpec) (ordersAt, error)
	sum(spec *pb.NoiseSpec) sum
}

// Law says what one kind of noise takes and gives.
type Law struct {
	// Defaults has its kind, and a value other than 0 for each parameter that it takes.
	Defaults *pb.NoiseSpec
	// Units and Volumes say whether it can send orders of one unit, and orders of any volume.
	Units, Volumes bool
	// Book says whether it can be the background of a book.
	Book bool
	// BytesPerTick and BytesPerTrader are the memory that an episode takes for each of its ticks and traders.
	BytesPerTick, BytesPerTrader int
}

// Laws describes every law, in the order of their kinds.
func Laws() []Law {
	var all []Law
	for _, kind := range slices.Sorted(maps.Keys(laws)) {
		described := laws[kind].describe()
		described.Defaults = cmp.Or(described.Defaults, &pb.NoiseSpec{})
		described.Defaults.Kind = kind
		all = append(all, described)
	}
	return all
}

// Check reports a spec that is not a law.
func Check(spec *pb.NoiseSpec) error {
	_, err := checkedLaw(spec)
	return err
}

func checkedLaw(spec *pb.NoiseSpec) (law, error) {
	found, known := laws[spec.GetKind()]
	if !known {
		return nil, fmt.Errorf("this impactsim does not know noise of kind %v", spec.GetKind())
	}
	return found, found.check(spec)
}

// checkPositive is for parameters whose ranges in an experiment file are narrower still.
func checkPositive(spec *pb.NoiseSpec, parameters ...float64) error {
	for _, value := range append(parameters, spec.GetScale()) {
		if valid := value > 0 && value < 1e100; !valid {
			return fmt.Errorf("no law of volumes is {%v}", spec)
		}
	}
	return nil
}

// sum is the law of the volume summed over a window of ticks.
type sum struct {
	// variance is the square of its scale, in units of the spec's, for that many ticks up to a tick.
	variance func(tick, ticks int) float64
	shape    symmetric.Shape
	exact    bool
}

func independent(_, ticks int) float64 { return float64(ticks) }

// Sum is the law of the volume summed over the ticks that a maker remembers.
type Sum struct {
	// ScaleAt serves one goroutine, and is fastest when its ticks ascend.
	ScaleAt func(tick int) float64
	// Shape is the law of the sum over its scale. Unless it is Exact, the sum only tends to it.
	Shape symmetric.Shape
	Exact bool
}

// Summed returns the law of the sum over the last memory ticks, or over all of them if memory is 0.
func Summed(spec *pb.NoiseSpec, memory int) (Sum, error) {
	law, err := checkedLaw(spec)
	if err != nil {
		return Sum{}, err
	}
	if !law.describe().Volumes {
		return Sum{}, fmt.Errorf("%v is not a law of volumes", spec.GetKind())
	}
	s := law.sum(spec)
	scaleAt := func(tick int) float64 {
		return cmp.Or(spec.GetScale(), 1) * math.Sqrt(s.variance(tick, min(tick, cmp.Or(memory, tick))))
	}
	return Sum{scaleAt, s.shape, s.exact}, nil
}
