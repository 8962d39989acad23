package tape_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	firstBatch = "batch-000000.pb.zst"
	tiny       = "{episodes: 3, ticks: 3, executor: {rate: 0.5}}"
	// wide has several frames of ticks in each batch, and levels that are packed apart.
	wide = "{episodes: 1300, lanes: 700, ticks: 100, executor: {rate: 0.2}}"
)

func span(first, last uint64) tape.Range { return tape.Range{First: first, Last: last} }

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func record(tb testing.TB, file string, episodes int64) *tape.Tape {
	tb.Helper()
	e, err := experiment.Parse([]byte(file))
	must(tb, err)
	dir := tb.TempDir()
	_, err = experiment.Run(tb.Context(), e, experiment.Options{Dir: dir, InProcess: true, Tape: episodes})
	must(tb, err)
	stored, err := tape.Open(dir)
	must(tb, err)
	return stored
}

func content(tb testing.TB, dir, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	must(tb, err)
	return data
}

func collect(records *[]*pb.TapeRecord) func(*pb.TapeRecord) error {
	return func(record *pb.TapeRecord) error {
		*records = append(*records, proto.CloneOf(record))
		return nil
	}
}

func readAll(tb testing.TB, stored *tape.Tape) (records []*pb.TapeRecord) {
	tb.Helper()
	must(tb, stored.Read(tb.Context(), tape.All, tape.All, collect(&records)))
	return records
}

func same(a, b []*pb.TapeRecord) bool {
	return slices.EqualFunc(a, b, func(a, b *pb.TapeRecord) bool { return proto.Equal(a, b) })
}

func unpack(tb testing.TB, file []byte) []byte {
	tb.Helper()
	decoder, err := zstd.NewReader(nil)
	must(tb, err)
	defer decoder.Close()
	plain, err := decoder.DecodeAll(file, nil)
	must(tb, err)
	return plain
}

func TestAFileIsPlainZstdOfDelimitedRecords(t *testing.T) {
	t.Parallel()
	stored := record(t, wide, experiment.TapeAll)
	var plain []*pb.TapeRecord
	for stream := bytes.NewReader(unpack(t, content(t, stored.Dir, firstBatch))); stream.Len() > 0; {
		plain = append(plain, &pb.TapeRecord{})
		must(t, protodelim.UnmarshalFrom(stream, plain[len(plain)-1]))
	}
	if !same(plain, readAll(t, stored)[:102]) {
		t.Error("zstd and protodelim alone read other records")
	}
}

func TestASelectionIsPartOfTheWhole(t *testing.T) {
	t.Parallel()
	stored := record(t, wide, experiment.TapeAll)
	whole := readAll(t, stored)
	for _, ticks := range []tape.Range{span(0, 1), span(1, 100), span(33, 34), span(35, 80), span(100, 101), span(500, 600)} {
		want, got := []*pb.TapeRecord{whole[102]}, []*pb.TapeRecord(nil)
		want = append(want, whole[102+min(max(ticks.First, 1), 101):102+min(ticks.Last, 101)+1]...)
		must(t, stored.Read(t.Context(), tape.Range{First: 700, Last: 5000}, ticks, collect(&got)))
		if !same(got, want) {
			t.Errorf("ticks %v gave %d records, not the %d that the whole has there", ticks, len(got), len(want))
		}
	}
}

func TestASelectionReadsNothingElse(t *testing.T) {
	t.Parallel()
	stored := record(t, wide, experiment.TapeAll)
	file := content(t, stored.Dir, firstBatch)
	file[len(file)/2] ^= 1
	must(t, os.WriteFile(filepath.Join(stored.Dir, firstBatch), file, 0o666))
	must(t, os.WriteFile(filepath.Join(stored.Dir, "batch-000001.pb.zst"), make([]byte, 100), 0o666))
	for ticks, isSound := range map[tape.Range]bool{span(1, 5): true, span(99, 101): true, span(1, 100): false} {
		if err := stored.Read(t.Context(), tape.Range{Last: 699}, ticks, collect(new([]*pb.TapeRecord))); (err == nil) != isSound {
			t.Errorf("ticks %v of a tape that is damaged halfway: %v", ticks, err)
		}
	}
}

func TestEveryDamagedByteIsNamedAndGivesNoWrongRecord(t *testing.T) {
	t.Parallel()
	stored := record(t, tiny, experiment.TapeAll)
	whole := readAll(t, stored)
	for _, name := range []string{firstBatch, "header.pb.zst"} {
		path, file := filepath.Join(stored.Dir, name), content(t, stored.Dir, name)
		for at := range len(file) + 1 {
			damaged := append(slices.Clone(file), 0)[:max(len(file), at+1)]
			damaged[at] ^= 1 << (at % 8)
			must(t, os.WriteFile(path, damaged, 0o666))
			var got []*pb.TapeRecord
			reopened, err := tape.Open(stored.Dir)
			if err == nil {
				err = reopened.Read(t.Context(), tape.All, tape.All, collect(&got))
			}
			var frame int
			if _, noPlace := fmt.Sscanf(strings.TrimPrefix(fmt.Sprint(err), path), " is damaged in the frame at byte %d", &frame); noPlace != nil || frame > at {
				t.Fatalf("byte %d of %s: %v", at, name, err)
			}
			if !same(got, whole[:len(got)]) || !tape.HasBatch(stored.Dir, 0) {
				t.Fatalf("byte %d of %s gave a wrong record, or passed for a cut", at, name)
			}
		}
		must(t, os.WriteFile(path, file, 0o666))
	}
}

func TestEveryCutIsACut(t *testing.T) {
	t.Parallel()
	stored := record(t, "{episodes: 5, lanes: 2, ticks: 2}", experiment.TapeAll)
	path := filepath.Join(stored.Dir, "batch-000001.pb.zst")
	for size := range slices.Backward(content(t, path, "")) {
		must(t, os.Truncate(path, int64(size)))
		if count, at := stored.Whole(tape.All); count != 2 || at != path {
			t.Fatalf("cut to %d bytes, it has %d whole episodes and ends at %q", size, count, at)
		}
		if err := tape.ReadBatch(stored.Dir, 1, collect(new([]*pb.TapeRecord))); !errors.Is(err, tape.ErrCutOff) {
			t.Fatalf("cut to %d bytes: %v", size, err)
		}
	}
}

func TestAFileInTheWrongPlaceIsRefused(t *testing.T) {
	t.Parallel()
	stored, other := record(t, "{episodes: 4, lanes: 2, ticks: 2}", experiment.TapeAll), record(t, tiny, experiment.TapeAll)
	for want, file := range map[string][]byte{
		"it belongs to batch 1": content(t, stored.Dir, "batch-000001.pb.zst"),
		"header describes":      content(t, other.Dir, firstBatch),
	} {
		must(t, os.WriteFile(filepath.Join(stored.Dir, firstBatch), file, 0o666))
		if err := stored.Read(t.Context(), tape.All, tape.All, collect(new([]*pb.TapeRecord))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestANewerFormatAsksForAnUpgrade(t *testing.T) {
	dir := t.TempDir()
	must(t, tape.Create(dir, &pb.TapeHeader{FormatVersion: tape.FormatVersion + 1}))
	if _, err := tape.Open(dir); !strings.Contains(fmt.Sprint(err), "upgrade") {
		t.Error(err)
	}
}

func TestNarrowingKeepsEveryLanesTrades(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"sequential", "batch"} {
		whole := readAll(t, record(t, "{episodes: 70, ticks: 12, agents: [{name: m, kind: momentum}], market: {mechanism: "+mechanism+"}}", experiment.TapeAll))
		trades := tape.ViewOf(whole[0].GetStart())
		for _, lanes := range []int{1, 7, 8, 9, 69} {
			narrower, checker := tape.NewNarrower(lanes), tape.Checker{}
			for _, full := range whole {
				narrow := narrower.Narrow(full)
				must(t, checker.Check(narrow))
				if rows := len(narrow.GetTick().GetMarket().GetQuotes().GetBid()); rows > lanes {
					t.Fatalf("%d lanes keep %d rows of quotes", lanes, rows)
				}
				for lane := range len(narrow.GetTick().GetFundamental()) {
					view := func(tick *pb.Tick) string {
						return fmt.Sprint(trades.Trade(tick.GetMarket(), tick.GetFundamental(), lane), trades.Trade(tick.GetTwin(), tick.GetFundamental(), lane))
					}
					if got, want := view(narrow.GetTick()), view(full.GetTick()); got != want {
						t.Fatalf("%s, lane %d of %d: got %s, want %s", mechanism, lane, lanes, got, want)
					}
				}
			}
		}
	}
}

func TestColumnsOfAnyLawSurvivePacking(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(r *rapid.T) {
		lanes := rapid.SampledFrom([]int{128, 129, 511, 513, 600, 3001, 65536}).Draw(r, "lanes")
		modulus, step := rapid.IntRange(1, 256).Draw(r, "modulus"), rapid.IntRange(0, 99).Draw(r, "step")
		levels := make([]byte, 2*lanes)
		for i := range min(len(levels), 4000) {
			levels[i] = byte(i * i / 7 * step % modulus)
		}
		doubles := make([]float64, min(lanes, 16385))
		for i := range doubles {
			doubles[i] = math.Sqrt(float64(i % modulus))
		}
		market := &pb.MarketTick{Quotes: &pb.Quotes{Level: levels}}
		want := &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: &pb.Tick{Fundamental: doubles, Market: market, Twin: market}}}
		file, err := tape.EncodeMessage(want)
		must(t, err)
		got := &pb.TapeRecord{}
		if err := protodelim.UnmarshalFrom(bytes.NewReader(unpack(t, file)), got); err != nil || !proto.Equal(got, want) {
			r.Fatalf("the record changed: %v", err)
		}
	})
}

func TestFollowGivesEachRecordOnceThroughAFailedAttempt(t *testing.T) {
	t.Parallel()
	stored := record(t, "{episodes: 700, ticks: 100}", experiment.TapeAll)
	want, file := readAll(t, stored), content(t, stored.Dir, firstBatch)
	must(t, tape.RemoveFrom(stored.Dir, 0))
	attempt := func(size int) *tape.BatchFile {
		batch, err := tape.CreateBatch(stored.Dir, 0)
		must(t, err)
		must(t, batch.Append(file[:size]))
		return batch
	}
	var got []*pb.TapeRecord
	begun, ended := make(chan struct{}), make(chan error)
	go func() {
		ended <- stored.Follow(t.Context(), tape.All, tape.All, func() bool { return true }, func(record *pb.TapeRecord) error {
			if record.GetTick().GetTick() == 1 {
				close(begun)
			}
			return collect(&got)(record)
		})
	}()
	failed := attempt(len(file) * 2 / 3)
	select {
	case <-begun:
	case <-time.After(time.Minute):
		t.Fatal("it gave nothing of a batch that is being written")
	}
	failed.Abandon()
	must(t, attempt(len(file)).Commit())
	if must(t, <-ended); !same(got, want) {
		t.Errorf("it gave %d records, which are not the tape's %d", len(got), len(want))
	}
}

func TestRange(t *testing.T) {
	for text, want := range map[string]tape.Range{"7": span(7, 7), "7-20": span(7, 20), "-20": span(0, 20), "7-": span(7, tape.All.Last)} {
		var got tape.Range
		if err := got.Set(text); err != nil || got != want {
			t.Errorf("%q is %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "x", "5-3", "1-2-3", "1:2", "9223372036854775808"} {
		if new(tape.Range).Set(text) == nil {
			t.Errorf("%q was taken", text)
		}
	}
}
