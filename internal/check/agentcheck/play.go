package agentcheck

import (
	"context"
	"fmt"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/numeric/random"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// job has a brisk meta-order and a moving fundamental, to give most agents a reason to act.
func (b *bench) job(first, count int) *pb.RunBatch {
	key := func(name string) *pb.StreamKey { return random.New(1, name).Key() }
	fixed := func(value float64) *pb.Draw { return &pb.Draw{Law: pb.DrawLaw_DRAW_LAW_FIXED, Min: value, Max: value} }
	noise := &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_UNIT}
	if b.Mechanism == pb.Mechanism_MECHANISM_BATCH {
		noise = &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 1}
	}
	b.Seat.Key = key("agent")
	return &pb.RunBatch{
		Episodes: &pb.Episodes{First: uint64(first), Lanes: uint32(count)}, Ticks: uint32(b.Ticks), Mechanism: b.Mechanism,
		Volatility: 0.1, FundamentalKey: key("fundamental"), ContentionKey: key("contention"),
		Maker: &pb.MakerSpec{Kind: pb.MakerKind_MAKER_KIND_BAYES, Prior: pb.Prior_PRIOR_FLAT, ProbBuy: 0.5, Theta: 1, Noise: noise},
		Noise: noise, NoiseKey: key("noise"),
		Executor: &pb.ExecutorSpec{
			ProbBuy: 0.5, Rate: fixed(0.1), Duration: fixed(float64((b.Ticks + 1) / 2)), After: pb.After_AFTER_STOP, Schedule: pb.Schedule_SCHEDULE_CONSTANT,
		},
		ExecutorKey: key("executor"), Seats: []*pb.Seat{b.Seat},
	}
}

// play runs one batch on the real exchange, and returns the agent's answers.
func (b *bench) play(ctx context.Context, first, count int, doubled bool) (*answers, error) {
	job := b.job(first, count)
	b.cluster.Seat(job)
	heard := &answers{first: first, lanes: count, ticks: b.Ticks}
	cast := &witness{Local: roles.Local{Remote: roles.Remote{Conn: b.cluster.Conn()}}, heard: heard, doubled: doubled}
	return heard, b.cluster.Diagnose(ctx, exchange.RunBatch(ctx, job, cast))
}

func (b *bench) checkRecovery(ctx context.Context) error {
	callee := bus.Callee{Role: bus.SeatRole(b.Seat), Timeout: time.Duration(b.Seat.GetTimeoutSeconds() * float64(time.Second))}
	if err := b.cluster.Conn().CheckRecovery(ctx, callee, b.reference.opening); err != nil {
		return b.cluster.Diagnose(ctx, fmt.Errorf("after the last tick: %w", err))
	}
	return nil
}
