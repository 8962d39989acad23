// Package agentcheck drives a user's agent through short episodes, to see whether it speaks the
// protocol, repeats itself, keeps its lanes apart and sends valid orders.
package agentcheck

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/impactsim/impactsim/internal/transport/cluster"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Subject is the agent to check, and the market to put it in.
type Subject struct {
	Command []string
	// Job has that agent's seat and no other.
	Job *pb.RunBatch
	// Wait is how long it may take to connect; 0 is for ever.
	Wait time.Duration
	// Log gets what it prints.
	Log io.Writer
}

// Verdict is the outcome of one check.
type Verdict struct {
	Claim string
	// Fault is why the claim is false, and Doubt why it could not be tested.
	Fault error
	Doubt string
}

const lanes = 64

// Check returns a verdict on each claim, or an error if ctx ended.
func Check(ctx context.Context, subject Subject) ([]Verdict, error) {
	verdicts := []Verdict{{Claim: "speaks the protocol"}, {Claim: "repeats itself under one seed"}, {Claim: "keeps its lanes independent"}}
	b := &bench{Subject: subject}
	defer b.stop()
	checks := []func(context.Context) error{b.checkProtocol, b.checkRepeats, b.checkLanes}
	if subject.Job.GetBook() != nil {
		verdicts, checks = append(verdicts, Verdict{Claim: "sends valid orders"}), append(checks, b.checkOrders)
	}
	doubt := ""
	for i, check := range checks {
		v := &verdicts[i]
		if v.Doubt = doubt; doubt != "" {
			continue
		}
		if v.Fault = check(ctx); v.Fault != nil {
			doubt = "an earlier check failed"
		} else if i > 0 && b.reference.isIdle() {
			v.Doubt = "it never ordered anything; try other --params or more --ticks"
		}
	}
	return verdicts, context.Cause(ctx)
}

// bench is the agent's process, and its answers in the first batch.
type bench struct {
	Subject
	cluster   *cluster.Cluster
	seat      *pb.Seat // with its address on the cluster
	reference *answers
}

func (b *bench) stop() {
	if b.cluster != nil {
		b.cluster.Close()
	}
}

func (b *bench) restart(ctx context.Context) (err error) {
	b.stop()
	b.cluster, err = cluster.Start(ctx, cluster.Config{
		Workers: 1, Agents: []cluster.Agent{{Name: b.Job.GetSeats()[0].GetName(), Command: b.Command}}, Wait: b.Wait, Log: b.Log,
	})
	return err
}

func (b *bench) checkProtocol(ctx context.Context) (err error) {
	if err := b.restart(ctx); err != nil {
		return err
	}
	if b.reference, err = b.play(ctx, 0, lanes, false); err != nil {
		return err
	}
	return b.checkRecovery(ctx)
}

func (b *bench) checkRepeats(ctx context.Context) error {
	if err := b.compare(ctx, "in a second batch of the same episodes", 0, lanes, false); err != nil {
		return err
	}
	if err := b.restart(ctx); err != nil {
		return err
	}
	return b.compare(ctx, "in a second process", 0, lanes, false)
}

func (b *bench) checkLanes(ctx context.Context) error {
	for _, part := range [][2]int{{0, 1}, {1, 13}, {14, lanes - 14}} {
		if err := b.compare(ctx, fmt.Sprintf("in a batch of episodes %d to %d alone", part[0], part[0]+part[1]-1), part[0], part[1], false); err != nil {
			return err
		}
	}
	return b.compare(ctx, "while a second session was open", 0, lanes, true)
}

func (b *bench) compare(ctx context.Context, when string, first, count int, doubled bool) error {
	again, err := b.play(ctx, first, count, doubled)
	if err != nil {
		return fmt.Errorf("%s: %w", when, err)
	}
	if difference := b.reference.differenceFrom(again); difference != "" {
		return errors.New(difference + " " + when)
	}
	return nil
}
