package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const lobsterFormat = "lobster"

// writeLobster exports one episode of a book, by default the first, into a folder.
func (f *exportFlags) writeLobster(ctx context.Context, dir string) error {
	rows := f.rows
	if rows.episodes == tape.All {
		rows.episodes = tape.Range{}
	}
	switch {
	case marketdata.IsImported(dir):
		return usageErrorf("--format lobster is for the tape of a run in a book, and %s is an imported tape", dir)
	case rows.episodes.First != rows.episodes.Last || rows.ticks != tape.All || (rows.table != export.Tables[0] && rows.table != export.OrdersTable):
		return usageErrorf("LOBSTER's files hold the orders of one whole episode; give --episodes one number, and neither --ticks nor --table")
	case f.path == "-":
		return usageErrorf("--format lobster writes two files, so --out is a folder")
	}
	stored, err := tape.Open(dir)
	if err == nil {
		_, err = rows.within(stored)
	}
	if err != nil {
		return input.Fault(err)
	}
	files, err := export.NewLobster(ctx, stored, rows.episodes.First)
	if err != nil {
		return cmp.Or(context.Cause(ctx), input.Fault(err))
	}
	symbol := fmt.Sprintf("%s-%d", runfolder.Slug(runName(dir)), rows.episodes.First)
	messages, book := filepath.Join(f.path, export.LobsterName(symbol, "message")), filepath.Join(f.path, export.LobsterName(symbol, "orderbook"))
	if err := runfolder.CheckFileApart(messages, runfolder.TapeInputs(dir)...); err != nil {
		return err
	}
	// Nested, so that neither file is named unless both could be written.
	err = writeWhole(messages, f.overwrite, func(to io.Writer) error {
		if err := files.WriteMessages(ctx, to); err != nil {
			return err
		}
		return writeWhole(book, f.overwrite, func(to io.Writer) error { return files.WriteBook(ctx, to) })
	})
	if err != nil {
		return err
	}
	fmt.Printf("Wrote episode %d, at %v s a tick, to\n  %s\n  %s\n", rows.episodes.First, files.TickSeconds, messages, book)
	if files.Offset > 0 {
		fmt.Fprintf(os.Stderr, "warning: every price is raised by %v, since LOBSTER's are positive\n", files.Offset)
	}
	return nil
}
