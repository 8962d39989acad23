package export

import (
	"fmt"
	"maps"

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
	begun   int // batches so far
}

type liveBatch struct {
	table   *Table
	checker tape.Checker
	heardAt int // the count of batches begun, at its latest record
}

// A batch that was abandoned has no end, and is forgotten once this many others have begun. By the
// clock, a listener that was suspended or had a slow reader would forget live ones.
const forgetAfter = 1 << 16

// Add takes the next record of one attempt at a batch. It fails if one before it was lost.
func (l *Live) Add(run, attempt string, record *pb.TapeRecord) error {
	b := l.batches[attempt]
	switch isStart := record.GetStart() != nil; {
	case b == nil && isStart:
		b = &liveBatch{table: NewTable(l.Table, l.Episodes, run)}
		if l.batches == nil {
			l.batches = map[string]*liveBatch{}
		}
		l.begun++
		maps.DeleteFunc(l.batches, func(_ string, other *liveBatch) bool { return l.begun-other.heardAt > forgetAfter })
		l.batches[attempt] = b
	case b == nil || isStart:
		return nil
	case b.checker.Ticks() == 0:
		b.checker.SkipTo(record)
	}
	if err := b.checker.Check(record); err != nil {
		return fmt.Errorf("the tape on %s: %w", attempt, err)
	}
	b.heardAt = l.begun
	if record.GetEnd() != nil {
		delete(l.batches, attempt)
	}
	if tick := record.GetTick(); tick != nil && !l.Ticks.Has(uint64(tick.GetTick())) {
		return nil
	}
	return l.To.Write(b.table.Rows(record))
}
