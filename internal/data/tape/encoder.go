package tape

import (
	"errors"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Encoder turns one batch's records into the bytes of its file.
type Encoder struct {
	framer
	lanes    int
	narrower *Narrower
}

// NewEncoder returns an encoder that keeps the batch's first lanes. With none it encodes nothing.
func NewEncoder(lanes int) *Encoder { return &Encoder{lanes: lanes, narrower: NewNarrower(lanes)} }

// Add takes the next checked record, and returns the file's next bytes when it has a frame's worth.
// They are valid until the next call.
func (e *Encoder) Add(record *pb.TapeRecord) ([]byte, error) {
	if e.lanes == 0 {
		return nil, nil
	}
	if start := record.GetStart(); start != nil {
		e.next.batch = start.GetBatch()
	}
	if tick := record.GetTick(); len(tick.GetMarket().GetBook().GetEvents())+len(tick.GetTwin().GetBook().GetEvents()) > maxEventBytes {
		return nil, errors.New("one tick of these books has too many orders for a tape; lower lanes, or --tape")
	}
	if err := e.add(e.narrower.Narrow(record)); err != nil {
		return nil, err
	}
	if record.GetTick() != nil && len(e.pending) < frameBytes {
		return nil, nil
	}
	chunk, err := e.frame()
	if err == nil && record.GetEnd() != nil {
		chunk = e.next.appendTo(chunk)
	}
	return chunk, err
}
