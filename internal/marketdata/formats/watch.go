package formats

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

const (
	maxWatched = 16      // columns
	maxLabels  = 1 << 14 // in one; with more, it is no longer watched
)

var (
	instrumentName    = regexp.MustCompile(`(symbol|ticker|instrument|instr|contract|product|security|asset|isin|cusip|pair|stock|code|underlying|series|strike)(id|name|key)?$`)
	notInstrumentName = regexp.MustCompile(`cond|exch|^ex$|venue|sale|trade|fee|commission|quote|settle|margin|country|error|^outer|broker|buy|sell|status|reason|flag|type`)
)

func namesInstruments(name string) bool {
	return instrumentName.MatchString(name) && !notInstrumentName.MatchString(name)
}

// watch follows the unused columns of labels through the whole file, since one of them may say
// which instrument a row is of, or what kind of record. A file that is sorted by it shows that late.
type watch struct {
	columns           []*watched
	wanted, symbol    []byte // the last symbol that was wanted, and the last one met
	isWanted          func([]byte) bool
	price             float64
	time              int64
	trades            int
	forward, backward int // steps in time
}

type watched struct {
	place  int
	text   []byte
	label  *label
	labels map[string]*label

	// The moves of the price: since the label's own last trade, and where the label changes.
	within, across    moves
	changes           int
	forward, backward int
	jumps             float64 // the sum of those at the changes, as shares of the price
}

type label struct {
	price  float64
	trades int
}

// moves counts sizes by their powers of two.
type moves [128]int

func power(move float64) int {
	return min(max(int(math.Float64bits(move)>>52&0x7FF)-1023+64, 0), len(moves{})-1)
}

// quantile leaves out the sizes below from, and is -1 if there are no others.
func (m *moves) quantile(share float64, from int) int {
	total := 0
	for _, count := range m[from:] {
		total += count
	}
	for at, sum := from, 0; total > 0; at++ {
		if sum += m[at]; float64(sum) >= share*float64(total) {
			return at
		}
	}
	return -1
}

func (f *File) beginWatch() error {
	f.watch.isWanted = f.isWanted
	if f.vendor.skip != nil || f.settings.executions {
		return nil
	}
	var numbers []*watched
	for _, place := range f.unused() {
		values := distinct(f.sampled(place))
		if err := f.judgeKinds(place, values); err != nil {
			return err
		}
		w, last := &watched{place: place, labels: map[string]*label{}}, values[len(values)-1]
		switch name := f.header.plainAt(place); {
		case len(values) > max(2, len(f.trades)/2) && !instrumentName.MatchString(name):
		case f.mark.Reads(last) && (name == "strike" || !slices.ContainsFunc(values, func(value string) bool { return strings.ContainsAny(value, ".,") })):
			numbers = append(numbers, w)
		case !f.mark.Reads(last) && !tables.IsTimeOfDay([]byte(last)) && !timeName.MatchString(name):
			f.watch.columns = append(f.watch.columns, w)
		}
	}
	f.watch.columns = append(f.watch.columns, numbers...)
	f.watch.columns = f.watch.columns[:min(len(f.watch.columns), maxWatched)]
	return nil
}

func (w *watch) has(place int) bool {
	return slices.ContainsFunc(w.columns, func(c *watched) bool { return c.place == place })
}

func (w *watch) add(cells [][]byte, row *Row) {
	if len(w.columns) == 0 || !w.follows(row.Symbol) {
		return
	}
	move, step := row.Price-w.price, time.Duration(row.Time-w.time)
	if w.trades++; w.trades == 1 {
		move, step = 0, 0
	}
	forward, backward := int(max(min(step, 1), 0)), int(max(min(-step, 1), 0))
	for _, c := range w.columns {
		switch cell := cellAt(cells, c.place); {
		case c.label != nil && bytes.Equal(cell, c.text):
			c.within[power(move)]++
		case len(c.labels) > maxLabels:
			continue
		default:
			// Any price may jump a little while its market is closed.
			if jump := math.Abs(move) / max(math.Abs(row.Price), math.Abs(w.price)); c.label != nil && (step.Abs() < time.Hour || jump > 0.1 || (backward > 0) == (w.forward > w.backward)) {
				c.across[power(move)]++
				c.changes, c.forward, c.backward, c.jumps = c.changes+1, c.forward+forward, c.backward+backward, c.jumps+jump
			}
			c.change(cell, row.Price)
		}
		c.label.price, c.label.trades = row.Price, c.label.trades+1
	}
	w.price, w.time, w.forward, w.backward = row.Price, row.Time, w.forward+forward, w.backward+backward
}

// follows reports whether a symbol is the tape's: the one asked for, or else the first.
func (w *watch) follows(symbol []byte) bool {
	if w.trades == 0 && (w.symbol == nil || !bytes.Equal(symbol, w.symbol)) {
		if w.symbol = append([]byte{}, symbol...); w.isWanted(symbol) {
			w.wanted = w.symbol
		}
	}
	return w.wanted != nil && bytes.Equal(symbol, w.wanted)
}

func (c *watched) change(cell []byte, price float64) {
	c.text, c.label = append(c.text[:0], cell...), c.labels[string(cell)]
	if c.label == nil {
		c.label = &label{}
		c.labels[string(cell)] = c.label
	} else {
		c.within[power(price-c.label.price)]++
	}
}

func (f *File) endWatch() error {
	for _, c := range f.watch.columns {
		values := slices.Sorted(maps.Keys(c.labels))
		if err := f.judgeKinds(c.place, values); err != nil {
			return err
		}
		if evidence := f.evidenceOfInstruments(c, values); evidence != "" {
			name := f.header.label(c.place)
			keep := fmt.Sprintf("--columns symbol=%s --symbol VALUE", name)
			if f.columns.has(symbolRole) {
				keep = fmt.Sprintf("--where %s=VALUE", name)
			}
			return fmt.Errorf("%s %s, which has %s, so there may be several symbols; keep one with %s, or for a future's contracts in turn give --columns contract=%s, or if all is one instrument --columns contract=none",
				evidence, f.header.title(c.place), quoteSome(values), keep, name)
		}
	}
	return nil
}

// evidenceOfInstruments says why a column may name instruments, in words that its title follows, or "".
func (f *File) evidenceOfInstruments(c *watched, values []string) string {
	name, w := f.header.plainAt(c.place), &f.watch
	if len(values) < 2 || len(values) > maxLabels || f.settings.columns[contractRole] == noColumn || strings.Contains(name, "cond") || f.areSides(values) {
		return ""
	}
	labels := slices.SortedFunc(maps.Values(c.labels), func(a, b *label) int { return cmp.Compare(b.trades, a.trades) })
	jump, ordinary := c.jumps/float64(c.changes), c.within.quantile(0.9, 1)
	doublings, against, allAgainst := c.across.quantile(0.5, 0)-ordinary, c.backward, w.backward
	if w.backward > w.forward {
		against, allAgainst = c.forward, w.forward
	}
	switch {
	case f.settings.symbol != "" && !f.columns.has(symbolRole) && slices.ContainsFunc(values, func(value string) bool { return Fold(value) == f.settings.symbol }):
		return "--symbol is a value of"
	case namesInstruments(name) && values[0] != "" && len(values) < w.trades:
		return "the rows differ in"
	case len(values) > maxKinds && c.changes < 2*len(values) && against < c.changes: // a label that seldom comes back is an order's, or a batch's
	case jump >= 0.05 && (ordinary < 0 || doublings >= 3) && len(values) < w.trades,
		labels[1].trades >= 3 && ordinary >= 0 && ((c.changes >= 4 && doublings >= 3 && jump >= 0.001) || (doublings >= 4 && jump >= 0.002)):
		return "the price jumps between levels in step with"
	case labels[1].trades >= 3 && against == c.changes && against == allAgainst && against > 0:
		return "the time starts again with each value of"
	}
	return ""
}
