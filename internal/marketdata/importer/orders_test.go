package importer

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/marketdata"
)

func importOrders(t *testing.T, options Options, paths ...string) (book marketdata.Book, messages []marketdata.Message) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tape")
	must(Import(t.Context(), paths, dir, options))
	tape := must(marketdata.Open(dir))
	if names := must(os.ReadDir(dir)); len(names) != 2+int(min(tape.Summary.Book.Messages, 1)) {
		t.Errorf("the folder has %v", names)
	}
	if tape.Summary.Book.Messages > 0 {
		for m, err := range tape.Messages() {
			messages = append(messages, must(m, err))
		}
	}
	return tape.Summary.Book, messages
}

// told has a star for what is inferred, and ? for an id that is not the vendor's.
func told(messages []marketdata.Message) string {
	var all []string
	for _, m := range messages {
		text := [...]string{"clear", "add", "cancel", "execute"}[m.Kind] + either(m.Inferred, "*", "")
		if m.Kind != marketdata.Clear {
			text += fmt.Sprintf(" %s %+d@%v", either(m.ID >= 1<<63, "?", fmt.Sprint(m.ID)), int64(m.Side)*m.Size, float64(m.Price)/1e9)
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

func mbo(day int, text string) string {
	file := "ts_event,action,side,price,size,order_id,symbol\n"
	for i, row := range strings.Split(text, " / ") {
		file += fmt.Sprintf("2025-07-%dT14:00:%02dZ,%s%s\n", day, i, row, either(strings.Count(row, ",") == 4, ",X", ""))
	}
	return file
}

const (
	levelOneMessages = "X_2012-06-21_0_1_message_1.csv"
	levelOneBook     = "X_2012-06-21_0_1_orderbook_1.csv"
	oneFill          = "A,A,11,5,1 / T,B,11,2,0 / F,A,11,2,1 / C,A,11,2,1"
	toldOfFill       = "clear, add 1 -5@11, execute 1 -2@11"
)

func TestOrdersAreKept(t *testing.T) {
	messages := rows("34200.1,1,7,10,100000,1 / 34200.2,4,5,30,110000,-1 / 34200.3,1,8,4,105000,1 / 34200.4,3,8,4,105000,1 / 34200.5,5,0,9,104000,-1 / 34200.6,3,5,70,110000,-1")
	snapshots := rows("110000,100,100000,10 / 110000,70,100000,10 / 110000,70,105000,4 / 110000,70,100000,6 / 110000,70,100000,6 / 9999999999,0,100000,6")
	for name, c := range map[string]struct {
		files         files
		flags         string
		want, notKept string
	}{
		"LOBSTER": {files: files{levelOneMessages, messages, levelOneBook, snapshots},
			want: "clear, add 7 +10@10, add* ? -100@11, execute ? -30@11, add 8 +4@10.5, cancel 8 +4@10.5, cancel* 7 +4@10, cancel ? -70@11"},
		"LOBSTER without its book": {files: files{levelOneMessages, messages}, notKept: "the order-book file is needed too"},
		"a modification keeps its place only if it shrinks": {
			files: one(mbo(17, oneFill+" / M,A,11,2,1 / M,A,11,4,1 / M,A,12,4,1 / T,B,12,1,0 / F,A,12,1,1 / M,A,12,3,1 / C,B,9,1,99 / R,N,,0,0")),
			want:  toldOfFill + ", cancel 1 -1@11, cancel 1 -2@11, add 1 -4@11, cancel 1 -4@11, add 1 -4@12, execute 1 -1@12, clear"},
		"days in any order":  {files: files{"b.csv", mbo(18, "A,B,9,1,4 / T,N,10,1,0"), "a.csv", mbo(17, oneFill)}, want: toldOfFill + ", clear, add 4 +1@9"},
		"files that overlap": {files: files{"b.csv", mbo(17, oneFill+" / A,B,9,1,4"), "a.csv", mbo(17, oneFill+" / A,B,8,1,5")}, notKept: "overlap in time"},
		"two books":          {files: one(mbo(17, oneFill+" / A,B,9,1,4,Y")), notKept: "choose one with --symbol"},
		"one of two books":   {files: one(mbo(17, oneFill+" / A,B,9,1,4,Y")), flags: "--symbol X", want: toldOfFill},
		"time goes back":     {files: one(strings.ReplaceAll(mbo(17, oneFill), ":00:00Z", ":00:09Z")), notKept: "not in time order"},
		"a bad order":        {files: one(mbo(17, oneFill+" / A,B,9,1.5,4")), notKept: `line 6: size "1.5"`},
		"nothing but trades": {files: one(mbo(17, "T,B,11,2,0 / T,A,10,2,0"))},
	} {
		t.Run(name, func(t *testing.T) {
			book, got := importOrders(t, withFlags(c.flags), c.files.write(t)...)
			if told(got) != c.want || !strings.Contains(book.NotKept, c.notKept) || (book.NotKept == "") != (c.notKept == "") {
				t.Errorf("got %s (%+v)\nwant %s (%s)", told(got), book, c.want, c.notKept)
			}
		})
	}
}

func TestAnOverwriteRemovesTheOldOrders(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "tape")
	must(Import(t.Context(), one(mbo(17, oneFill)).write(t), dir, Options{}))
	must(Import(t.Context(), one(mbo(17, "T,B,11,2,0")).write(t), dir, Options{Overwrite: true}))
	if _, err := os.Stat(filepath.Join(dir, marketdata.OrdersFile)); err == nil {
		t.Error("the orders of the earlier import are still there")
	}
}

// plainBook rebuilds a book from messages, and fails on one that is not complete.
type plainBook struct {
	messages []marketdata.Message
	orders   map[uint64]marketdata.Message
}

func (b *plainBook) readThrough(t *testing.T, line int) {
	for ; len(b.messages) > 0 && b.messages[0].Line <= int64(line); b.messages = b.messages[1:] {
		m := b.messages[0]
		old, rests := b.orders[m.ID]
		switch {
		case m.Kind == marketdata.Clear:
			b.orders = map[uint64]marketdata.Message{}
		case rests == (m.Kind == marketdata.Add) || (rests && (old.Left != m.Size+m.Left || old.Price != m.Price || old.Side != m.Side)):
			t.Fatalf("%+v does not follow from %+v", m, old)
		case m.Left == 0:
			delete(b.orders, m.ID)
		default:
			b.orders[m.ID] = m
		}
	}
}

// levels returns the price, the size and the number of orders of each of a side's best levels.
func (b *plainBook) levels(side int8, count int) [][3]int64 {
	byRank := map[int64][3]int64{}
	for _, o := range b.orders {
		if rank := -int64(side) * o.Price; o.Side == side {
			byRank[rank] = [3]int64{o.Price, byRank[rank][1] + o.Left, byRank[rank][2] + 1}
		}
	}
	levels, ranks := make([][3]int64, count), slices.Sorted(maps.Keys(byRank))
	for i, rank := range ranks[:min(count, len(ranks))] {
		levels[i] = byRank[rank]
	}
	return levels
}

func vendorsRows(t *testing.T, name string) (path string, rows [][]string) {
	path = filepath.Join("..", "..", "..", "..", "shared", "tapes", name)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Skip("the vendors' files are not beside the repository:", err)
	}
	reader := csv.NewReader(bytes.NewReader(content))
	if strings.HasSuffix(name, ".gz") {
		reader = csv.NewReader(must(gzip.NewReader(bytes.NewReader(content))))
	}
	return path, must(reader.ReadAll())
}

func scaled(cell string, factor float64) int64 {
	value, _ := strconv.ParseFloat(cell, 64) // an empty cell is 0
	return int64(math.Round(value * factor))
}

func TestLobstersSnapshotsRowForRow(t *testing.T) {
	path, snapshots := vendorsRows(t, "depth/AMZN_2012-06-21_34200000_57600000_orderbook_10.csv.gz")
	summary, messages := importOrders(t, Options{}, strings.Replace(path, "orderbook", "message", 1))
	book := plainBook{messages: messages}
	for row, cells := range snapshots {
		book.readThrough(t, row+1)
		for first, side := range map[int]int8{0: -1, 2: 1} {
			for i, level := range book.levels(side, 10) {
				if want := cells[4*i+first:]; level[0] != scaled(want[0], 1e5) || level[1] != scaled(want[1], 1) {
					t.Fatalf("row %d, side %d, level %d: %v, want %v", row+1, side, i+1, level, want[:2])
				}
			}
		}
	}
	// The snapshots are read to infer what comes into view, and would hide a fault. So after the
	// first row, no volume may be inferred at a price that the row before showed.
	inferred := map[[2]int64]int64{}
	for _, m := range messages {
		if m.Inferred && m.Line > 1 && int64(m.Side)*(m.Price-scaled(snapshots[m.Line-2][37+m.Side], 1e5)) >= 0 {
			inferred[[2]int64{m.Line, m.Price}] += either(m.Kind == marketdata.Add, m.Size, -m.Size)
		}
	}
	for where, volume := range inferred {
		if volume != 0 {
			t.Fatalf("%d units were inferred at line and price %v, which was in view", volume, where)
		}
	}
	t.Logf("%d rows; %+v", len(snapshots), summary)
}

func TestDatabentosSnapshotsRowForRow(t *testing.T) {
	path, orders := vendorsRows(t, "databento-mbo-ARL-2025-07-17.csv")
	_, snapshots := vendorsRows(t, "depth/databento-mbp10-ARL-2025-07-17.csv")
	summary, messages := importOrders(t, Options{}, path)
	book, at := plainBook{messages: messages}, 0
	for row, cells := range snapshots[1:] {
		// Rows are joined on sequence, action and order id. A trade's snapshot follows its fill and cancel.
		at += 1 + slices.IndexFunc(orders[at+1:], func(o []string) bool {
			return o[13] == cells[13] && o[5] == cells[6] && (o[5] == "T" || o[10] == cells[75])
		})
		if cells[6] == "T" && orders[at+1][5] == "F" {
			at += 2
		}
		book.readThrough(t, at+1)
		for first, side := range map[int]int8{14: 1, 17: -1} {
			for i, level := range book.levels(side, 10) {
				if want := cells[6*i+first:]; level != [3]int64{scaled(want[0], 1e9), scaled(want[1], 1), scaled(want[2], 1)} {
					t.Fatalf("row %d, side %d, level %d: %v, want %v", row+1, side, i+1, level, want[:3])
				}
			}
		}
	}
	if summary.Inferred != 0 || summary.Unknown != 0 || summary.TickSize != 0.01 {
		t.Errorf("%+v", summary)
	}
	t.Logf("%d rows; %+v", len(snapshots)-1, summary)
}
