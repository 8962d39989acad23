package flow

import (
	"iter"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/marketdata"
)

// At is how many of a real session's orders come before an instant. Price[At(instant)] is the price then.
func (s *Session) At(instant int64) int {
	before, _ := slices.BinarySearch(s.Time, instant)
	return before
}

// Length is how long a real session was open.
func (s *Session) Length() time.Duration { return time.Duration(s.Open.To - s.Open.From) }

// OpenTime is the length of all the sessions, and of the longest.
func (f *Flow) OpenTime() (total, longest time.Duration) {
	for _, s := range f.Sessions {
		total, longest = total+s.Length(), max(longest, s.Length())
	}
	return total, longest
}

// Cut returns a real flow that has a session for each part which keep gives of one of these, unless
// it has no order. The two flows share their orders.
func (f *Flow) Cut(keep func(open marketdata.Span) []marketdata.Span) *Flow {
	cut := &Flow{Plain: f.Plain, Mids: f.Mids, Notes: f.Notes, Warnings: slices.Clone(f.Warnings)}
	for _, s := range f.Sessions {
		for _, open := range keep(s.Open) {
			from, to := s.At(open.From), s.At(open.To)
			if from >= to {
				continue
			}
			part := &Session{Open: open, Sign: s.Sign[from:to], Size: s.Size[from:to], Price: s.Price[from : to+1], Time: s.Time[from:to]}
			if s.Spread != nil {
				part.Spread = s.Spread[from:to]
			}
			if s.Trader != nil {
				part.Trader = s.Trader[from:to]
			}
			part.findDays()
			cut.add(part)
		}
	}
	return cut
}

// NetVolumes cuts each real session into whole ticks, and returns what was bought less what was
// sold in each.
func (f *Flow) NetVolumes(tick time.Duration) []float64 {
	open, _ := f.OpenTime()
	volumes := make([]float64, 0, open/tick)
	for _, s := range f.Sessions {
		first, ticks := len(volumes), int(s.Length()/tick)
		volumes = volumes[:first+ticks]
		for i, instant := range s.Time {
			if at := int((instant - s.Open.From) / int64(tick)); at < ticks {
				volumes[first+at] += float64(s.Sign[i]) * s.Size[i]
			}
		}
	}
	return volumes
}

// Disjoint is how many windows of a length fit in the real sessions side by side.
func (f *Flow) Disjoint(length time.Duration) (windows int) {
	for _, s := range f.Sessions {
		windows += int(s.Length() / length)
	}
	return windows
}

// Starts gives the instants at which windows of a length begin, each with its session. They overlap
// by three quarters, or by less where that would make many more than most.
func (f *Flow) Starts(length time.Duration, most int) iter.Seq2[*Session, int64] {
	open, _ := f.OpenTime()
	stride := int64(max(1, length/4, open/time.Duration(most)))
	return func(yield func(*Session, int64) bool) {
		for _, s := range f.Sessions {
			for start := s.Open.From; start+int64(length) <= s.Open.To; start += stride {
				if !yield(s, start) {
					return
				}
			}
		}
	}
}

// Volume is that of all the orders.
func (f *Flow) Volume() (volume float64) {
	for _, s := range f.Sessions {
		volume += floats.Sum(s.Size)
	}
	return volume
}
