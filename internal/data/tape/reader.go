package tape

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"path/filepath"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// ReadHeader returns the header of the tape in a folder.
func ReadHeader(dir string) (*pb.TapeHeader, error) {
	path, header := filepath.Join(dir, headerName), &pb.TapeHeader{}
	err := readMessage(path, maxOpeningBytes, header)
	switch version := header.GetFormatVersion(); {
	case err != nil:
		return nil, err
	case version > FormatVersion:
		return nil, fmt.Errorf("%s has format version %d, and this impactsim reads up to %d: upgrade it", path, version, FormatVersion)
	case version == 0 || header.GetLanes() == 0 || header.GetEpisodes() == 0 || header.GetTicks() == 0 || header.GetEpisodes() > math.MaxInt64:
		return nil, fmt.Errorf("%s is damaged: it does not give the tape's version and shape", path)
	}
	return header, nil
}

// HasBatch reports whether a batch was written to its end.
func HasBatch(dir string, batch uint64) bool {
	file, err := openFrames(batchPath(dir, batch), batch)
	if err != nil {
		return !isAbsent(err) // reading it will say what is wrong
	}
	defer file.close()
	return !file.isCutOff()
}

// VerifyBatch reports a batch that is missing, cut off or damaged. It goes by the checksums, and
// unpacks nothing.
func VerifyBatch(dir string, batch uint64, ticks uint32) error {
	file, err := openFrames(batchPath(dir, batch), batch)
	if isAbsent(err) {
		return fmt.Errorf("%s is missing", batchPath(dir, batch))
	} else if err != nil {
		return err
	}
	defer file.close()
	for {
		found, err := file.next()
		switch {
		case err != nil:
			return err
		case found.records == 0 && file.record != ticks+2:
			return file.damaged(found.offset, errors.New("the batch is sealed before its end"))
		case found.records == 0:
			return nil
		}
		if err := file.readPacked(found); err != nil {
			return err
		}
	}
}

// ReadBatch passes a batch's records to visit, in order. Each has passed its checksum and a
// [Checker]. A tick record is valid only during the call.
func ReadBatch(dir string, batch uint64, visit func(*pb.TapeRecord) error) error {
	return readFile(batchPath(dir, batch), batch, All, visit)
}

// readFile gives the start, the ticks that are asked for, and the end if they reach past the last tick.
func readFile(path string, batch uint64, ticks Range, visit func(*pb.TapeRecord) error) error {
	file, err := openFrames(path, batch)
	if err != nil {
		return err
	}
	defer file.close()
	r := batchReader{file: file, ticks: ticks, visit: visit}

	opening, err := file.next()
	if err == nil {
		err = file.unpack(&opening, maxOpeningBytes)
	}
	if err == nil && opening.records != 1 {
		err = file.damaged(0, errors.New("the start record is not alone in it"))
	}
	if err == nil {
		err = r.play(opening)
	}
	if err != nil {
		return err
	}
	for found, err := range r.unpackAhead() {
		if err == nil {
			err = r.play(found)
		}
		if err != nil {
			return err
		}
	}
	if uint64(file.record) <= min(ticks.Last, uint64(r.checker.start.GetTicks())+1) {
		return file.damaged(file.size-labelBytes, errors.New("the batch is sealed before its end"))
	}
	return nil
}

type batchReader struct {
	file    *frames
	ticks   Range
	visit   func(*pb.TapeRecord) error
	checker Checker
}

// records are the numbers of those that are wanted after the start.
func (r *batchReader) records() Range {
	end := uint64(r.checker.start.GetTicks()) + 1
	return Range{min(max(1, r.ticks.First), end), r.ticks.Last}
}

// frameLimit is the most that a writer puts in a frame of this batch: less than frameBytes, then a
// record with every column for every account, and as much room again for columns to come.
func (r *batchReader) frameLimit() int {
	lanes, accounts := r.checker.lanes(), len(r.checker.start.GetAccounts())
	limit := frameBytes + maxQuoteBytes + 2*(lanes+64)*(64+21*accounts)
	if r.checker.start.GetBook() != nil {
		limit += maxEventBytes + 2*lanes*40*accounts
	}
	return limit
}

// unpackAhead yields the frames that have wanted records, and unpacks the next on another core meanwhile.
func (r *batchReader) unpackAhead() iter.Seq2[frame, error] {
	wanted, limit := r.records(), r.frameLimit()
	return func(yield func(frame, error) bool) {
		const buffers = 4
		ready, spare := make(chan frame, buffers), make(chan []byte, buffers)
		for range buffers {
			spare <- nil
		}
		var failure error
		go func() {
			defer close(ready)
			failure = r.file.unpackRange(wanted, limit, spare, ready)
		}()
		defer func() {
			close(spare)
			for range ready { // so that the file is not closed under the goroutine
			}
		}()
		for found := range ready {
			if !yield(found, nil) {
				return
			}
			spare <- found.data
		}
		if failure != nil {
			yield(frame{}, failure)
		}
	}
}

func (f *frames) unpackRange(wanted Range, limit int, spare <-chan []byte, ready chan<- frame) error {
	for uint64(f.record) <= wanted.Last {
		found, err := f.next()
		if err != nil || found.records == 0 {
			return err
		} else if uint64(f.record) <= wanted.First {
			continue
		}
		var needed bool
		if found.data, needed = <-spare; !needed {
			return nil
		}
		if err := f.unpack(&found, limit); err != nil {
			return err
		}
		ready <- found
	}
	return nil
}

func (r *batchReader) play(found frame) error {
	rest := found.data
	for number := found.first; number < found.first+found.records; number++ {
		data, after, err := cutRecord(rest)
		if rest = after; err == nil && number > 0 && !r.records().Has(uint64(number)) {
			continue
		}
		record := &pb.TapeRecord{}
		if err == nil {
			err = unmarshal(data, record, maxRecordFields)
		}
		if err == nil {
			r.checker.ticks = max(number, 1) - 1
			err = r.checker.Check(record)
		}
		if err != nil {
			return r.file.damaged(found.offset, err)
		}
		if err := r.visit(record); err != nil {
			return err
		}
	}
	if len(rest) > 0 {
		return r.file.damaged(found.offset, errors.New("it has more records than its label says"))
	}
	return nil
}
