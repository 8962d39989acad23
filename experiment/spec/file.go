package spec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/data/input"
)

// Load reads an experiment file. Each override is "key=value", as for the --set flag.
// An experiment without a name takes the file's.
func Load(path string, overrides ...string) (Experiment, error) {
	return newBuilder(Default()).load(path, overrides)
}

// Skim is [Load] for an experiment that is about to run as it is. Of a large sweep it checks only
// some points, and leaves the others to [PointsOf], so that the first need not wait for the last.
func Skim(path string, overrides ...string) (Experiment, error) {
	return skimmer().load(path, overrides)
}

// SkimText is [Skim] for a file's content.
func SkimText(data []byte, overrides ...string) (Experiment, error) {
	return skimmer().parse("", data, overrides)
}

func skimmer() *builder {
	b := newBuilder(Default())
	b.skims = true
	return b
}

func (b *builder) load(path string, overrides []string) (Experiment, error) {
	data, err := readFile(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return Experiment{}, input.Errorf("cannot read the experiment file %s: %w", path, pathError.Err)
	} else if err != nil {
		return Experiment{}, input.Fault(err)
	}
	if name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)); nameField(&name).valid() {
		b.experiment.Name = name
	}
	return b.parse(path, data, overrides)
}

// Parse is [Load] for a file's content.
func Parse(data []byte, overrides ...string) (Experiment, error) {
	return newBuilder(Default()).parse("", data, overrides)
}

// readFile stops just past the size limit, so that an endless file is refused too.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFileBytes+1))
}

func (b *builder) parse(path string, data []byte, overrides []string) (Experiment, error) {
	if len(data) > maxFileBytes {
		b.refuse(origin{file: path}, "the experiment file is over the limit of 1 MiB")
		return b.result()
	}
	var written Experiment
	root, err := document.Parse(data)
	if fault, ok := errors.AsType[*document.Error](err); ok {
		b.refuse(origin{file: path, line: fault.Line}, "%s", fault.Message)
	} else if err != nil {
		b.refuse(origin{file: path}, "%v", err)
	} else {
		written = b.setFile(root, origin{file: path, line: root.Line})
	}
	for _, override := range overrides {
		b.override(override)
	}
	if _, given := b.origins["episodes"]; given {
		b.experiment.hasOwnEpisodes = b.experiment.Episodes == b.experiment.defaultEpisodes()
	} else {
		b.experiment.Episodes = b.experiment.defaultEpisodes()
	}
	e, err := b.result()
	switch {
	case err != nil || len(written.derived) == 0 || len(e.Sweep) > 0:
		return e, err
	case e.Noise.Checksum != "" && len(overrides) == 0: // only a run can derive from the real tape again
		written.Episodes, written.hasOwnEpisodes = e.Episodes, e.hasOwnEpisodes
		return written, nil
	default: // a file that was filled gives a filled experiment
		return e.withDerived(nil), nil
	}
}

// Validate reports what is wrong with an experiment that was built or changed in code.
func (e Experiment) Validate() error {
	b := newBuilder(e)
	if len(e.Sweep) == 0 {
		b.checkValues() // derived ones too
	}
	b.experiment.forgetDerived()
	_, err := b.result()
	return err
}

// YAML returns the experiment as a file, with every default filled in. Those that depend on other
// keys are also listed under "derived", so that they follow an override when the file is loaded.
func (e Experiment) YAML() []byte {
	if len(e.Sweep) > 0 {
		e.forgetDerived()
		return e.sweepYAML()
	}
	e = e.withDerived(nil)
	keys := slices.DeleteFunc(e.keys(), func(k key) bool {
		_, unmet := k.unmet()
		return unmet || k.unset()
	})
	return slices.Concat(keysYAML(keys), e.derivedYAML(), e.agentsYAML())
}

func keysYAML(keys []key) (text []byte) {
	var open []string // the groups that the last key was in
	for _, k := range keys {
		path := strings.Split(k.name, ".")
		for depth, name := range path {
			if indent := strings.Repeat("  ", depth); depth == len(path)-1 {
				text = fmt.Appendf(text, "%s%s: %s\n", indent, name, k.text())
			} else if depth >= len(open) || open[depth] != name {
				text, open = fmt.Appendf(text, "%s%s:\n", indent, name), path[:depth+1]
			}
		}
	}
	return text
}
