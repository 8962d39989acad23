package spec

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/input"
)

// checkValues covers members that were set in code. Those from a file were checked as they were read.
func (b *builder) checkValues() {
	for _, k := range b.experiment.keys() {
		if !k.unset() && !k.valid() {
			b.refuse(origin{}, "%s must be %s, not %s", k.name, k.allowed, cmp.Or(k.text(), "empty"))
		}
	}
}

func (b *builder) outranks(name, other string) bool {
	return b.origins[name].rank() > b.origins[other].rank()
}

// drop returns a key to its default.
func (b *builder) drop(name string) { b.reset(named(b.experiment.keys(), name)) }

func (b *builder) reset(k key) {
	k.reset(named(defaultKeys(), k.name).field)
	_, b.dropped[k.name] = b.origins[k.name]
	delete(b.origins, k.name)
}

// checkApplicable refuses a key that would be ignored. An override wins over the file, though:
// --set maker.prior=flat drops the file's maker.cutoff.
func (b *builder) checkApplicable() {
	keys := b.experiment.keys()
	var stale bool
	for _, k := range keys {
		for _, need := range k.needs {
			if need.isAbsence && b.outranks(k.name, need.key) {
				other := named(keys, need.key)
				stale = stale || !other.isAtDefault()
				b.reset(other)
			}
		}
	}
	if stale {
		keys = b.experiment.keys()
	}
	for i, byDefault := range defaultKeys() {
		k := keys[i]
		need, unmet := k.unmet()
		if !unmet {
			continue
		}
		at, given := b.origins[k.name]
		switch {
		case k.text() == byDefault.text() && (!given || k.harmless):
		case b.outranks(need.key, k.name) || b.dropped[need.key] && at.rank() == 0:
			b.drop(k.name)
			keys = b.experiment.keys() // afresh, since dropping one key can leave the next without a use
		default:
			b.refuse(at, "%s applies only when %s, but %s", k.name, need.words, b.state(need.key))
		}
	}
}

// state says what a key's value is, and where that came from.
func (b *builder) state(name string) string {
	filled := b.experiment.filled()
	k, _ := filled.key(name)
	text := fmt.Sprintf("%s is %.80s", name, k.describe())
	if at, given := b.origins[name]; given {
		at.file = ""
		return fmt.Sprintf("%s (%s)", text, at)
	}
	return text
}

// contradict refuses a key whose value does not go with another key's.
func (b *builder) contradict(name, rule, other string) {
	at, given := b.origins[name]
	if !given {
		at = b.origins[other]
	}
	filled := b.experiment.filled()
	k, _ := filled.key(name)
	b.refuse(at, "%s %s, but it is %.80s and %s", name, rule, k.text(), b.state(other))
}

func (b *builder) checkLanes() {
	if e := b.experiment.filled(); e.lanesWithin(maxHistoryBytes, column.MaxLanes) < int(min(int64(e.Lanes), e.Episodes)) {
		b.contradict("lanes", fmt.Sprintf("must be at most %d for the history of a batch to fit in memory", e.lanesWithin(maxHistoryBytes, column.MaxLanes)), "ticks")
	}
}

// checkedBy refuses what a role finds in conflict among the keys under a prefix. Its other
// objections are to what only a run fills in, such as a real tape's variance.
func (b *builder) checkedBy(prefix string, err error) {
	if conflict, ok := errors.AsType[*input.Conflict](err); ok {
		b.contradict(prefix+conflict.Key, conflict.Rule, prefix+conflict.Other)
	}
}
