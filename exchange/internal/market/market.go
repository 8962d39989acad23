package market

import (
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Market is the maker and the traders of a batch, or of its twins.
type Market struct {
	FirstEpisode uint64
	Lanes        int
	// Maker is asked for whichever methods the mechanism needs.
	Maker     any
	MakerSeat *pb.Seat // nil for the built-in maker
	Theta     float64  // the scale of its prices
	Noise     *Participant
	Traders   []*Participant // the executor first, where there is one

	// These are for a book.
	Book            *pb.BookSpec
	Depth           int // of the maker's ladder
	Ticks, Accounts int
	TapedLanes      int // whose events are wanted

	fundamentals [2][]float64 // of the latest two ticks, by parity
}

// PreviousFundamental is called at every tick, with that tick's fundamental. It returns that of the tick
// before if the maker is an agent, which needs it to keep its cash, and otherwise nil.
func (m *Market) PreviousFundamental(tick uint32, fundamental []float64) []float64 {
	if m.MakerSeat == nil {
		return nil
	}
	m.fundamentals[tick%2] = append(m.fundamentals[tick%2][:0], fundamental...)
	return m.fundamentals[1-tick%2]
}

// Participants are the noise and then the other traders.
func (m *Market) Participants() []*Participant { return append([]*Participant{m.Noise}, m.Traders...) }

// BlameMaker makes an error, if there is one, the maker's.
func (m *Market) BlameMaker(err error) error { return Blame("maker", m.MakerSeat, err) }

// Fault is an error of one participant.
type Fault struct {
	// Who is a built-in role's name, or "agent" and the agent's.
	Who string
	// Seat is the agent's, if it is one.
	Seat *pb.Seat
	Err  error
}

func (f *Fault) Error() string { return f.Who + ": " + f.Err.Error() }

func (f *Fault) Unwrap() error { return f.Err }

// FaultySeat is nil for a built-in role.
func (f *Fault) FaultySeat() *pb.Seat { return f.Seat }

// Blame makes an error, if there is one, the fault of an agent or else of a built-in role.
func Blame(role string, seat *pb.Seat, err error) error {
	if err == nil {
		return nil
	}
	if seat != nil {
		role = fmt.Sprintf("agent %q", seat.GetName())
	}
	return &Fault{role, seat, err}
}
