package tape_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// readHostile reads a batch's file as export does. Four frames of a narrow batch are the most that
// a small file may make it allocate.
func readHostile(t *testing.T, dir string, file []byte) error {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(dir, firstBatch), file, 0o666))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	var tables []*export.Table
	for _, name := range export.Tables {
		tables = append(tables, export.NewTable(name, tape.Range{Last: 9}, ""))
	}
	tape.HasBatch(dir, 0)
	narrower := tape.NewNarrower(2)
	err := tape.ReadBatch(dir, 0, func(record *pb.TapeRecord) error {
		narrower.Narrow(record)
		for _, table := range tables {
			table.Rows(record)
		}
		return nil
	})
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 64<<20+200*uint64(len(file)) {
		t.Fatalf("a file of %d bytes made the reader allocate %d", len(file), allocated)
	}
	return err
}

var seedExperiments = []string{tiny, "{episodes: 3, ticks: 2, market: {mechanism: batch}, executor: {size: 0.05}}"}

func delimited(tb testing.TB, records ...*pb.TapeRecord) (data []byte) {
	tb.Helper()
	for _, record := range records {
		encoded, err := proto.Marshal(record)
		must(tb, err)
		data = protowire.AppendBytes(data, encoded)
	}
	return data
}

func FuzzFile(f *testing.F) {
	for _, file := range seedExperiments {
		f.Add(content(f, record(f, file, experiment.TapeAll).Dir, firstBatch))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, file []byte) { _ = readHostile(t, dir, file) })
}

// FuzzRecords gets past the checksums, which stop nearly all that FuzzFile makes.
func FuzzRecords(f *testing.F) {
	for _, file := range seedExperiments {
		records := readAll(f, record(f, file, experiment.TapeAll))
		f.Add(delimited(f, records[0]), delimited(f, records[1:]...), uint32(len(records)-1))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, start, rest []byte, count uint32) {
		_ = readHostile(t, dir, tape.Forge([][]byte{start, rest}, []uint32{1, count}))
	})
}

func TestForgedFilesAreRefusedCheaply(t *testing.T) {
	records := readAll(t, record(t, tiny, experiment.TapeAll))
	start := delimited(t, records[0])
	after := func(rest []byte, count uint32) []byte { return tape.Forge([][]byte{start, rest}, []uint32{1, count}) }
	field := func(number protowire.Number, content []byte) []byte {
		return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), content)
	}
	opening := tape.Forge([][]byte{start}, []uint32{1})
	offLevel := proto.CloneOf(records[1])
	offLevel.GetTick().GetMarket().GetQuotes().Level[1] = 9
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"would unpack to 4000000000 bytes", tape.ForgeSize(0, 4e9)},
		{"would unpack to 100000000 bytes", append(opening[:len(opening)-40:len(opening)-40], tape.ForgeSize(1, 1e8)...)},
		{"does not unpack to the size", tape.ForgeSize(0, 1000)},
		{"more than 4096 fields", after(protowire.AppendBytes(nil, field(2, field(3, bytes.Repeat(field(3, nil), 2e6)))), 1)},
		{"sealed before its end", after(delimited(t, records[1:4]...), 3)},
		{"tick 2: its record is missing", after(delimited(t, records[1], records[3]), 2)},
		{"a record follows the end", after(delimited(t, append(records[1:], records[4])...), 5)},
		{"more records than its label says", after(delimited(t, records[1:]...), 2)},
		{"a record is missing", after(delimited(t, records[1]), 2)},
		{"lane 0 is at level 2304", after(delimited(t, offLevel), 1)},
	} {
		if err := readHostile(t, t.TempDir(), c.file); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
