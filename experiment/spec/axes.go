package spec

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Axis is one key of a sweep. A sweep has a point for every combination of its axes' values, and
// the last axis changes fastest.
type Axis struct {
	Key    string   // as for --set; it may be a group, such as "maker"
	Values []string // each as YAML
}

const (
	maxSweepPoints = 10_000
	// Each point is checked, and holds its own copy of its keys.
	maxSweepBytes = 128 << 20
)

// setSweep reads the axes under a path such as "executor.rate", which is empty for them all.
func (b *builder) setSweep(path string, value *document.Node, at origin) {
	e := &b.experiment
	earlier := slices.IndexFunc(e.Sweep, func(a Axis) bool { return a.Key == path })
	switch {
	case value.Kind == document.Map || value.Kind == document.Null && (path == "" || at.override != ""):
		if path == "" && at.override != "" {
			e.Sweep = nil
		} else if value.Kind == document.Null {
			b.unsweep(path)
		}
		for _, entry := range value.Entries {
			b.setSweep(strings.TrimPrefix(path+"."+entry.Key, "."), entry.Value, at.atLine(entry.Line))
		}
	case path == "":
		b.refuse(at, "sweep must be keys with lists of values, such as {executor.rate: [0.01, 0.02]}, not %s", value.Describe())
	case value.Kind != document.List:
		b.refuse(at, "the sweep of %.80s must be a list of values, such as [1, 2], not %s", path, value.Describe())
	case earlier >= 0 && at.override == "":
		b.refuse(at, "%.80s is swept twice, first on line %d", path, b.origins["sweep."+path].line)
	default:
		axis := Axis{Key: path}
		for _, item := range value.Items {
			axis.Values = append(axis.Values, b.anchored(path, item, at).Flow())
		}
		if b.origins["sweep."+path] = at; earlier >= 0 {
			e.Sweep[earlier] = axis
		} else {
			e.Sweep = append(e.Sweep, axis)
		}
	}
}

// unsweep lets an override of a key win over its axis.
func (b *builder) unsweep(name string) {
	b.experiment.Sweep = slices.DeleteFunc(b.experiment.Sweep, func(a Axis) bool { return a.Key == name })
}

// anchored returns a value with its paths made absolute, since an axis does not remember its file.
func (b *builder) anchored(name string, value *document.Node, at origin) *document.Node {
	node := *value
	node.Items, node.Entries = nil, nil
	isAgents := strings.HasPrefix(name, "agents.") && !strings.Contains(name, ".params")
	isPath := slices.ContainsFunc(defaultKeys(), func(k key) bool { return k.isPath && k.name == name }) || isAgents && strings.HasSuffix(name, ".dir")
	if isPath && node.Kind == document.Scalar && node.Text != "" && !filepath.IsAbs(node.Text) {
		node.Text = filepath.Join(b.folder(at), node.Text)
	}
	for _, item := range value.Items {
		node.Items = append(node.Items, b.anchored(name+".item", item, at))
	}
	has := map[string]bool{}
	for _, entry := range value.Entries {
		entry.Value, has[entry.Key] = b.anchored(name+"."+entry.Key, entry.Value, at), true
		node.Entries = append(node.Entries, entry)
	}
	if isAgents && has["command"] && !has["dir"] {
		node.Entries = append(node.Entries, document.Entry{Key: "dir", Value: &document.Node{Kind: document.Scalar, Text: b.folder(at)}})
	}
	return &node
}

// checkAxes finds what is wrong with a single value at once, and not at the last of 10^4 points.
func (b *builder) checkAxes() {
	size := 1
	for _, axis := range b.experiment.Sweep {
		at := b.origins["sweep."+axis.Key]
		size *= len(axis.Values)
		switch {
		case size == 0:
			b.refuse(at, "the sweep of %.80s has no values", axis.Key)
		case size > maxSweepPoints:
			b.refuse(at, "the sweep has %s points by its key %.80s, and the limit is %s", words.Count(size), axis.Key, words.Count(maxSweepPoints))
		case axis.Key == "sweep" || strings.HasPrefix(axis.Key, "sweep."):
			b.refuse(at, "a sweep cannot sweep itself")
		}
		if b.problems != nil {
			return
		}
		k, isKey := new(Experiment).key(axis.Key)
		for _, text := range axis.Values {
			value, err := document.Parse([]byte(text))
			if err != nil {
				b.refuse(at, "the sweep of %.80s has the value %.80q: %v", axis.Key, text, err)
			} else if isKey && value.Kind != document.Map && !k.read(value) {
				b.refuse(at, "%s must be %s, not %s%s", k.name, k.allowed, value.Describe(), advice(k, value))
			}
		}
	}
}

// bytesPerPoint is the mean length of the values of a sweep's point, or 0 without a sweep.
func (e Experiment) bytesPerPoint() (bytes int) {
	if len(e.Sweep) == 0 {
		return 0
	}
	for _, k := range e.keysWithAgents() {
		bytes += len(k.text())
	}
	for _, axis := range e.Sweep {
		bytes += len(strings.Join(axis.Values, "")) / len(axis.Values)
	}
	return bytes
}

func (e Experiment) sweeps(name string) bool {
	return slices.ContainsFunc(e.Sweep, func(a Axis) bool { return a.Key == name })
}

// sweepYAML leaves out the defaults that depend on other keys, since they may differ between points.
func (e Experiment) sweepYAML() []byte {
	defaults := Default()
	byDefault := defaults.keys()
	first := e
	first.Sweep = nil
	for _, axis := range e.Sweep {
		first.Sweep = append(first.Sweep, Axis{axis.Key, axis.Values[:min(1, len(axis.Values))]})
	}
	if points := Points(first); len(points) > 0 {
		first = points[0]
	}
	var keys []key
	atFirst := first.keys()
	for i, k := range e.keys() {
		_, unmet := k.unmet()
		_, unmetAtFirst := atFirst[i].unmet()
		// Written out, a default rate would count as given, and displace the duration of a point with a size.
		unmetAtFirst = unmetAtFirst || k.name == "executor.rate" && e.sweeps("executor")
		if !k.unset() && !e.sweeps(k.name) && (k.text() != byDefault[i].text() || !unmet && !unmetAtFirst) {
			keys = append(keys, k)
		}
	}
	text := slices.Concat(keysYAML(keys), e.derivedYAML(), e.agentsYAML(), []byte("sweep:\n"))
	for _, axis := range e.Sweep {
		values := slices.Clone(axis.Values)
		for i, value := range values {
			if node, err := document.Parse([]byte(value)); err == nil {
				values[i] = node.Flow()
			}
		}
		text = fmt.Appendf(text, "  %s: [%s]\n", document.FlowText(axis.Key), strings.Join(values, ", "))
	}
	return text
}
