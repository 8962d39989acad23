package experiment

import (
	"cmp"
	"fmt"
)

// checkValues covers members that were set in code. Those from a file were checked as they were read.
func (b *builder) checkValues() {
	for _, k := range b.experiment.keys() {
		if !k.unset() && !k.valid() {
			b.refuse(origin{}, "%s must be %s, not %s", k.name, k.allowed, cmp.Or(k.text(), "empty"))
		}
	}
}

func (b *builder) overridden(name string) bool { return b.origins[name].override != "" }

// drop returns a key to its default.
func (b *builder) drop(name string) {
	defaults := Default()
	k, _ := b.experiment.key(name)
	byDefault, _ := defaults.key(name)
	k.reset(byDefault.field)
	delete(b.origins, name)
}

// checkApplicable refuses a key that would be ignored. An override wins over the file, though:
// --set maker.prior=flat drops the file's maker.cutoff.
func (b *builder) checkApplicable() {
	if b.overridden("market.alpha") && !b.overridden("market.volatility") {
		b.drop("market.volatility")
	}
	defaults := Default()
	for _, k := range b.experiment.keys() {
		need, unmet := k.unmet()
		if !unmet {
			continue
		}
		byDefault, _ := defaults.key(k.name)
		at, given := b.origins[k.name]
		switch {
		case k.text() == byDefault.text() && (!given || k.harmless):
		case b.overridden(need.key) && !b.overridden(k.name):
			b.drop(k.name)
		default:
			b.refuse(at, "%s applies only when %s, but %s", k.name, need.words, b.state(need.key))
		}
	}
}

// state says what a key's value is, and where that came from.
func (b *builder) state(name string) string {
	k, _ := b.experiment.key(name)
	text := fmt.Sprintf("%s is %s", name, k.text())
	if at, given := b.origins[name]; given {
		at.file = ""
		return fmt.Sprintf("%s (%s)", text, at)
	}
	return text
}

func (b *builder) checkConsistent() {
	if e := b.experiment; e.Executor.Duration > e.Ticks {
		b.refuse(b.origins["executor.duration"], "executor.duration must be at most ticks, but it is %d and %s",
			e.Executor.Duration, b.state("ticks"))
	}
}
