// Package bus puts the roles' interfaces on NATS. docs/protocol.md describes the traffic.
package bus

import "regexp"

// Role is the name under which a role serves, and the third token of its subjects.
type Role string

// The five roles of a run.
const (
	Exchange Role = "exchange"
	Maker    Role = "maker"
	Noise    Role = "noise"
	Executor Role = "executor"
	Recorder Role = "recorder"
)

// Roles lists them.
var Roles = []Role{Exchange, Maker, Noise, Executor, Recorder}

// storeRole is served by the process that owns a run's folder.
func storeRole(run string) Role { return Role("store." + run) }

// validID keeps the names that go into subjects free of separators and wildcards.
var validID = regexp.MustCompile(`^[A-Za-z0-9]{1,64}$`).MatchString

func (r Role) subject(suffix string) string { return "impactsim.v1." + string(r) + "." + suffix }

func (r Role) pingSubject() string { return r.subject("ping") }

func (r Role) openSubject() string { return r.subject("open") }

func (r Role) requestSubject(session string) string { return r.subject("request." + session) }

func (r Role) replySubject(session string) string { return r.subject("reply." + session) }
