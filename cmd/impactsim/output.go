package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const defaultParent = "runs"

// output is the part that commands which leave a run folder have in common.
type output struct {
	dir       string
	overwrite bool
}

func (o *output) addFlags(command *cobra.Command, byDefault string) {
	command.Flags().StringVar(&o.dir, "out", "", "write the results to `DIR` (default: "+byDefault+", numbered if that exists)")
	command.Flags().BoolVar(&o.overwrite, "overwrite", false, "replace an earlier run in --out, once the new one has finished")
}

// produce makes a result, with progress on standard error, and prints it.
func (o *output) produce(name string, options experiment.Options, work func(experiment.Options) (*experiment.Result, error)) (*experiment.Result, error) {
	var result *experiment.Result
	dir, err := o.fill(name, options, runfolder.CanResume, func(options experiment.Options) (err error) {
		result, err = work(options)
		return err
	})
	if err != nil {
		return nil, err
	}
	conclude(result, dir, filepath.Join(dir, runfolder.Report))
	return result, nil
}

// fill chooses the folder, and shows the progress of the work that fills it.
func (o *output) fill(name string, options experiment.Options, canResume func(dir string) bool, work func(experiment.Options) error) (string, error) {
	dir := o.dir
	if dir == "" {
		if o.overwrite {
			return "", usageErrorf("--overwrite needs --out, to say which folder")
		}
		var err error
		if dir, err = runfolder.Fresh(defaultParent, name); err != nil {
			return "", fmt.Errorf("cannot make a run folder here, so give --out: %w", err)
		}
		// Remove fails, as it should, on a folder that has anything in it.
		defer func() { _, _ = os.Remove(dir), os.Remove(defaultParent) }()
	}

	progress := newProgress(os.Stderr)
	options.Dir, options.Overwrite, options.Progress, options.Log = dir, o.overwrite, progress.update, runLog()
	if events.on {
		options.AgentAwaited = events.agentAwaited
	}
	err := work(options)
	progress.finish(err == nil)
	if err != nil && canResume(dir) && !errors.Is(err, experiment.ErrInput) {
		state := "so %s holds no result"
		if _, missing := os.Stat(filepath.Join(dir, runfolder.Stage)); missing == nil {
			state = "and what was in %s before is untouched"
		}
		return "", resumable{cause: err, state: fmt.Sprintf(state, dir), dir: dir}
	}
	return dir, err
}

// resumable is the failure of a run that has left work to continue from.
type resumable struct {
	cause      error
	state, dir string
}

func (r resumable) Unwrap() error { return r.cause }

func (r resumable) Error() string {
	return fmt.Sprintf("%v\nThe run did not finish, %s. To continue it, give --resume --out %s", r.cause, r.state, r.dir)
}
