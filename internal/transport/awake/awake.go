// Package awake measures the time during which this process runs, so that neither Ctrl-Z nor a
// laptop's sleep counts against a time-out.
package awake

import (
	"sync"
	"time"
)

// A stopwatch looks at the clock at every step. A much longer gap was spent suspended.
const (
	step       = 250 * time.Millisecond
	longestGap = time.Second
)

// Stopwatch stands still while the process does.
type Stopwatch struct {
	mutex     sync.Mutex
	timer     *time.Timer // nil once stopped
	looked    time.Time
	elapsed   time.Duration
	suspended bool
}

// Start returns a running stopwatch, which the caller must Stop.
func Start() *Stopwatch {
	s := &Stopwatch{looked: time.Now()}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.timer = time.AfterFunc(step, func() { s.look() })
	return s
}

func (s *Stopwatch) look() (elapsed time.Duration, suspended bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.timer != nil {
		now := time.Now()
		gap := now.Sub(s.looked)
		// On most systems only the wall clock goes on during sleep.
		s.suspended = s.suspended || max(gap, now.Round(0).Sub(s.looked)) > longestGap
		if gap > longestGap {
			gap = step
		}
		s.looked, s.elapsed = now, s.elapsed+gap
		s.timer.Reset(step)
	}
	return s.elapsed, s.suspended
}

// Elapsed is how long the process has run since Start.
func (s *Stopwatch) Elapsed() time.Duration {
	elapsed, _ := s.look()
	return elapsed
}

// WasSuspended reports whether the process has stood still since Start.
func (s *Stopwatch) WasSuspended() bool {
	_, suspended := s.look()
	return suspended
}

// Stop keeps the readings as they are.
func (s *Stopwatch) Stop() {
	s.look()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
}
