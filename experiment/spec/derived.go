package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A filled experiment remembers which of its values were derived and not given, and so does its file,
// under derivedKey. A key that still has that value is derived again whenever the experiment is used,
// so it follows a change to the others. A key with any other value has been given since.
//
// Each is kept as "key=value". Replacing "key: value" in a file's text then leaves the record alone.
const derivedKey = "derived"

// keysWithAgents has the agents' keys too, named as for --set.
func (e *Experiment) keysWithAgents() []key {
	keys := e.keys()
	e.Agents = slices.Clone(e.Agents) // which the keys may change
	for i := range e.Agents {
		for _, k := range e.Agents[i].keys() {
			k.name = "agents." + e.Agents[i].Name + "." + k.name
			keys = append(keys, k)
		}
	}
	return keys
}

func (k key) setting() string { return k.name + "=" + k.text() }

// defaultEpisodes is no limit at all where a precision ends the run.
func (e Experiment) defaultEpisodes() int64 {
	if e.Precision > 0 || e.sweeps("precision") {
		return maxEpisodes
	}
	return Default().Episodes
}

// derivedEpisodes is the record of a key that has no zero value to tell that it was not given.
func (e Experiment) derivedEpisodes() []string {
	if e.hasOwnEpisodes || e.Episodes != e.defaultEpisodes() {
		return nil
	}
	return []string{fmt.Sprint("episodes=", e.Episodes)}
}

// forgetDerived returns the keys that still have their derived values to zero, and names them.
func (e *Experiment) forgetDerived() (names []string) {
	if e.derived == nil {
		return nil
	}
	blank := Experiment{Agents: make([]Agent, len(e.Agents))}
	zeros := blank.keysWithAgents()
	for i, k := range e.keysWithAgents() {
		if k.optional && !k.isZero() && slices.Contains(e.derived, k.setting()) {
			k.reset(zeros[i].field)
			names = append(names, k.name)
		}
	}
	e.derived = nil
	return names
}

// withDerived fills in every default afresh. Without its real flow, it keeps what was derived from that.
func (e Experiment) withDerived(flow *pb.RealFlow) Experiment {
	if flow == nil && e.Noise.Checksum != "" && e.derived != nil {
		return e.filled()
	}
	e.forgetDerived()
	filled := e.onFlow(flow).filled()
	before := e.keysWithAgents()
	for i, k := range filled.keysWithAgents() {
		// The checksum must go on guarding against another tape.
		if before[i].unset() && !k.unset() && k.name != "noise.checksum" {
			filled.derived = append(filled.derived, k.setting())
		}
	}
	return filled
}

func (e Experiment) derivedYAML() (text []byte) {
	settings := append(e.derivedEpisodes(), e.derived...)
	if len(settings) == 0 {
		return nil
	}
	text = []byte(derivedKey + ": # not given, so they follow the other keys unless they are edited above\n")
	for _, setting := range settings {
		text = fmt.Appendf(text, "  - %s\n", document.FlowText(setting))
	}
	return text
}

// setFile sets a file's keys but for those that it says were derived, and returns it as it is written.
func (b *builder) setFile(root *document.Node, at origin) (written Experiment) {
	var settings []string
	rest := *root
	rest.Entries = slices.DeleteFunc(slices.Clone(root.Entries), func(entry document.Entry) bool {
		if entry.Key == derivedKey {
			settings = b.readDerived(entry.Value, at.atLine(entry.Line))
		}
		return entry.Key == derivedKey
	})
	b.setGroup("", &rest, at)

	e := &b.experiment
	if episodes := fmt.Sprint("episodes=", e.Episodes); slices.Contains(settings, episodes) {
		delete(b.origins, "episodes")
	}
	e.derived = slices.DeleteFunc(settings, func(setting string) bool { return strings.HasPrefix(setting, "episodes=") })
	written = *e
	for _, name := range e.forgetDerived() {
		delete(b.origins, name)
	}
	return written
}

func (b *builder) readDerived(list *document.Node, at origin) (settings []string) {
	for _, item := range list.Items {
		settings = append(settings, item.Text)
	}
	if list.Kind != document.List && list.Kind != document.Null || slices.ContainsFunc(settings, func(s string) bool { return !strings.Contains(s, "=") }) {
		b.refuse(at, "%s must be the list of key=value that a run wrote; delete it to keep every value as it stands", derivedKey)
	}
	return settings
}
