package spec

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/present/words"
)

const maxProblems = 10

// origin is where a key was given.
type origin struct {
	file     string
	line     int
	override string
	swept    bool
}

// rank says which of two values wins: a sweep's over an override, and that over the file's.
func (o origin) rank() int {
	switch {
	case o.swept:
		return 2
	case o.override != "":
		return 1
	default:
		return 0
	}
}

func (o origin) String() string {
	switch {
	case o.override != "":
		return fmt.Sprintf("--set %.80q", o.override)
	case o.line == 0:
		return o.file
	case o.file == "":
		return fmt.Sprintf("line %d", o.line)
	default:
		return fmt.Sprintf("%s, line %d", o.file, o.line)
	}
}

// atLine is for a part of the value that was given at o.
func (o origin) atLine(line int) origin {
	if o.rank() == 0 {
		o.line = line
	}
	return o
}

// folder is where a relative path starts from: the file's, or for an override the current one.
func (*builder) folder(at origin) string {
	dir, _ := filepath.Abs(filepath.Dir(at.file)) // if the current folder is gone, the path stays relative
	return dir
}

// builder sets an experiment's keys, and collects what is wrong with them.
type builder struct {
	experiment Experiment
	origins    map[string]origin
	dropped    map[string]bool // keys of the file that an override took the place of
	problems   []error
	skims      bool // see Skim
}

func newBuilder(base Experiment) *builder {
	return &builder{experiment: base, origins: map[string]origin{}, dropped: map[string]bool{}}
}

func (b *builder) refuse(at origin, format string, args ...any) {
	if len(b.problems) < maxProblems {
		b.problems = append(b.problems, &input.Placed{Place: at.String(), Message: fmt.Sprintf(format, args...)})
	}
}

func (b *builder) override(setting string) {
	at := origin{override: setting}
	name, text, ok := strings.Cut(setting, "=")
	if !ok {
		b.refuse(at, "write --set key=value, such as --set executor.rate=0.01")
		return
	}
	name = strings.TrimSpace(name)
	value, err := document.Parse([]byte(text))
	if fault, ok := errors.AsType[*document.Error](err); ok && fault.TooLarge {
		b.refuse(at, "%s", fault.Message)
		return
	}
	// A name is text, whatever YAML would make of it.
	if err != nil || name == "name" && !value.Quoted {
		value = &document.Node{Kind: document.Scalar, Text: text}
	}
	b.set(name, value, at)
}

// setGroup sets the keys under a prefix such as "maker.".
func (b *builder) setGroup(prefix string, group *document.Node, at origin) {
	if group.Kind != document.Map && group.Kind != document.Null {
		owner := "an experiment"
		if prefix != "" {
			owner = strings.TrimSuffix(prefix, ".")
		}
		b.refuse(at, "%s must be lines of \"key: value\", not %s; its keys are %s",
			owner, group.Describe(), strings.Join(b.namesUnder(prefix), ", "))
	}
	for _, entry := range group.Entries {
		b.set(prefix+entry.Key, entry.Value, at.atLine(entry.Line))
	}
}

func (b *builder) set(name string, value *document.Node, at origin) {
	if len(b.problems) == maxProblems {
		return
	}
	k, known := b.experiment.key(name)
	earlier, given := b.origins[name]
	if at.rank() == 1 {
		b.unsweep(name)
	}
	switch {
	case name == "sweep" || strings.HasPrefix(name, "sweep."):
		b.setSweep(strings.TrimPrefix(name[len("sweep"):], "."), value, at)
	case name == "agents":
		b.setAgents(value, at)
	case name == "agents+" && at.rank() == 1:
		b.addAgent(value, at)
	case strings.HasPrefix(name, "agents."):
		b.setAgentPath(strings.TrimPrefix(name, "agents."), value, at)
	case (!known || value.Kind == document.Map) && len(b.namesUnder(name+".")) > 0:
		b.setGroup(name+".", value, at)
	case !known:
		b.refuseUnknown(name, at)
	case at.swept && earlier.swept:
		b.refuse(at, "%s is swept twice", name)
	case given && at.rank() == 0:
		b.refuse(at, "%s is given twice, first on line %d", name, earlier.line)
	case !k.read(value):
		b.refuse(at, "%s must be %s, not %s%s", name, k.allowed, value.Describe(), advice(k, value))
	default:
		b.origins[name] = at
		if path, ok := k.member.(*string); ok && k.isPath && !filepath.IsAbs(*path) {
			*path = filepath.Join(b.folder(at), *path)
		}
	}
}

// advice guesses what a refused value was meant to be.
func advice(k key, value *document.Node) string {
	if value.Kind != document.Scalar {
		return ""
	}
	if nearest, edits := words.Nearest(value.Text, k.choices); edits <= 2 {
		return fmt.Sprintf("; did you mean %s?", nearest)
	}
	if value.Quoted && k.read(&document.Node{Kind: document.Scalar, Text: value.Text}) {
		return "; remove the quotes"
	}
	if k.choices == nil && strings.Contains(value.Text, ",") {
		return "; write decimals with a point, and thousands as 100_000"
	}
	return ""
}

// namesUnder returns the keys and groups directly under a prefix.
func (b *builder) namesUnder(prefix string) []string {
	var names []string
	for _, k := range b.experiment.keys() {
		if rest, under := strings.CutPrefix(k.name, prefix); under {
			name, _, _ := strings.Cut(rest, ".")
			names = append(names, name)
		}
	}
	if prefix == "" {
		names = append(names, "agents", "sweep")
	}
	return slices.Compact(names)
}

func (b *builder) refuseUnknown(name string, at origin) {
	prefix := name[:strings.LastIndex(name, ".")+1]
	if len(b.namesUnder(prefix)) == 0 {
		prefix = ""
	}
	all := b.namesUnder("")
	for _, k := range b.experiment.keys() {
		all = append(all, k.name)
	}
	nearest, _ := words.Nearest(name, all)
	// A key spelt right is more likely to be in the wrong group than to be another key misspelt.
	var misplaced []string
	for _, k := range b.experiment.keys() {
		if strings.HasSuffix("."+k.name, "."+name[len(prefix):]) {
			misplaced = append(misplaced, k.name)
		}
	}
	if misplaced != nil {
		nearest = words.Or(misplaced)
	}
	b.refuse(at, "unknown key %.80q; did you mean %s? The keys here are %s", name, nearest, strings.Join(b.namesUnder(prefix), ", "))
}

func (b *builder) check() {
	for _, check := range []func(){b.checkValues, b.dropAlphaOfOrder, b.dropThirdOfSize, b.checkApplicable, b.checkNoiseFits, b.checkNoise, b.checkTheta, b.checkBook, b.checkRealFlow, b.checkMaker, b.checkExecutor, b.checkUnits, b.checkAgents, b.checkLanes} {
		if b.problems == nil {
			check()
		}
	}
}

func (b *builder) result() (Experiment, error) {
	if len(b.experiment.Sweep) == 0 {
		b.check()
	} else if b.problems == nil {
		b.checkSweep()
	}
	if b.problems != nil {
		return Experiment{}, faultOf(b.problems)
	}
	return b.experiment, nil
}
