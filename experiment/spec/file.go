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
	data, err := readFile(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return Experiment{}, input.Errorf("cannot read the experiment file %s: %w", path, pathError.Err)
	} else if err != nil {
		return Experiment{}, input.Fault(err)
	}
	base := Default()
	if name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)); nameField(&name).valid() {
		base.Name = name
	}
	return parse(base, path, data, overrides)
}

// Parse is [Load] for a file's content.
func Parse(data []byte, overrides ...string) (Experiment, error) {
	return parse(Default(), "", data, overrides)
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

func parse(base Experiment, path string, data []byte, overrides []string) (Experiment, error) {
	b := newBuilder(base)
	if len(data) > maxFileBytes {
		b.refuse(origin{file: path}, "the experiment file is over the limit of 1 MiB")
		return b.result()
	}
	root, err := document.Parse(data)
	if fault, ok := errors.AsType[*document.Error](err); ok {
		b.refuse(origin{file: path, line: fault.Line}, "%s", fault.Message)
	} else if err != nil {
		b.refuse(origin{file: path}, "%v", err)
	} else {
		b.setGroup("", root, origin{file: path, line: root.Line})
	}
	for _, override := range overrides {
		b.override(override)
	}
	if _, limited := b.origins["episodes"]; !limited && (b.experiment.Precision > 0 || b.experiment.sweeps("precision")) {
		b.experiment.Episodes = maxEpisodes
	}
	return b.result()
}

// Validate reports what is wrong with an experiment that was built or changed in code.
func (e Experiment) Validate() error {
	_, err := newBuilder(e).result()
	return err
}

// YAML returns the experiment as a file, with every default filled in.
func (e Experiment) YAML() []byte {
	if len(e.Sweep) > 0 {
		return e.sweepYAML()
	}
	e = e.filled()
	keys := slices.DeleteFunc(e.keys(), func(k key) bool {
		_, unmet := k.unmet()
		return unmet || k.unset()
	})
	return append(keysYAML(keys), e.agentsYAML()...)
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
