// Package sums is what a recorder keeps of its episodes, in a form that merges: where it measures,
// under which names, and how the parts add up.
package sums

import (
	"fmt"
	"strings"

	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Names of tables of moments. Every column of impact.csv has one, by row. G is the meta-order's side. A cell that does not apply has a count of 0.
const (
	Impact   = "impact"   // by row: G (price - opening price)
	Paired   = "paired"   // by row: G (price - twin's price)
	Fills    = "fills"    // by account: its number of trades
	Position = "position" // by account: G × its final position
	Profit   = "profit"   // by account: cash + position × the asset's true value
)

// FitOf names the covariances of Impact or Paired at the rows of one of the plan's fits.
func FitOf(fit, curve string) string { return fit + " of " + curve }

// Sums are the statistics of some episodes. Their size has a bound that does not depend on how many.
type Sums struct {
	Moments   map[string][]stats.Moments
	CoMoments map[string]stats.CoMoments
	Accounts  []string
}

// New returns the sums of no episodes.
func New() *Sums {
	return &Sums{Moments: map[string][]stats.Moments{}, CoMoments: map[string]stats.CoMoments{}}
}

// Merge adds a batch. For the same bytes every time, add batches in their order.
func (s *Sums) Merge(batch *pb.BatchSums) error {
	s.Accounts = batch.GetAccounts()
	for name, m := range batch.GetMoments() {
		if s.Moments[name] == nil {
			s.Moments[name] = make([]stats.Moments, len(m.GetCount()))
		}
		cells := s.Moments[name]
		for _, column := range [][]float64{m.GetCount(), m.GetMean(), m.GetM2(), m.GetM3(), m.GetM4()} {
			if len(column) != len(cells) {
				return fmt.Errorf("the sums of %s have %d cells, not %d", name, len(column), len(cells))
			}
		}
		for i := range cells {
			cells[i].Merge(stats.Moments{Count: m.Count[i], Mean: m.Mean[i], M2: m.M2[i], M3: m.M3[i], M4: m.M4[i]})
		}
	}
	for name, c := range batch.GetCoMoments() {
		total, size := s.CoMoments[name], len(c.GetMean())
		if len(c.GetProducts()) != size*size || (total.Count > 0 && len(total.Mean) != size) {
			return fmt.Errorf("the covariances of %s have the wrong size", name)
		}
		total.Merge(stats.CoMoments{Count: c.GetCount(), Mean: c.GetMean(), Products: c.GetProducts()})
		s.CoMoments[name] = total
	}
	return nil
}

// Message returns the sums in a form that Merge restores exactly, from the sums of no episodes.
func (s *Sums) Message() *pb.BatchSums {
	batch := &pb.BatchSums{Moments: map[string]*pb.Moments{}, CoMoments: map[string]*pb.CoMoments{}, Accounts: s.Accounts}
	for name, cells := range s.Moments {
		m := &pb.Moments{}
		for _, cell := range cells {
			m.Count, m.Mean = append(m.Count, cell.Count), append(m.Mean, cell.Mean)
			m.M2, m.M3, m.M4 = append(m.M2, cell.M2), append(m.M3, cell.M3), append(m.M4, cell.M4)
		}
		batch.Moments[name] = m
	}
	for name, c := range s.CoMoments {
		batch.CoMoments[name] = &pb.CoMoments{Count: c.Count, Mean: c.Mean, Products: c.Products}
	}
	return batch
}

// PeakImpact is the most precise measure of the impact as the meta-order ends: against twins if
// there are any.
func (s *Sums) PeakImpact(plan Plan) stats.Moments {
	if paired := s.Moments[Paired]; len(paired) > 0 && paired[plan.Peak].Count > 0 {
		return paired[plan.Peak]
	}
	return s.Moments[Impact][plan.Peak]
}

// Column returns the table of a column of impact.csv, or nil.
func (s *Sums) Column(name string) []stats.Moments {
	return s.Moments[strings.ReplaceAll(name, "_", " ")]
}

// TheoryOf names the column that predicts a measured one.
func TheoryOf(column string) string {
	if column == Impact {
		return "theory_exact"
	}
	return "theory_" + column
}
