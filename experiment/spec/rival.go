package spec

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/present/words"
)

// rivalKind is the built-in agent that works a meta-order of its own.
const rivalKind = "rival"

// rivalSides are those that a rival takes beyond an executor's. They are relative to the meta-order's.
var rivalSides = map[string]int32{"same": 1, "opposite": -1}

// rivalOf reads a rival's params as the executor's keys of the same market.
func (e Experiment) rivalOf(a Agent) (rival Experiment, side int32, err error) {
	params := map[string]any{"side": "same"}
	maps.Copy(params, a.Params)
	name, _ := params["side"].(string)
	side = rivalSides[name]
	if side != 0 {
		delete(params, "side")
	} else if sides := []string{"same", "opposite", "random", "buy", "sell"}; !slices.Contains(sides, name) {
		return rival, 0, fmt.Errorf("side must be %s, not %v", words.Or(sides), params["side"])
	}
	keys, err := document.Parse([]byte(asJSON(params)))
	if err != nil {
		return rival, 0, err
	}
	e.Executor, e.Agents, e.Sweep, e.Precision = Default().Executor, nil, nil, 0
	b := newBuilder(e)
	b.setGroup("executor.", withoutLines(keys), origin{})
	for _, check := range []func(){b.checkApplicable, b.checkExecutor, b.checkUnits} {
		if b.problems == nil {
			check()
		}
	}
	return b.experiment, side, errors.Join(b.problems...)
}

// withoutLines keeps the lines of a text that the user never saw out of the messages.
func withoutLines(node *document.Node) *document.Node {
	for i, entry := range node.Entries {
		node.Entries[i].Line, node.Entries[i].Value = 0, withoutLines(entry.Value)
	}
	return node
}
