// Package bus carries sessions between the roles over NATS. docs/protocol.md describes the traffic.
package bus

import (
	"regexp"
	"strings"

	"github.com/impactsim/impactsim/internal/present/words"
)

// Protocol is the version of the traffic that this package speaks.
const Protocol = 1

// Prefix begins every subject.
const Prefix = "impactsim.v1."

// Role is the name under which replicas serve, and what follows the prefix in their subjects.
type Role string

// The built-in roles.
const (
	Exchange Role = "exchange"
	Maker    Role = "maker"
	Noise    Role = "noise"
	Executor Role = "executor"
	Recorder Role = "recorder"
	// Trader plays the built-in strategies, and is needed only by an experiment that has one.
	Trader Role = "trader"
)

// Roles lists the built-in roles.
var Roles = []Role{Exchange, Maker, Noise, Executor, Recorder, Trader}

const agentPrefix = "agent."

// AgentRole is the role of the user's agent of that name.
func AgentRole(name string) Role { return Role(agentPrefix + Escape(name)) }

// IsAgent reports whether the role is a user's.
func (r Role) IsAgent() bool { return strings.HasPrefix(string(r), agentPrefix) }

// RunRole is served by the process that owns a run's folder.
func RunRole(run string) Role { return Role("run." + run) }

// RunReplica is the replica id of every run: there is one of each, so it needs no finding.
const RunReplica = "owner"

// RunCallee is the process that owns a run's folder.
func RunCallee(run string) Callee { return Callee{Role: RunRole(run), Replica: RunReplica} }

// ValidID keeps the ids that go into subjects free of separators and wildcards.
var ValidID = regexp.MustCompile(`^[A-Za-z0-9]{1,64}$`).MatchString

// pingToken stands where a session's id would. Ids that this package makes are longer.
const pingToken = "ping"

const statusSubject = Prefix + "status"

func (r Role) subject(tokens ...string) string {
	return Prefix + string(r) + "." + strings.Join(tokens, ".")
}

func (r Role) findSubject() string { return r.subject("find") }

func (r Role) requestSubject(replica, session string) string {
	return r.subject("to", replica, session)
}

func (r Role) replySubject(session string) string { return r.subject("reply", session) }

// Escape makes any name one token of a subject.
func Escape(name string) string { return words.Token(name) }
