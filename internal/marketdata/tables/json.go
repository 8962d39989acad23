package tables

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// jsonStart's first group is any comment or fence above the JSON.
var jsonStart = regexp.MustCompile(`^\s*((?:(?:#|//|\x60{3}).*\s+)*)(?:\{\s*["}]|\[\s*[\[\]{"\d-])`)

const (
	// Outer begins the name of a value that stands before the records, in an object around them.
	Outer = "outer."
	// listColumn has the key of the list that a record is in.
	listColumn = Outer + "list"

	maxJSONDepth = 16
)

// jsonRows gives the records of a document, or of one on each line. They are the objects or arrays
// at the depth that has the most numbers.
type jsonRows struct {
	decoder *jsontext.Decoder
	limit   io.LimitedReader // of one record
	depth   int

	places   map[string]int // by a value's keys, joined by points
	names    []string
	learning bool // a new key adds a column
	arrays   bool // the records are arrays, and names are those that the document lists, if any
	headed   bool

	keys         [maxJSONDepth]string // the latest at each depth around the records
	firstList    string
	path         []byte
	outer, cells [][]byte
	line         int
}

func newJSONDecoder(from io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(from, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

func (j *jsonRows) begin(from io.Reader) {
	j.limit.R, j.line = from, 0
	j.decoder = newJSONDecoder(&j.limit)
}

func openJSON(head []byte, from io.Reader) (rowReader, error) {
	j := &jsonRows{depth: recordDepth(head), places: map[string]int{}, learning: true, headed: true}
	j.begin(bytes.NewReader(head))
	for {
		if _, _, err := j.next(); err != nil {
			break // the real pass meets it again
		}
	}
	if !j.arrays && (len(j.names) == 0 || slices.ContainsFunc(j.names, func(name string) bool { return strings.HasSuffix(name, ".0") || strings.HasPrefix(name, "0.") })) {
		return nil, errors.New(`it is JSON, but has no list of trades; from pandas, save it with orient="records"`)
	}
	j.learning, j.headed = false, len(j.names) == 0
	j.begin(from)
	return j, nil
}

func recordDepth(head []byte) int {
	var numbers [maxJSONDepth]int
	for decoder := newJSONDecoder(bytes.NewReader(head)); decoder.StackDepth() < maxJSONDepth; {
		token, err := decoder.ReadToken()
		if err != nil {
			break
		}
		// A value belongs to the nearest container that is not itself the value of a key.
		depth := decoder.StackDepth()
		holder, _ := decoder.StackIndex(depth)
		for ; depth > 1; depth-- {
			if around, _ := decoder.StackIndex(depth - 1); around != '{' {
				break
			}
			if holder == '[' {
				depth = 1 // a bare list of numbers is no record
			}
		}
		if depth > 0 && Point.Reads(token.String()) {
			numbers[depth-1]++
		}
	}
	return slices.Index(numbers[:], slices.Max(numbers[:]))
}

// header names a nested value by its own key, unless its object repeats a key of the record.
func (j *jsonRows) header() (cells [][]byte) {
	clashing := map[string]bool{Outer: true}
	parent := func(name string) string { return name[:strings.LastIndexByte(name, '.')+1] }
	for _, name := range j.names {
		if _, repeats := j.places[name[len(parent(name)):]]; repeats {
			clashing[parent(name)] = true
		}
	}
	for _, name := range j.names {
		if !clashing[parent(name)] && !j.arrays {
			name = name[len(parent(name)):]
		}
		cells = append(cells, []byte(name))
	}
	return cells
}

func (j *jsonRows) next() ([][]byte, int, error) {
	if !j.headed {
		j.headed = true
		return j.header(), 0, nil
	}
	j.line++
	err := j.findRecord()
	if err == nil {
		err = j.readRecord()
	}
	_, malformed := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case err != nil && j.limit.N <= 0:
		err = fmt.Errorf("record %d is longer than %d bytes", j.line, bufferBytes)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = ErrCutOff
	case malformed:
		err = fmt.Errorf("record %d is not JSON: %s", j.line, strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	return j.cells, j.line, err
}

// findRecord reads up to the next record, and notes the keys and values around it.
func (j *jsonRows) findRecord() error {
	for {
		j.limit.N = 2 * bufferBytes
		kind, depth := j.decoder.PeekKind(), j.decoder.StackDepth()
		holder, held := j.decoder.StackIndex(depth)
		if depth == j.depth && holder != '{' && (kind == '{' || kind == '[') {
			return nil
		}
		token, err := j.decoder.ReadToken()
		switch {
		case err != nil:
			return err
		case depth == 0:
			clear(j.outer)
			clear(j.keys[:])
		case depth >= maxJSONDepth || (kind != '"' && kind != '0'):
		case holder == '{' && held%2 == 0:
			j.keys[depth] = token.String()
		case holder == '{':
			j.set(&j.outer, []byte(Outer+j.keys[depth]), []byte(token.String()))
		case j.learning && j.line == 1 && (j.keys[depth-1] == "columns" || j.keys[depth-1] == "fields"):
			j.names, j.arrays = append(j.names[:min(int(held), len(j.names))], token.String()), true
		}
	}
}

func (j *jsonRows) set(cells *[][]byte, name, value []byte) {
	place, known := j.places[string(name)]
	if !known && j.learning && !j.arrays && len(j.names) < maxColumns {
		place, known = len(j.names), true
		j.places[string(name)], j.names = place, append(j.names, string(name))
	}
	for known && len(*cells) < len(j.names) {
		*cells = append(*cells, nil)
	}
	if known && !j.arrays {
		(*cells)[place] = append((*cells)[place][:0], value...)
	}
}

func (j *jsonRows) readRecord() error {
	list, isArray := j.keys[max(j.depth-1, 0)], j.decoder.PeekKind() == '['
	if j.line == 1 {
		j.firstList = list
	}
	if j.line == 1 && isArray && !j.arrays {
		j.arrays, j.names = true, nil
	}
	switch {
	case isArray != j.arrays:
		return fmt.Errorf("record %d is not of the first one's kind: it has both objects and arrays", j.line)
	case isArray && list != j.firstList:
		return fmt.Errorf("it has several lists, %.40q and %.40q, as an order book has; it must have one list of trades", j.firstList, list)
	case isArray:
		return j.readArray()
	}
	j.cells = slices.Grow(j.cells[:0], len(j.names))[:len(j.names)]
	for place := range j.cells {
		if j.cells[place] = j.cells[place][:0]; place < len(j.outer) {
			j.cells[place] = append(j.cells[place], j.outer[place]...)
		}
	}
	if list != "" {
		j.set(&j.cells, []byte(listColumn), []byte(list))
	}
	return j.readObject(0)
}

// readCell gives nothing for null, or for a value that holds others.
func (j *jsonRows) readCell() ([]byte, error) {
	value, err := j.decoder.ReadValue()
	switch kind := value.Kind(); {
	case err != nil || kind == 'n' || kind == '[' || kind == '{':
		return nil, err
	case kind == '"' && bytes.IndexByte(value, '\\') < 0:
		return trimSpace(value[1 : len(value)-1]), nil
	case kind == '"':
		text, _ := jsontext.AppendUnquote(nil, value) // it only objects to invalid UTF-8, which it replaces
		return trimSpace(text), nil
	}
	return value, nil
}

func (j *jsonRows) readArray() error {
	_, err := j.decoder.ReadToken()
	for j.cells = j.cells[:0]; err == nil && j.decoder.PeekKind() != ']'; {
		var cell []byte
		cell, err = j.readCell()
		j.cells = append(j.cells, bytes.Clone(cell))
	}
	if err == nil {
		_, err = j.decoder.ReadToken()
	}
	return err
}

// readObject reads one whose keys follow the first prefix bytes of the path.
func (j *jsonRows) readObject(prefix int) error {
	_, err := j.decoder.ReadToken()
	for err == nil && j.decoder.PeekKind() != '}' {
		var cell []byte
		if cell, err = j.readCell(); err != nil {
			break
		}
		j.path = append(j.path[:prefix], cell...)
		if j.decoder.PeekKind() == '{' && j.decoder.StackDepth() < maxJSONDepth {
			j.path = append(j.path, '.')
			err = j.readObject(len(j.path))
			continue
		}
		if cell, err = j.readCell(); len(cell) > 0 {
			j.set(&j.cells, j.path, cell)
		}
	}
	if err == nil {
		_, err = j.decoder.ReadToken()
	}
	return err
}
