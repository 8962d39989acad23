package importer

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata"
)

const (
	defaultRunRecords = 1 << 16
	maxRecordBytes    = 1 + 4*8 + 4*binary.MaxVarintLen64
	mergeBufferBytes  = 32 << 20 // shared out among the runs
)

// record is a trade on its way to the tape.
type record struct {
	marketdata.Trade
	id               uint64
	file, contract   uint32
	idCounts, hidden bool
}

// rank orders the trades of one instant. Those without one keep their file's order.
func (r *record) rank() uint64 {
	if r.idCounts {
		return r.id
	}
	return 0
}

const (
	countsFlag = 4 << iota // above the two bits of the sign
	hiddenFlag
	quotedFlag
)

// appendTo writes a record against the one before it in its run. A run is of one file.
func (r *record) appendTo(out []byte, previous *record) []byte {
	flags := byte(r.Sign + 1)
	if r.idCounts {
		flags |= countsFlag
	}
	if r.hidden {
		flags |= hiddenFlag
	}
	if r.Quoted() {
		flags |= quotedFlag
	}
	number := func(value float64) { out = binary.LittleEndian.AppendUint64(out, math.Float64bits(value)) }
	out = append(out, flags)
	number(r.Price)
	number(r.Size)
	if r.Quoted() {
		number(r.Bid)
		number(r.Ask)
	}
	out = binary.AppendUvarint(out, uint64(r.Time-previous.Time))
	out = binary.AppendUvarint(out, r.id-previous.id)
	return binary.AppendUvarint(binary.AppendUvarint(out, uint64(r.Trader)), uint64(r.contract))
}

// decodeNext turns a record into the one after it, and returns how many bytes that took.
func (r *record) decodeNext(in []byte) int {
	at := 1
	number := func() float64 { at += 8; return math.Float64frombits(binary.LittleEndian.Uint64(in[at-8:])) }
	whole := func() uint64 { value, size := binary.Uvarint(in[at:]); at += size; return value }
	r.Sign, r.Inferred, r.idCounts, r.hidden = int8(in[0]&3)-1, false, in[0]&countsFlag != 0, in[0]&hiddenFlag != 0
	r.Price, r.Size, r.Bid, r.Ask = number(), number(), 0, 0
	if in[0]&quotedFlag != 0 {
		r.Bid, r.Ask = number(), number()
	}
	r.Time += int64(whole())
	r.id += whole()
	r.Trader, r.contract, r.Rolled = uint32(whole()), uint32(whole()), false
	return at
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
	encoded    []byte
	written    int64 // bytes
	runRecords int
	pending    []record
	keys       []key
	runs       []run // in the order that breaks ties
	records    int64
	order      fileOrder
}

type run struct {
	start, bytes, records int64
	file                  uint32
}

func newSorter(path string, runRecords int) (*sorter, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &sorter{file: file, runRecords: cmp.Or(runRecords, defaultRunRecords)}, nil
}

// close ignores errors, since the file is scratch.
func (s *sorter) close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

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
	encoded, previous := s.encoded[:0], &record{}
	for _, k := range s.keys {
		encoded, previous = s.pending[k.place].appendTo(encoded, previous), &s.pending[k.place]
	}
	r := run{start: s.written, bytes: int64(len(encoded)), records: int64(len(s.pending)), file: previous.file}
	s.runs, s.written, s.records = append(s.runs, r), s.written+r.bytes, s.records+r.records
	s.pending, s.encoded = s.pending[:0], encoded
	_, err := s.file.Write(encoded)
	return err
}

// cursor is the next record of a run.
type cursor struct {
	key    key
	record record
	from   *bufio.Reader
	left   int64
}

func (c *cursor) advance() error {
	encoded, err := c.from.Peek(maxRecordBytes)
	if err != nil && (len(encoded) == 0 || !errors.Is(err, io.EOF)) {
		return err
	}
	size := c.record.decodeNext(encoded)
	c.key.time, c.key.rank, c.left = c.record.Time, c.record.rank(), c.left-1
	_, err = c.from.Discard(size)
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

// merge gives every record in order. visit may change all of it but its time, id and file.
func (s *sorter) merge(visit func(*record) error) error {
	s.pending, s.keys, s.encoded = nil, nil, nil
	var next cursors
	for place, r := range s.runs {
		section := io.NewSectionReader(s.file, r.start, r.bytes)
		size := min(max(mergeBufferBytes/len(s.runs), 1<<12), 1<<17, int(r.bytes)+maxRecordBytes)
		c := &cursor{key: key{place: place}, record: record{file: r.file}, from: bufio.NewReaderSize(section, size), left: r.records}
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
