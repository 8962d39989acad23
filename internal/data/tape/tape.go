package tape

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Folder is the name of a tape in a run folder.
const Folder = "tape"

// Tape is a stored tape. It holds no file open.
type Tape struct {
	Dir    string
	Header *pb.TapeHeader
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// Open takes a run folder, or the tape folder itself.
func Open(dir string) (*Tape, error) {
	t := &Tape{Dir: filepath.Join(dir, Folder)}
	if _, err := os.Stat(t.Dir); err != nil {
		t.Dir = dir
	}
	var err error
	if t.Header, err = ReadHeader(t.Dir); isAbsent(err) {
		if _, missing := os.Stat(dir); missing != nil {
			return nil, fmt.Errorf("there is no tape in %s, since there is no such folder", dir)
		}
		return nil, fmt.Errorf("there is no tape in %s; give the folder of a run that did not use --tape none, or of one point of a sweep", dir)
	}
	return t, err
}

func (t *Tape) lanes() uint64 { return uint64(t.Header.GetLanes()) }

// Whole returns how many of some episodes are in an unbroken run of whole batches from their first,
// and if that is not all that the tape should have, the file at fault.
func (t *Tape) Whole(episodes Range) (count uint64, cutOffAt string) {
	end := min(episodes.Last, t.Header.GetEpisodes()-1) + 1
	for next := episodes.First; next < end; next = (next/t.lanes() + 1) * t.lanes() {
		if batch := next / t.lanes(); !HasBatch(t.Dir, batch) {
			return next - episodes.First, batchPath(t.Dir, batch)
		}
	}
	return end - min(end, episodes.First), ""
}

// ReadBatch is the function of that name for some ticks, of which it unpacks only the frames. The
// end record counts as the tick after the last.
func (t *Tape) ReadBatch(ctx context.Context, batch uint64, ticks Range, visit func(*pb.TapeRecord) error) error {
	return t.read(ctx, batchPath(t.Dir, batch), batch, ticks, visit)
}

func (t *Tape) read(ctx context.Context, path string, batch uint64, ticks Range, visit func(*pb.TapeRecord) error) error {
	first := batch * t.lanes()
	lanes := min(t.lanes(), t.Header.GetEpisodes()-first)
	return readFile(path, batch, ticks, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil && (start.GetBatch() != batch || start.GetTicks() != t.Header.GetTicks() ||
			start.GetEpisodes().GetFirst() != first || uint64(start.GetEpisodes().GetLanes()) != lanes) {
			return fmt.Errorf("%s is not the batch that the tape's header describes", path)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return visit(record)
	})
}

// Read is ReadBatch for each batch that has some of the episodes. It opens no other.
func (t *Tape) Read(ctx context.Context, episodes, ticks Range, visit func(*pb.TapeRecord) error) error {
	for batch := episodes.First / t.lanes(); t.reaches(batch, episodes); batch++ {
		if err := t.ReadBatch(ctx, batch, ticks, visit); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tape) reaches(batch uint64, episodes Range) bool {
	return batch*t.lanes() <= episodes.Last && batch*t.lanes() < t.Header.GetEpisodes()
}

const followEvery = 100 * time.Millisecond

// ErrWriterStopped ends the following of a tape that will get no longer.
var ErrWriterStopped = errors.New("no run is writing the tape any more")

// Follow is Read for a tape that is being written: it waits for what is not there yet, for as long
// as the tape has a writer. hasWriter may change Dir, for a tape that has moved.
func (t *Tape) Follow(ctx context.Context, episodes, ticks Range, hasWriter func() bool, visit func(*pb.TapeRecord) error) error {
	for batch := episodes.First / t.lanes(); t.reaches(batch, episodes); batch++ {
		if err := t.followBatch(ctx, batch, ticks, hasWriter, visit); err != nil {
			return err
		}
	}
	return nil
}

// followBatch goes on where it left off, even in another attempt's file: attempts give the same records.
func (t *Tape) followBatch(ctx context.Context, batch uint64, ticks Range, hasWriter func() bool, visit func(*pb.TapeRecord) error) error {
	var (
		begun, ended bool
		refusal      error
	)
	fresh := func(record *pb.TapeRecord) error {
		if record.GetStart() != nil && begun || ended {
			return nil
		}
		begun, ended, ticks.First = true, record.GetEnd() != nil, max(ticks.First, uint64(record.GetTick().GetTick())+1)
		refusal = visit(record)
		return refusal
	}
	for writing := true; t.reaches(batch, All); {
		if HasBatch(t.Dir, batch) { // unless the tape moves just now
			if err := t.ReadBatch(ctx, batch, ticks, fresh); refusal != nil || !isAbsent(err) {
				return err
			}
		}
		// A partial file may be missing, unfinished or begun again, so its faults mean only "wait".
		if t.read(ctx, batchPath(t.Dir, batch)+partialSuffix, batch, ticks, fresh) == nil || refusal != nil {
			return refusal
		}
		if !writing {
			return fmt.Errorf("%w, and it stops short of the end of episode %d", ErrWriterStopped, batch*t.lanes())
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(followEvery):
		}
		writing = hasWriter()                             // before a last look at what it has left
		if header, err := ReadHeader(t.Dir); err == nil { // a run with a precision shortens it as it ends
			t.Header.Episodes = header.GetEpisodes()
		}
	}
	return nil
}
