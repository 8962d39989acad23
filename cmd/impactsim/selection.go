package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// selection is the rows that tail or export is asked for.
type selection struct {
	table           string
	episodes, ticks tape.Range
	follow          bool
}

func (s *selection) addFlags(command *cobra.Command) {
	s.episodes, s.ticks = tape.All, tape.All
	flags := command.Flags()
	flags.SortFlags = false
	flags.Var(&s.episodes, "episodes", "only these episodes, counted from 0: 7, 7-20, 7- or -20")
	flags.Var(&s.ticks, "ticks", "only these ticks, counted from 1")
	flags.StringVar(&s.table, "table", export.Tables[0], "which `TABLE`: "+words.Or(export.Tables))
}

func (s *selection) check() error {
	switch {
	case !slices.Contains(export.Tables, s.table):
		return usageErrorf("--table must be %s, not %q", words.Or(export.Tables), s.table)
	case s.ticks != tape.All && !export.NewTable(s.table, s.episodes, "").HasTicks():
		return usageErrorf("the table %s has no ticks for --ticks to choose from", s.table)
	case s.ticks.Last == 0:
		return usageErrorf("ticks count from 1")
	}
	return nil
}

// write gives the writer the selected rows of a simulated or imported tape.
func (s *selection) write(ctx context.Context, dir string, to export.Writer) error {
	if marketdata.IsImported(dir) {
		return s.writeImported(ctx, dir, to)
	}
	run := followedRun{work: dir}
	if s.follow {
		run = findRun(dir)
	}
	stored, err := tape.Open(run.work)
	if err != nil {
		return input.Fault(err)
	}
	episodes, err := s.within(stored)
	if err != nil {
		return input.Fault(err)
	}
	table, ticks := export.NewTable(s.table, episodes, ""), s.ticks
	if !table.HasTicks() {
		ticks.First = tape.MaxTicks + 1
	}
	var refusal error
	visit := func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil && start.GetBook() == nil && s.table == export.OrdersTable {
			return export.ErrNoOrders
		}
		refusal = to.Write(table.Rows(record))
		return refusal
	}
	if s.follow {
		err = stored.Follow(ctx, episodes, ticks, func() bool { return run.isWriting(stored) }, visit)
	} else {
		err = stored.Read(ctx, episodes, ticks, visit)
	}
	if errors.Is(err, tape.ErrWriterStopped) {
		return fmt.Errorf("%w; if its run was interrupted or killed, 'impactsim run --resume' continues it", err)
	}
	if err != nil && refusal == nil && ctx.Err() == nil {
		return input.Fault(err)
	}
	return err
}

// within returns the selected episodes that can be read.
func (s *selection) within(stored *tape.Tape) (tape.Range, error) {
	episodes, header := s.episodes, stored.Header
	switch {
	case episodes.First >= header.GetEpisodes():
		return episodes, fmt.Errorf("the tape has episodes 0 to %d, so none of --episodes %s", header.GetEpisodes()-1, &episodes)
	case s.ticks.First > uint64(header.GetTicks()):
		return episodes, fmt.Errorf("the tape has ticks 1 to %d, so none of --ticks %s", header.GetTicks(), &s.ticks)
	case s.follow:
		return episodes, nil
	}
	whole, cutOffAt := stored.Whole(episodes)
	if episodes.Last = episodes.First + whole - 1; whole == 0 {
		return episodes, fmt.Errorf("the tape is cut off at %s, before the end of episode %d", cutOffAt, episodes.First)
	} else if cutOffAt != "" {
		warn(fmt.Sprintf("the tape is cut off at %s, so it ends with episode %d", cutOffAt, episodes.Last))
	}
	return episodes, nil
}

func (s *selection) writeImported(ctx context.Context, dir string, to export.Writer) error {
	if *s != (selection{table: export.Tables[0], episodes: tape.All, ticks: tape.All}) {
		return usageErrorf("%s is an imported tape, which is one finished table of trades, with no episodes or ticks to choose from", dir)
	}
	imported, err := marketdata.Open(dir)
	if err == nil {
		err = export.Imported(ctx, imported, to)
	}
	return err
}
