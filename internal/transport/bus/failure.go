package bus

import (
	"errors"
	"strings"

	"github.com/impactsim/impactsim/exchange"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// LeftTheBus ends the message of a failure whose replica has no subscription any more.
const LeftTheBus = "it left the bus"

// Failure is an error of a session, which keeps its kind from one process to the next.
type Failure struct {
	Message string
	Kind    pb.FailureKind
	// Role is the one at fault, where that is known.
	Role Role
}

func (f *Failure) Error() string { return f.Message }

func lost(message string) *Failure {
	return &Failure{Message: message, Kind: pb.FailureKind_FAILURE_KIND_LOST}
}

// FailureOf returns an error's whole message, with its kind and role as far as they are known.
func FailureOf(err error) *Failure {
	whole := &Failure{Message: err.Error()}
	if failure, ok := errors.AsType[*Failure](err); ok {
		whole.Kind, whole.Role = failure.Kind, failure.Role
	} else if fault, ok := errors.AsType[*exchange.Fault](err); ok && fault.Seat != nil {
		whole.Role = SeatRole(fault.Seat)
	}
	return whole
}

func failureMessage(err error) *pb.Failure {
	failure := FailureOf(err)
	// Protobuf strings must be UTF-8, and an error may quote a stray byte.
	return &pb.Failure{Message: strings.ToValidUTF8(failure.Message, "?"), Kind: failure.Kind, Role: string(failure.Role)}
}

// SeatRole is the role that plays an agent.
func SeatRole(seat *pb.Seat) Role {
	if seat.GetKind() != "" {
		return Trader
	}
	return AgentRole(seat.GetAddress())
}
