package noise

import (
	"errors"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// realTape repeats a window of a real tape's orders in each episode.
type realTape struct{}

func (realTape) describe() Law { return Law{Units: true, Volumes: true, Book: true} }

func (realTape) check(spec *pb.NoiseSpec) error {
	ticks, variances := spec.GetSummedTicks(), spec.GetSummedVariance()
	isWild := func(variance float64) bool { return !(variance >= 0 && variance < 1e200) }
	if len(ticks) == 0 || ticks[0] != 1 || !slices.IsSorted(ticks) || len(ticks) != len(variances) || slices.ContainsFunc(variances, isWild) {
		return errors.New("the variance of the real tape has not been measured")
	}
	return checkPositive(spec)
}

// windowStarts gives episode e a window that starts anywhere in stretch e mod the number of stretches.
func (s source) windowStarts(spec *pb.NoiseSpec, length, ticks int) ([]int, error) {
	stretches := int(spec.GetWindows().GetStretches())
	if stretches < 1 || length-ticks+1 < stretches {
		return nil, fmt.Errorf("%d orders have no room for %d stretches of windows of %d", length, stretches, ticks)
	}
	starts := make([]int, s.lanes)
	for lane := range starts {
		episode := s.first + uint64(lane)
		from, to := realflow.Stretch(length, ticks, stretches, int(episode%uint64(stretches)))
		starts[lane] = min(from+int(s.stream.Uniform(episode, 0)*float64(to-from)), to-1)
	}
	return starts, nil
}

// replayBook sends each window's opening book in the one tick of warm-up, and then its changes.
func replayBook(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	book, err := realflow.NewBook(s.tape, spec.GetWindows().GetTickSeconds(), s.ticks-1)
	if err != nil {
		return nil, err
	}
	starts, err := s.windowStarts(spec, book.Length, s.ticks-1)
	if err != nil {
		return nil, err
	}
	windows := make([]realflow.Window, s.lanes)
	for lane, start := range starts {
		windows[lane] = book.Window(start)
	}
	return func(tick int) *pb.Orders {
		if tick == 1 {
			return &pb.Orders{Book: bookrow.Bytes(book.Openings(windows))}
		}
		var rows []bookrow.Order
		for lane := range windows {
			rows = windows[lane].AppendTick(rows, lane)
		}
		return &pb.Orders{Book: bookrow.Bytes(rows)}
	}, nil
}

func (realTape) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	if s.book != nil {
		return replayBook(s, spec)
	}
	starts, err := s.windowStarts(spec, len(s.tape), s.ticks)
	if err != nil {
		return nil, err
	}
	if !spec.GetWindows().GetSidesOnly() {
		return inVolumes(func(tick int) []float64 {
			volumes := make([]float64, s.lanes)
			for lane, start := range starts {
				volumes[lane] = s.tape[start+tick-1]
			}
			return volumes
		}), nil
	}
	return func(tick int) *pb.Orders {
		buy := column.NewBits(s.lanes)
		for lane, start := range starts {
			if s.tape[start+tick-1] > 0 {
				column.Set(buy, lane)
			}
		}
		return &pb.Orders{Buy: buy, Sell: column.Not(buy, s.lanes)}
	}, nil
}

// sum joins the measured variances by straight lines.
func (realTape) sum(spec *pb.NoiseSpec) sum {
	knots, variances, unit := spec.GetSummedTicks(), spec.GetSummedVariance(), spec.GetScale()*spec.GetScale()
	return sum{variance: func(_, ticks int) float64 {
		i, isKnot := slices.BinarySearch(knots, uint32(ticks))
		if isKnot || i == 0 || i == len(knots) {
			return variances[min(i, len(knots)-1)] / unit
		}
		share := float64(ticks-int(knots[i-1])) / float64(knots[i]-knots[i-1])
		return (variances[i-1] + share*(variances[i]-variances[i-1])) / unit
	}}
}
