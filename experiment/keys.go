package experiment

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/tape"
	"github.com/impactsim/impactsim/internal/words"
)

const (
	maxFileBytes = 1 << 20
	maxEpisodes  = 10_000_000_000
	// Prices within this factor of 1 keep their fourth moments far from overflow.
	maxScale = 1e9
)

// key is one setting of the experiment file.
type key struct {
	name string
	field
	// optional says that the member's zero value stands for a default that depends on other keys.
	optional bool
	needs    []condition
	// harmless says that the key may be given its default even where it does not apply.
	harmless bool
}

// condition is something that must hold of another key for a key to apply.
type condition struct {
	key   string
	holds bool
	words string
}

func is(name, value string, choices ...string) condition {
	return condition{name, slices.Contains(choices, value), name + " is " + words.Or(choices)}
}

// unmet returns the first condition that keeps the key from applying.
func (k key) unmet() (condition, bool) {
	for _, need := range k.needs {
		if !need.holds {
			return need, true
		}
	}
	return condition{}, false
}

func (k key) unset() bool { return k.optional && k.isZero() }

// keys lists every key, bound to e, in the order of the file. Conditions are as of this call.
func (e *Experiment) keys() []key {
	market, maker, executor := &e.Market, &e.Maker, &e.Executor
	when := func(conditions ...condition) []condition { return conditions }
	infers := is("maker.kind", maker.Kind, "bayes")
	return []key{
		{name: "name", field: nameField(&e.Name)},
		{name: "seed", field: countField(&e.Seed, 0, math.MaxUint64)},
		{name: "episodes", field: countField(&e.Episodes, 1, maxEpisodes)},
		{name: "ticks", field: countField(&e.Ticks, 1, tape.MaxTicks)},
		{name: "twin", field: flagField(&e.Twin)},
		{name: "lanes", field: countField(&e.Lanes, 1, column.MaxLanes), optional: true},

		{name: "market.mechanism", field: choiceField(&market.Mechanism, "sequential")},
		{name: "market.theta", field: numberField(&market.Theta, 1/maxScale, maxScale)},
		{
			name: "market.alpha", field: numberField(&market.Alpha, 0, maxScale),
			needs: when(condition{"market.volatility", market.Volatility == nil, "market.volatility is not given"}),
		},
		{name: "market.volatility", field: pointerField(&market.Volatility, 0, maxScale), optional: true},

		{name: "maker.kind", field: choiceField(&maker.Kind, "bayes", "known")},
		{name: "maker.prior", field: choiceField(&maker.Prior, "flat", "cutoff", "power"), needs: when(infers), harmless: true},
		{
			name: "maker.cutoff", field: positiveField(&maker.Cutoff, 1), optional: true,
			needs: when(infers, is("maker.prior", maker.Prior, "cutoff")),
		},
		{
			name: "maker.k", field: positiveField(&maker.K, 1000), optional: true,
			needs: when(infers, is("maker.prior", maker.Prior, "power")),
		},
		{name: "maker.rate", field: positiveField(&maker.Rate, 1), optional: true, needs: when(is("maker.kind", maker.Kind, "known"))},
		{name: "maker.prob_buy", field: numberField(&maker.ProbBuy, 0, 1)},
		{name: "maker.memory", field: countField(&maker.Memory, 0, 0)},

		{name: "noise.kind", field: choiceField(&e.Noise.Kind, "unit")},

		{name: "executor.side", field: choiceField(&executor.Side, "random", "buy", "sell")},
		{name: "executor.rate", field: numberField(&executor.Rate, 0, 1)},
		{name: "executor.duration", field: countField(&executor.Duration, 1, tape.MaxTicks), optional: true},
		{name: "executor.after", field: choiceField(&executor.After, "stop", "reverse")},
	}
}

func (e *Experiment) key(name string) (key, bool) {
	keys := e.keys()
	i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
	if i < 0 {
		return key{}, false
	}
	return keys[i], true
}
