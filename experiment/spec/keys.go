package spec

import (
	"math"
	"slices"
	"sync"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/present/words"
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
	// isAbsence says that the other key takes this one's place.
	isAbsence bool
}

func when(conditions ...condition) []condition { return conditions }

// absent is the condition that another key, which takes this one's place, is not given.
func absent(name string, holds bool) condition {
	return condition{key: name, holds: holds, words: name + " is not given", isAbsence: true}
}

func given(name string, holds bool) condition {
	return condition{key: name, holds: holds, words: name + " is given"}
}

func is(name, value string, choices ...string) condition {
	return condition{key: name, holds: slices.Contains(choices, value), words: name + " is " + words.Or(choices)}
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

func (k key) describe() string {
	if k.unset() {
		return "not given"
	}
	return k.text()
}

// keys lists every key but the agents', bound to e, in the order of the file. Conditions are as of this call.
func (e *Experiment) keys() []key {
	market := &e.Market
	return slices.Concat([]key{
		{name: "name", field: nameField(&e.Name)},
		{name: "seed", field: countField(&e.Seed, 0, math.MaxUint64)},
		{name: "episodes", field: countField(&e.Episodes, 1, maxEpisodes)},
		{name: "precision", field: numberField(&e.Precision, 1e-6, 1), optional: true},
		{name: "ticks", field: countField(&e.Ticks, 1, tape.MaxTicks)},
		{name: "twin", field: flagField(&e.Twin)},
		{name: "lanes", field: countField(&e.Lanes, 1, column.MaxLanes), optional: true},

		{name: "market.mechanism", field: choiceField(&market.Mechanism, mechanismNames...)},
		{name: "market.theta", field: market.thetaField()},
		{name: "market.alpha", field: numberField(&market.Alpha, 0, maxScale), needs: when(market.alphaApplies(), e.hasMaker())},
		{name: "market.volatility", field: pointerField(&market.Volatility, 0, maxScale), optional: true},
	}, e.bookKeys("market"), e.makerKeys(), e.bookKeys("maker"), e.noiseKeys(),
		e.executorKeys(), e.bookKeys("executor"), e.recorderKeys(), e.bookKeys("recorder"))
}

func (e *Experiment) key(name string) (key, bool) {
	keys := e.keys()
	i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
	if i < 0 {
		return key{}, false
	}
	return keys[i], true
}

// named takes a name that is among the keys.
func named(keys []key, name string) key {
	i := 0
	for keys[i].name != name {
		i++
	}
	return keys[i]
}

// defaultKeys are only for reading.
var defaultKeys = sync.OnceValue(func() []key {
	defaults := Default()
	return defaults.keys()
})

func (k key) isAtDefault() bool { return k.text() == named(defaultKeys(), k.name).text() }
