package run

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/programs"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// agentFiles are the files that an experiment's agents run, by "agent: file".
type agentFiles map[string]programs.File

// agentFiles reads each command's files once, before it is first started.
func (rn *runner) agentFiles(ctx context.Context, e spec.Experiment) (agentFiles, error) {
	all := agentFiles{}
	for _, a := range e.Agents {
		if _, inGo := rn.options.Agents[a.Name]; inGo || a.Command == nil || rn.options.Dir == "" {
			continue
		}
		key := fmt.Sprintf("%q %q", a.Dir, a.Command)
		if _, known := rn.programs[key]; !known {
			files, err := interrupt.Await(ctx, func() ([]programs.File, error) { return programs.Files(ctx, a.Command, a.Dir), nil })
			if err != nil {
				return nil, err
			}
			rn.programs[key] = files
		}
		for _, file := range rn.programs[key] {
			all[a.Name+": "+file.Name] = file
		}
	}
	return all, nil
}

func (files agentFiles) checksums() map[string]string {
	checksums := map[string]string{}
	for name, file := range files {
		checksums[name] = file.Checksum
	}
	return checksums
}

// changedSince names the files of a checkpoint that are edited or gone. One that is only new does not
// count: it may be the agent's own log.
func (files agentFiles) changedSince(saved *pb.Checkpoint) string {
	changed := slices.DeleteFunc(slices.Sorted(maps.Keys(saved.GetAgentFiles())), func(name string) bool {
		return files[name].Checksum == saved.GetAgentFiles()[name]
	})
	return strings.Join(changed, "\n  ")
}

// checkUnchanged refuses to continue the run in dir with agents other than those that made its sums
// or its result.
func (files agentFiles) checkUnchanged(saved *pb.Checkpoint, dir string) error {
	changed := files.changedSince(saved)
	if changed == "" || saved.GetBatches() == 0 && len(runfolder.Run.Results(dir)) == 0 {
		return nil
	}
	return input.Errorf("cannot resume, since the run would mix two different agents; these files have changed:\n  %s\n"+
		"Start again with --overwrite, or give --allow-changed-agents if the change does not alter what they do", changed)
}

// CheckApart refuses a folder of several runs that would change what their experiments read.
func CheckApart(ctx context.Context, experiments []spec.Experiment, options Options, layout runfolder.Layout) error {
	points, err := interrupt.Await(ctx, func() (points []spec.Experiment, _ error) {
		for _, e := range experiments {
			points = append(points, spec.Points(e)...)
		}
		return points, nil
	})
	if err != nil {
		return err
	}
	return newRunner(options).checkApart(ctx, layout, points)
}

// checkApart refuses a folder that would change what the experiments read, or the other inputs.
func (rn *runner) checkApart(ctx context.Context, layout runfolder.Layout, experiments []spec.Experiment, others ...string) error {
	inputs := map[string]bool{}
	for _, e := range experiments {
		files, err := rn.agentFiles(ctx, e)
		if err != nil {
			return err
		}
		for _, file := range files {
			inputs[file.Path] = true
		}
		if e.Noise.Path != "" {
			inputs[e.Noise.Path] = true
		}
	}
	return runfolder.CheckApart(rn.options.Dir, layout, append(others, slices.Sorted(maps.Keys(inputs))...)...)
}
