package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	"github.com/impactsim/impactsim/internal/transport/supervise"
)

// ReplicaVariable gives a role's process its replica id, so that its parent can ping it.
const ReplicaVariable = "IMPACTSIM_REPLICA"

const (
	restartPause = 20 * time.Millisecond
	// A built-in role that fails by itself this often, each time soon after its start, is given up.
	maxQuickExits = 3
	quickExit     = 10 * time.Second
)

// member is a role or an agent that the experiment needs.
type member struct {
	role  bus.Role
	title string // such as: the maker
	// howToStart is for a member that the run does not start.
	howToStart string
	replicas   int
	// keep keeps one replica up until the cluster ends.
	keep func()

	waiting sync.Mutex // held by whoever waits for it, so that the user is told once

	mutex      sync.Mutex
	child      *supervise.Child // the latest to die, or else to start
	exitStatus string
	exitedAt   time.Time
	crashed    bool // an agent ended by itself, and is not started again
}

func (c *Cluster) builtIn(role bus.Role) *member {
	m := &member{role: role, title: "the " + string(role), replicas: c.config.Workers}
	m.keep = func() { c.fail(Serve(c.ctx, c.address, "", role)) }
	if m.replicas == 0 {
		m.howToStart = fmt.Sprintf("impactsim %s --nats %s", role, c.address)
	}
	if c.config.Executable != "" {
		command := []string{c.config.Executable, string(role)}
		if c.address.String() == c.address.URL { // or else it has a secret, and goes in the environment alone
			command = append(command, "--nats", c.address.URL)
		}
		m.keep = func() { c.keepProcess(m, supervise.Spec{Name: string(role), Command: command}) }
	}
	return m
}

func (c *Cluster) agent(agent Agent) (m *member, err error) {
	m = &member{title: fmt.Sprintf("agent %q", agent.Name)}
	name := agent.Name
	switch {
	case agent.Plugin != nil:
		m.replicas = 1
		m.keep = func() { c.fail(plugin.Serve(c.ctx, c.address, name, *agent.Plugin)) }
	case agent.Command != nil:
		m.replicas = c.config.Workers
		m.keep = func() {
			env := []string{bus.AgentVariable + "=" + name, "PYTHONUNBUFFERED=1"}
			c.keepProcess(m, supervise.Spec{Name: agent.Name, Command: agent.Command, Dir: agent.Dir, Env: env})
		}
	}
	if m.replicas == 0 {
		m.howToStart, err = c.instructions(name)
	} else if !c.address.Private {
		// Another run on this server may have other code under the same name.
		name += "-" + c.id
	}
	m.role, c.agentsAt[agent.Name] = bus.AgentRole(name), name
	return m, err
}

// instructions keeps a private server's secret out of the log, in a file that only this user can read.
func (c *Cluster) instructions(name string) (string, error) {
	if !c.address.Private {
		return fmt.Sprintf("NATS_URL=%s %s=%s YOUR-COMMAND", shellWord(c.address.String()), bus.AgentVariable, bus.Escape(name)), nil
	}
	dir, err := os.MkdirTemp("", "impactsim-")
	if err != nil {
		return "", err
	}
	c.cleanUps = append(c.cleanUps, func() { _ = os.RemoveAll(dir) })
	var settings strings.Builder
	for _, setting := range append(c.address.Env(), bus.AgentVariable+"="+bus.Escape(name)) {
		if !strings.HasSuffix(setting, "=") {
			settings.WriteString(setting + "\n")
		}
	}
	path := filepath.Join(dir, "agent.env")
	if err := os.WriteFile(path, []byte(settings.String()), 0o600); err != nil {
		return "", err
	}
	if c.config.AgentAwaited != nil {
		c.config.AgentAwaited(name, path)
		return "", nil
	}
	return fmt.Sprintf("%s=%s YOUR-COMMAND", bus.FileVariable, shellWord(path)), nil
}

var isPlainWord = regexp.MustCompile(`^[\w/.,:%@+-]+$`).MatchString

func shellWord(text string) string {
	if isPlainWord(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// keepProcess starts a process again when it is killed or freezes.
func (c *Cluster) keepProcess(m *member, spec supervise.Spec) {
	spec.Log, spec.Secrets = c.config.Log, c.address.Secrets()
	env := append(c.address.Env(), spec.Env...)
	for quickExits := 0; c.ctx.Err() == nil; time.Sleep(restartPause) {
		replica, started := rand.Text(), time.Now()
		spec.Env = slices.Concat(env, []string{ReplicaVariable + "=" + replica})
		child, err := supervise.Start(spec)
		if err != nil {
			c.fail(fmt.Errorf("cannot start %s: %w", m.title, err))
			return
		}
		m.started(child)
		if !c.watch(m, child, replica) || m.recordExit(child) {
			return
		}
		if quickExits++; child.WasKilled() || time.Since(started) > quickExit || !c.conn.NATS.IsConnected() {
			quickExits = 0
		} else if quickExits == maxQuickExits {
			c.fail(fmt.Errorf("%s process %s%s", m.title, child.ExitStatus(), child.LastOutput()))
			return
		}
		c.logf("%s process %s; starting it again", m.title, child.ExitStatus())
	}
}

// watch returns when the child has ended: true if it died, and false if the cluster stopped it.
func (c *Cluster) watch(m *member, child *supervise.Child, replica string) bool {
	ctx, stop := context.WithCancel(c.ctx)
	defer stop()
	if !m.role.IsAgent() {
		c.keepers.Go(func() {
			if c.conn.AwaitFrozen(ctx, bus.Callee{Role: m.role, Replica: replica}) {
				c.logf("%s process is frozen; killing it", m.title)
				stop()
			}
		})
	}
	select {
	case <-child.Exited():
	case <-ctx.Done():
		child.Stop()
	}
	return c.ctx.Err() == nil
}

func (m *member) started(child *supervise.Child) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.child = cmp.Or(m.child, child)
	if !m.crashed && time.Since(m.exitedAt) > quickExit {
		m.child = child
	}
}

// recordExit reports whether the process has ended for good.
func (m *member) recordExit(child *supervise.Child) bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.child, m.exitStatus, m.exitedAt = child, child.ExitStatus(), time.Now()
	m.crashed = m.crashed || m.role.IsAgent() && !child.WasKilled()
	return m.crashed
}

// processReport is what is known of the member's process, as a clause to end a message with.
func (m *member) processReport() (text string, crashed bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.child == nil {
		return "", false
	}
	if m.crashed || time.Since(m.exitedAt) < quickExit {
		text = "; its process " + m.exitStatus
	}
	return text + m.child.LastOutput(), m.crashed
}
