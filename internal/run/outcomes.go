package run

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// keepOutcomes takes a batch's rows as it is merged. One that is run again for its tape has them there already.
func (r *run) keepOutcomes(batch uint64, rows outcomes.Block) error {
	known := r.outcomes.Rows() - int64(batch)*int64(r.experiment.Lanes)
	if known < 0 || known >= int64(rows.Rows) {
		return nil
	}
	if err := r.outcomes.Add(rows.Slice(int(known), rows.Rows)); err != nil {
		return fmt.Errorf("cannot keep the episodes' outcomes: %w", err)
	}
	return nil
}

// openOutcomes starts the spool, with the rows of the batches that are in the sums. Those that it
// cannot find are run again.
func (r *run) openOutcomes() (err error) {
	if r.folder.Dir == "" {
		r.outcomes, err = outcomes.NewSpool("", r.isPoint)
		return err
	}
	spool, table := filepath.Join(r.folder.Dir, runfolder.Spool), filepath.Join(r.folder.Dir, runfolder.Outcomes)
	earlier, wanted := filepath.Join(r.folder.Dir, runfolder.EarlierSpool), min(r.episodes(), r.experiment.OutcomeRows())
	if len(runfolder.Named(runfolder.EarlierSpool, runfolder.Outcomes)(r.folder.Dir)) == 0 { // beside either, a spool is a copy that a kill cut short
		_ = os.Rename(spool, earlier) // most runs have none
	}
	if r.outcomes, err = outcomes.NewSpool(spool, true); err != nil {
		return err
	}
	if err := r.outcomes.Restore(earlier, table, wanted); err != nil {
		return err
	}
	if err := errors.Join(removeIfThere(table), removeIfThere(earlier)); err != nil {
		return err
	}

	lanes, found := int64(r.experiment.Lanes), r.outcomes.Rows()
	switch {
	case found == wanted:
	case r.agentsChanged:
		r.logf("warning: the outcomes of earlier episodes are missing, and the agents have changed, so every batch is run again")
		r.forgetBatches()
		r.outcomes.Close()
		return r.openOutcomes()
	default:
		r.logf("warning: the outcomes of %s are missing or damaged, so those will be run again", words.Plural(wanted-found, "episode"))
		for batch := found / lanes; batch*lanes < wanted; batch++ {
			r.damaged = append(r.damaged, uint64(batch))
		}
		slices.Sort(r.damaged)
		r.damaged = slices.Compact(r.damaged)
	}
	return nil
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// writeOutcomes turns the spool into the run's table.
func (r *run) writeOutcomes(dir string) error {
	if r.outcomes.Rows() > 0 {
		err := runfolder.WriteStream(dir, runfolder.Outcomes, func(file io.Writer) error {
			return r.outcomes.WriteParquet(file, r.sums.Accounts, r.experiment.Twin)
		})
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", runfolder.Outcomes, err)
		}
	}
	r.outcomes.Close()
	return removeIfThere(filepath.Join(dir, runfolder.Spool))
}

// ReadOutcomes is that of package experiment, which documents it.
func ReadOutcomes(dir string) (map[string][]float64, error) {
	table, err := outcomes.Open(filepath.Join(dir, runfolder.Outcomes))
	if err != nil {
		return nil, input.Fault(err)
	}
	defer func() { _ = table.Close() }() // it was only read
	columns := map[string][]float64{}
	for _, name := range table.Names() {
		if columns[name], err = table.Column(name, table.Rows()); err != nil {
			return nil, input.Fault(err)
		}
	}
	return columns, nil
}
