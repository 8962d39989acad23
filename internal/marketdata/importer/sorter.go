package importer

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"io"
	"math"
	"os"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata"
)

const (
	defaultRunRecords = 1 << 18
	recordBytes       = 6*8 + 2*4 + 2
	mergeBufferBytes  = 32 << 20 // shared out among the runs
)

// record is a trade on its way to the tape.
type record struct {
	marketdata.Trade
	id               uint64
	file             uint32
	idCounts, hidden bool
}

// rank orders the trades of one instant. Those without one keep their file's order.
func (r *record) rank() uint64 {
	if r.idCounts {
		return r.id
	}
	return 0
}

func (r *record) encode(out *[recordBytes]byte) {
	for i, word := range [6]uint64{uint64(r.Time), math.Float64bits(r.Price), math.Float64bits(r.Size), math.Float64bits(r.Bid), math.Float64bits(r.Ask), r.id} {
		binary.LittleEndian.PutUint64(out[8*i:], word)
	}
	binary.LittleEndian.PutUint32(out[48:], r.Trader)
	binary.LittleEndian.PutUint32(out[52:], r.file)
	out[56], out[57] = byte(r.Sign), 0
	if r.idCounts {
		out[57] |= 1
	}
	if r.hidden {
		out[57] |= 2
	}
}

func (r *record) decode(in []byte) {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(in[8*i:]) }
	r.Time, r.id = int64(word(0)), word(5)
	r.Price, r.Size = math.Float64frombits(word(1)), math.Float64frombits(word(2))
	r.Bid, r.Ask = math.Float64frombits(word(3)), math.Float64frombits(word(4))
	r.Trader, r.file = binary.LittleEndian.Uint32(in[48:]), binary.LittleEndian.Uint32(in[52:])
	r.Sign, r.Inferred, r.idCounts, r.hidden = int8(in[56]), false, in[57]&1 != 0, in[57]&2 != 0
}

// key is a record's place in the tape. place breaks ties, and so makes the sort stable.
type key struct {
	time  int64
	rank  uint64
	place int
}

func compareKeys(a, b key) int {
	if a.time != b.time {
		return cmp.Compare(a.time, b.time)
	}
	if a.rank != b.rank {
		return cmp.Compare(a.rank, b.rank)
	}
	return cmp.Compare(a.place, b.place)
}

// fileOrder is how a file's rows were ordered in time.
type fileOrder struct {
	rows, forward, backward int64
	first, last, previous   int64
	newestFirst             bool
	firstRun                int
}

func (o fileOrder) stepsAgainst() int64 {
	if o.newestFirst {
		return o.forward
	}
	return o.backward
}

// sorter is an external merge sort: sorted runs go to one scratch file and are merged from it.
type sorter struct {
	file       *os.File
	writer     *bufio.Writer
	runRecords int
	pending    []record
	keys       []key
	runs       []run // in the order that breaks ties
	records    int64
	order      fileOrder
}

type run struct{ start, records int64 }

func newSorter(path string, runRecords int) (*sorter, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &sorter{file: file, writer: bufio.NewWriterSize(file, 1<<18), runRecords: cmp.Or(runRecords, defaultRunRecords)}, nil
}

func (s *sorter) close() { _ = s.file.Close() } // it is scratch

func (s *sorter) beginFile() {
	s.order = fileOrder{first: math.MaxInt64, last: math.MinInt64, firstRun: len(s.runs)}
}

func (s *sorter) add(r record) error {
	o := &s.order
	if o.rows > 0 && r.Time > o.previous {
		o.forward++
	} else if o.rows > 0 && r.Time < o.previous {
		o.backward++
	}
	o.rows, o.previous, o.first, o.last = o.rows+1, r.Time, min(o.first, r.Time), max(o.last, r.Time)
	if s.pending = append(s.pending, r); len(s.pending) == s.runRecords {
		return s.spill()
	}
	return nil
}

func (s *sorter) endFile() (fileOrder, error) {
	err := s.spill()
	if s.order.newestFirst {
		slices.Reverse(s.runs[s.order.firstRun:])
	}
	return s.order, err
}

func (s *sorter) spill() error {
	if len(s.pending) == 0 {
		return nil
	}
	// A file's first run settles its direction. Newest first, the trades of one instant are reversed too.
	if len(s.runs) == s.order.firstRun {
		s.order.newestFirst = s.order.backward > s.order.forward
	}
	if s.order.newestFirst {
		slices.Reverse(s.pending)
	}
	s.keys = s.keys[:0]
	for i := range s.pending {
		s.keys = append(s.keys, key{s.pending[i].Time, s.pending[i].rank(), i})
	}
	slices.SortFunc(s.keys, compareKeys)
	var encoded [recordBytes]byte
	for _, k := range s.keys {
		s.pending[k.place].encode(&encoded)
		if _, err := s.writer.Write(encoded[:]); err != nil {
			return err
		}
	}
	s.runs = append(s.runs, run{s.records, int64(len(s.pending))})
	s.records, s.pending = s.records+int64(len(s.pending)), s.pending[:0]
	return nil
}

// cursor is the next record of a run.
type cursor struct {
	key    key
	record record
	from   *bufio.Reader
	left   int64
}

func (c *cursor) advance() error {
	encoded, err := c.from.Peek(recordBytes)
	if err != nil {
		return err
	}
	c.record.decode(encoded)
	c.key.time, c.key.rank, c.left = c.record.Time, c.record.rank(), c.left-1
	_, err = c.from.Discard(recordBytes)
	return err
}

type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(i, j int) bool { return compareKeys(h[i].key, h[j].key) < 0 }
func (h cursors) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }
func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// merge gives every record in order. visit may change it.
func (s *sorter) merge(visit func(*record) error) error {
	if err := s.writer.Flush(); err != nil {
		return err
	}
	s.pending, s.keys = nil, nil
	var next cursors
	for place, r := range s.runs {
		section := io.NewSectionReader(s.file, r.start*recordBytes, r.records*recordBytes)
		size := min(max(mergeBufferBytes/len(s.runs), 1<<12), 1<<17, int(section.Size()))
		c := &cursor{key: key{place: place}, from: bufio.NewReaderSize(section, size), left: r.records}
		if err := c.advance(); err != nil {
			return err
		}
		heap.Push(&next, c)
	}
	for len(next) > 0 {
		c := next[0]
		if err := visit(&c.record); err != nil {
			return err
		}
		if c.left == 0 {
			heap.Pop(&next)
			continue
		}
		if err := c.advance(); err != nil {
			return err
		}
		heap.Fix(&next, 0)
	}
	return nil
}
