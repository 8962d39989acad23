package run

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
)

func splitMaker(agents []spec.Agent) (maker, others []spec.Agent) {
	for _, a := range agents {
		if a.Role == "maker" {
			maker = append(maker, a)
		} else {
			others = append(others, a)
		}
	}
	return maker, others
}

// override sets the replay's experiment: the recorded one, with any change that leaves its orders as they were.
func (p *replay) override(recorded spec.Filled, overrides []string) error {
	var namesAgents, namesLanes bool
	for _, setting := range overrides {
		name, _, _ := strings.Cut(setting, "=")
		switch group, _, _ := strings.Cut(strings.TrimSpace(name), "."); group {
		case "maker":
			p.reprices = true
		case "agents", "agents+":
			p.reprices, namesAgents = true, true
		case "lanes":
			namesLanes = true
		}
	}
	if p.reprices && recorded.Job(0).GetBook() != nil {
		return input.Errorf("a book's trades depend on its maker and its agents, so a replay cannot change them; use run for that")
	}
	// The recorded traders stay whatever is said of agents, and a recorded maker only if it is named.
	oldMaker, traders := splitMaker(recorded.Agents)
	base := recorded
	if p.reprices && !namesAgents && oldMaker != nil {
		base.Agents = traders
		p.warnings = append(p.warnings, fmt.Sprintf("the built-in maker takes the place of the recorded one, %q", oldMaker[0].Name))
	}
	changed, err := spec.Parse(base.YAML(), overrides...)
	if err != nil {
		return err
	}
	if len(changed.Sweep) > 0 {
		return input.Errorf("a replay takes no sweep; replay once for each maker")
	}
	e := spec.Fill(changed, recorded.Flow)
	if !namesLanes { // another maker may have another default
		e.Lanes = recorded.Lanes
	}
	maker, given := splitMaker(e.Agents)
	for _, a := range given {
		if !slices.ContainsFunc(traders, func(b spec.Agent) bool { return reflect.DeepEqual(a, b) }) {
			return input.Errorf("a replay keeps the recorded orders, so the only agent that it can add or change is one with role: maker, not %q", a.Name)
		}
	}
	if len(given) < len(traders) {
		e.Agents = slices.Concat(traders, maker)
	}
	p.experiment = e
	if p.reprices && traders != nil {
		p.warnings = append(p.warnings, reactionWarning(traders))
	}
	if err := checkKeepsOrders(e, recorded); err != nil {
		return err
	}
	return e.Validate()
}

func reactionWarning(traders []spec.Agent) string {
	var names []string
	for _, a := range traders {
		names = append(names, fmt.Sprintf("%q", a.Name))
	}
	return fmt.Sprintf("the recorded orders of %s were placed in sight of the old maker's prices, and are replayed unchanged; "+
		"where they reacted to those prices, a fresh run with the new maker would differ", strings.Join(names, ", "))
}

func checkKeepsOrders(e, recorded spec.Filled) error {
	if e.Episodes > recorded.Episodes {
		return input.Errorf("a replay cannot raise episodes from %d to %d; to add episodes, use run --resume", recorded.Episodes, e.Episodes)
	}
	for _, change := range spec.Changes(recorded.Experiment, e.Experiment) {
		if group, _, _ := strings.Cut(change.Key, "."); !slices.Contains([]string{"name", "episodes", "maker", "agents"}, group) && change.Key != "recorder.outcomes" {
			return input.Errorf("a replay keeps the recorded orders and fundamental, so it can change only the maker, the name and the episodes, "+
				"but %s was %s and would be %s; use run for that", change.Key, change.Was, change.Now)
		}
	}
	if !proto.Equal(e.Job(0).GetExecutor(), recorded.Job(0).GetExecutor()) {
		return input.Errorf("with executor.side random, maker.prob_buy also decides the meta-orders' sides, which a replay keeps; use run to change it")
	}
	return nil
}
