package agentcheck

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// play runs one batch on the real exchange, and returns the agent's answers.
func (b *bench) play(ctx context.Context, first, count int, doubled bool) (*answers, error) {
	job := proto.CloneOf(b.Job)
	job.Episodes = &pb.Episodes{First: uint64(first), Lanes: uint32(count)}
	b.cluster.Seat(job)
	b.seat = job.GetSeats()[0]
	heard := &answers{first: first, lanes: count, ticks: int(job.GetTicks())}
	participants := &witness{Local: roles.Local{Remote: roles.Remote{Conn: b.cluster.Conn()}}, heard: heard, doubled: doubled}
	return heard, b.cluster.Diagnose(ctx, exchange.RunBatch(ctx, job, participants))
}

func (b *bench) checkRecovery(ctx context.Context) error {
	callee := bus.Callee{Role: bus.SeatRole(b.seat), Timeout: time.Duration(b.seat.GetTimeoutSeconds() * float64(time.Second))}
	if err := b.cluster.Conn().CheckRecovery(ctx, callee, b.reference.opening); err != nil {
		return b.cluster.Diagnose(ctx, fmt.Errorf("after the last tick: %w", err))
	}
	return nil
}
