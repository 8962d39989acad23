// Package cluster brings up the roles and agents of an experiment on a bus, keeps them up, and
// runs batches on them.
package cluster

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/embedded"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Config says what to start, and on which bus.
type Config struct {
	// Address is an existing server's. Without a URL, a private one is embedded.
	Address bus.Address
	// Workers is how many replicas of each role to start here. It may be 0 on an existing server.
	Workers int
	// Executable is the impactsim binary. Without one the built-in roles are goroutines.
	Executable string
	// Roles are the built-in roles that are needed.
	Roles  []bus.Role
	Agents []Agent
	// Wait is how long a missing role or agent is waited for; 0 is for ever.
	Wait time.Duration
	// Log gets what the processes print, from several goroutines at once.
	Log io.Writer
	// AgentAwaited, if set, gets the connection file of each agent that the user starts on a private server.
	AgentAwaited func(name, connectionFile string)
}

// Agent is one of the user's own. With neither a command nor a plugin, the user starts it.
type Agent struct {
	Name    string
	Command []string
	Dir     string
	Plugin  *plugin.Agent
}

// Cluster is the roles on a bus.
type Cluster struct {
	config  Config
	address bus.Address
	conn    *bus.Conn
	id      string

	ctx      context.Context // ends, with the cause, when the cluster is of no more use
	fail     context.CancelCauseFunc
	keepers  sync.WaitGroup
	cleanUps []func()

	members  map[bus.Role]*member
	agentsAt map[string]string // each agent's name on the bus
}

// Start returns when every role and agent answers. The caller must Close the cluster.
func Start(ctx context.Context, config Config) (*Cluster, error) {
	c := &Cluster{config: config, address: config.Address, id: rand.Text(), members: map[bus.Role]*member{}, agentsAt: map[string]string{}}
	c.ctx, c.fail = context.WithCancelCause(ctx)
	if err := c.start(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) start() (err error) {
	if c.address.URL == "" {
		server, err := embedded.Start()
		if err != nil {
			return err
		}
		c.address, c.cleanUps = server.Address, append(c.cleanUps, server.Stop)
		c.address.AllowMixedBuilds = c.config.Address.AllowMixedBuilds
	}
	if c.conn, err = bus.Connect(c.ctx, c.address, "run"); err != nil {
		return err
	}
	connected, disconnect := c.conn.WhileConnected(c.ctx)
	context.AfterFunc(connected, func() { c.fail(context.Cause(connected)) })
	c.cleanUps = append(c.cleanUps, c.conn.Close, disconnect)

	var members []*member
	for _, role := range c.config.Roles {
		members = append(members, c.builtIn(role))
	}
	for _, agent := range c.config.Agents {
		m, err := c.agent(agent)
		if err != nil {
			return err
		}
		members = append(members, m)
	}
	for _, m := range members {
		c.members[m.role] = m
		for range m.replicas {
			c.keepers.Go(func() { m.keep() })
		}
	}
	// Side by side, so that the user hears at once of every agent that is theirs to start.
	var waits sync.WaitGroup
	for _, m := range members {
		waits.Go(func() {
			if err := c.await(c.ctx, m); err != nil {
				c.fail(err)
			}
		})
	}
	waits.Wait()
	return context.Cause(c.ctx)
}

// Close stops everything that Start started.
func (c *Cluster) Close() {
	c.fail(nil)
	c.keepers.Wait()
	for i := range c.cleanUps {
		c.cleanUps[len(c.cleanUps)-1-i]()
	}
}

// Conn is the run's own connection.
func (c *Cluster) Conn() *bus.Conn { return c.conn }

// Seat fills in where a job's agents are on the bus.
func (c *Cluster) Seat(job *pb.RunBatch) {
	for _, seat := range job.GetSeats() {
		seat.Address = c.agentsAt[seat.GetName()]
	}
}

func (c *Cluster) logf(format string, args ...any) {
	_, _ = fmt.Fprintf(c.config.Log, format+"\n", args...) // a broken log must not stop the run
}
