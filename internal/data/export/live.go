package export

import (
	"fmt"
	"maps"
	"time"

	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Live writes a table from records that were heard on the bus, where batches interleave and may
// have begun before the listener did.
type Live struct {
	Table           string
	Episodes, Ticks tape.Range
	To              Writer

	batches map[string]*liveBatch
}

type liveBatch struct {
	table   *Table
	checker tape.Checker
	heard   time.Time
}

// A batch that was abandoned has no end. One that is only slow repeats its start.
const forgetAfter = time.Minute

// Add takes the next record of one attempt at a batch. It fails if one before it was lost.
func (l *Live) Add(run, attempt string, record *pb.TapeRecord) error {
	b := l.batches[attempt]
	switch isStart := record.GetStart() != nil; {
	case b == nil && isStart:
		b = &liveBatch{table: NewTable(l.Table, l.Episodes, run)}
		if l.batches == nil {
			l.batches = map[string]*liveBatch{}
		}
		maps.DeleteFunc(l.batches, func(_ string, other *liveBatch) bool { return time.Since(other.heard) > forgetAfter })
		l.batches[attempt] = b
	case b == nil || isStart:
		return nil
	case b.checker.Ticks() == 0:
		b.checker.SkipTo(record)
	}
	if err := b.checker.Check(record); err != nil {
		return fmt.Errorf("the tape on %s: %w", attempt, err)
	}
	if b.heard = time.Now(); record.GetEnd() != nil {
		delete(l.batches, attempt)
	}
	if tick := record.GetTick(); tick != nil && !l.Ticks.Has(uint64(tick.GetTick())) {
		return nil
	}
	return l.To.Write(b.table.Rows(record))
}
