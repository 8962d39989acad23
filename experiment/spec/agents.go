package spec

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/impactsim/impactsim/agents/strategy"
	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/numeric/random"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Agent is a participant beside the built-in roles, or in the place of one. A member that is zero
// takes its default. With no Kind and no Command it is one of the options' Agents, or is waited for.
type Agent struct {
	Name     string
	Role     string         // "trader", or the role that it replaces: "maker", "executor" or "noise"
	Kind     string         // a built-in trader: "momentum", "contrarian", "avellaneda-stoikov" or "rival"
	Command  []string       // the program that the run starts, and its arguments
	Dir      string         // the folder in which Command runs
	Params   map[string]any // for the agent, as JSON
	Timeout  float64        // the seconds that it may take over one answer
	MaxOrder float64        // the largest volume that it may order in the batch mechanism
	// Latency is the ticks from its sight of a book to the arrival of its orders. With no law it is Min.
	Latency Draw
}

const (
	maxAgents       = 256
	defaultTimeout  = 10
	defaultMaxOrder = 1e6
)

var builtInRoles = []string{"maker", "executor", "noise"}

func (a Agent) isUsers() bool { return a.Kind == "" }

func filledAgents(agents []Agent) []Agent {
	agents = slices.Clone(agents)
	for i := range agents {
		a := &agents[i]
		if a.Role = cmp.Or(a.Role, "trader"); a.isUsers() {
			a.Timeout, a.MaxOrder = cmp.Or(a.Timeout, defaultTimeout), cmp.Or(a.MaxOrder, defaultMaxOrder)
		}
	}
	return agents
}

func (a *Agent) keys() []key {
	own := when(absent("kind", a.isUsers()))
	return []key{
		{name: "name", field: nameField(&a.Name)},
		{name: "role", field: choiceField(&a.Role, append([]string{"trader"}, builtInRoles...)...), optional: true},
		{name: "kind", field: choiceField(&a.Kind, append(strategy.Kinds(), rivalKind)...), optional: true},
		{name: "command", field: commandField(&a.Command), optional: true, needs: own},
		{name: "dir", field: pathField(&a.Dir), optional: true, needs: when(given("command", a.Command != nil))},
		{name: "params", field: paramsField(&a.Params), optional: true},
		{name: "timeout", field: numberField(&a.Timeout, 0.5, maxScale), optional: true, needs: own},
		{name: "max_order", field: positiveField(&a.MaxOrder, maxScale*maxScale), optional: true, needs: own},
		{name: "latency", field: latencyField(&a.Latency), optional: true},
	}
}

// asJSON is valid YAML too.
func asJSON[T any](value T) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return ""
	}
	return strings.TrimSpace(text.String())
}

func commandField(member *[]string) field {
	return newField(member, "a list of the program and its arguments, such as [python3, agent.py]",
		func(node *document.Node) (command []string, ok bool) {
			for _, item := range node.Items {
				if item.Kind != document.Scalar {
					return nil, false
				}
				command = append(command, item.Text)
			}
			return command, true
		},
		func(command []string) bool { return len(command) > 0 && command[0] != "" }, asJSON)
}

func paramsField(member *map[string]any) field {
	return newField(member, `a group of keys, such as {window: 20}`,
		func(node *document.Node) (map[string]any, bool) {
			params, ok := node.Plain().(map[string]any)
			return params, ok || node.Kind == document.Null
		},
		func(params map[string]any) bool { return asJSON(params) != "" }, asJSON)
}

// setAgents reads the whole list.
func (b *builder) setAgents(list *document.Node, at origin) {
	if list.Kind != document.List && list.Kind != document.Null {
		b.refuse(at, "agents must be a list, such as [{name: mine, command: [python3, agent.py]}], not %s", list.Describe())
		return
	}
	if len(list.Items) > maxAgents {
		b.refuse(at, "there are %d agents, and the limit is %d", len(list.Items), maxAgents)
		return
	}
	b.experiment.Agents = make([]Agent, len(list.Items))
	for i, item := range list.Items {
		b.setAgent(i, item, at)
	}
}

// addAgent appends an agent, or takes the place of the one with its name. Of that one it keeps the
// role, the params and the limits, and not what runs it.
func (b *builder) addAgent(item *document.Node, at origin) {
	agents := slices.Clone(b.experiment.Agents)
	index := slices.IndexFunc(agents, func(a Agent) bool {
		return slices.ContainsFunc(item.Entries, func(e document.Entry) bool { return e.Key == "name" && e.Value.Text == a.Name })
	})
	if index < 0 {
		index, agents = len(agents), append(agents, Agent{})
	}
	agents[index].Kind, agents[index].Command, agents[index].Dir = "", nil, ""
	b.experiment.Agents = agents
	b.setAgent(index, item, at)
}

func (b *builder) setAgent(index int, item *document.Node, at origin) {
	b.origins[agentKey(index)] = at.atLine(item.Line)
	if item.Kind != document.Map {
		b.refuse(at.atLine(item.Line), "an agent must be a group of keys with a name, not %s", item.Describe())
	}
	for _, entry := range item.Entries {
		b.setAgentKey(index, entry.Key, entry.Value, at.atLine(entry.Line))
	}
	// A relative command or dir starts from the experiment file, wherever that is run from.
	if a := &b.experiment.Agents[index]; a.Command != nil && !filepath.IsAbs(a.Dir) {
		a.Dir = filepath.Join(b.folder(at), a.Dir)
	}
}

func agentKey(index int) string { return fmt.Sprintf("agents.%d", index) }

// setAgentPath sets one key such as momentum.params.window, where the agent is given by name.
func (b *builder) setAgentPath(path string, value *document.Node, at origin) {
	b.experiment.Agents = slices.Clone(b.experiment.Agents)
	var names []string
	for i, a := range b.experiment.Agents {
		if rest, found := strings.CutPrefix(path, a.Name+"."); found {
			b.setAgentKey(i, rest, value, at)
			return
		}
		names = append(names, a.Name)
	}
	b.refuse(at, "unknown key %.80q; write agents.NAME.KEY, where the agents' names are %q", "agents."+path, names)
}

func (b *builder) setAgentKey(index int, name string, value *document.Node, at origin) {
	a := &b.experiment.Agents[index]
	if param, isParam := strings.CutPrefix(name, "params."); isParam {
		params := map[string]any{}
		maps.Copy(params, a.Params)
		params[param], a.Params = value.Plain(), params
		return
	}
	var names []string
	for _, k := range a.keys() {
		if names = append(names, k.name); k.name == name {
			if !k.read(value) {
				b.refuse(at, "an agent's %s must be %s, not %s%s", name, k.allowed, value.Describe(), advice(k, value))
			}
			return
		}
	}
	nearest, _ := words.Nearest(name, names)
	b.refuse(at, "unknown key %.80q in agents; did you mean %s? An agent's keys are %s", name, nearest, strings.Join(names, ", "))
}

func (b *builder) checkAgents() {
	e := b.experiment
	if len(e.Agents) > maxAgents {
		b.refuse(origin{}, "there are %d agents, and the limit is %d", len(e.Agents), maxAgents)
	}
	taken, book := map[string]bool{}, sync.OnceValue(func() *pb.BookSpec { return Fill(e, nil).bookSpec() })
	for i, a := range e.Agents {
		if fault := e.faultOf(a, taken, book); fault != "" {
			b.refuse(b.origins[agentKey(i)], "agents: %s", fault)
		}
		taken["name "+words.Token(a.Name)], taken["role "+a.Role] = true, true
	}
}

func (e Experiment) faultOf(a Agent, taken map[string]bool, book func() *pb.BookSpec) string {
	for _, k := range a.keys() {
		if need, unmet := k.unmet(); unmet && !k.isZero() {
			return fmt.Sprintf("the %s of %q applies only when %s", k.name, a.Name, need.words)
		} else if !k.unset() && !k.valid() {
			return fmt.Sprintf("each needs a %s, which must be %s", k.name, k.allowed)
		}
	}
	if fault := e.bookFaultOf(a); fault != "" {
		return fault
	}
	switch replaces := slices.Contains(builtInRoles, a.Role); {
	case taken["name "+words.Token(a.Name)]:
		return fmt.Sprintf("two have the name %q", a.Name)
	case slices.Contains(builtInRoles, a.Name) && a.Role != a.Name:
		return fmt.Sprintf("the name %q is a built-in role's; choose another, or replace that role with role: %[1]s", a.Name)
	case replaces && taken["role "+a.Role]:
		return fmt.Sprintf("two replace the %s", a.Role)
	case replaces && !a.isUsers():
		return fmt.Sprintf("%q is a built-in trader, so it cannot replace the %s", a.Name, a.Role)
	case a.Kind == rivalKind:
		if _, _, err := e.rivalOf(a); err != nil {
			return fmt.Sprintf("the params of the rival %q are an executor's keys: %v", a.Name, err)
		}
	case !a.isUsers():
		oneLane := &pb.OpenTrader{Kind: a.Kind, Mechanism: e.mechanism(), Setup: &pb.AgentSetup{Episodes: &pb.Episodes{Lanes: 1}, Params: a.paramsJSON()}}
		oneLane.Book = book()
		if _, err := strategy.New(oneLane); err != nil {
			return fmt.Sprintf("%q: %v", a.Name, err)
		}
	}
	return ""
}

func (a Agent) paramsJSON() string {
	if a.Params == nil {
		return "{}"
	}
	return asJSON(a.Params)
}

func (e Experiment) agentsYAML() []byte {
	if len(e.Agents) == 0 {
		return nil
	}
	text := []byte("agents:\n")
	for _, a := range e.Agents {
		indent := "  - "
		for _, k := range a.keys() {
			if !k.unset() {
				text, indent = fmt.Appendf(text, "%s%s: %s\n", indent, k.name, k.text()), "    "
			}
		}
	}
	return text
}

func (e Experiment) seats() []*pb.Seat {
	var seats []*pb.Seat
	for _, a := range e.Agents {
		seat := &pb.Seat{
			Name: a.Name, Role: enumValue[pb.AgentRole](a.Role), Kind: a.Kind, Params: a.paramsJSON(),
			Key: random.New(e.Seed, "agents").Sub(a.Name).Key(), MaxOrder: cmp.Or(a.MaxOrder, maxScale*maxScale), TimeoutSeconds: a.Timeout,
		}
		if a.Latency != (Draw{}) {
			seat.Latency = a.Latency.spec(a.Latency.Min)
		}
		if a.Kind == rivalKind {
			rival, side, _ := e.rivalOf(a) // which has been checked
			seat.Rival, seat.RivalSide = rival.filled().executorSpec(), side
		}
		seats = append(seats, seat)
	}
	return seats
}
