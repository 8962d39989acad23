package bus

import (
	"errors"
	"strings"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Failure is an error of a session, which keeps its kind from one process to the next.
type Failure struct {
	Message string
	Kind    pb.FailureKind
	// Role is the one at fault, where that is known.
	Role Role
	// Left says that its replica has no subscription any more.
	Left bool
	// Err is the error behind it, in the process where it happened.
	Err error
}

func (f *Failure) Error() string { return f.Message }

func (f *Failure) Unwrap() error { return f.Err }

// Lost makes an error the loss of a message, which another attempt may not meet.
func Lost(err error) *Failure {
	return &Failure{Message: err.Error(), Kind: pb.FailureKind_FAILURE_KIND_LOST, Err: err}
}

func leftTheBus(role Role) *Failure {
	return &Failure{Message: "it left the bus", Kind: pb.FailureKind_FAILURE_KIND_LOST, Role: role, Left: true}
}

// seatFault is an error that may be the fault of an agent.
type seatFault interface {
	error
	FaultySeat() *pb.Seat
}

// FailureOf returns an error's whole message, with its kind and role as far as they are known.
func FailureOf(err error) *Failure {
	whole := &Failure{Message: err.Error(), Err: err}
	if failure, ok := errors.AsType[*Failure](err); ok {
		whole.Kind, whole.Role, whole.Left = failure.Kind, failure.Role, failure.Left
	} else if fault, ok := errors.AsType[seatFault](err); ok && fault.FaultySeat() != nil {
		whole.Role = SeatRole(fault.FaultySeat())
	}
	return whole
}

func failureMessage(err error) *pb.Failure {
	failure := FailureOf(err)
	// Protobuf strings must be UTF-8, and an error may quote a stray byte.
	return &pb.Failure{Message: strings.ToValidUTF8(failure.Message, "?"), Kind: failure.Kind, Role: string(failure.Role), Left: failure.Left}
}

// SeatRole is the role that plays an agent.
func SeatRole(seat *pb.Seat) Role {
	if seat.GetKind() != "" {
		return Trader
	}
	return AgentRole(seat.GetAddress())
}
