package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	symbolsListed = 20
	maxSymbols    = 1 << 16 // more are not told apart
)

// symbols picks the rows of one symbol, and counts the others to name them.
type symbols struct {
	asked     string
	wanted    string // folded; the first one met, if none was asked for
	bySpelled map[string]*symbol
	byFolded  map[string]*symbol
	unnamed   bool // some trades have no symbol
}

type symbol struct {
	name, folded string
	trades       int64
}

func newSymbols(asked string) *symbols {
	return &symbols{asked: asked, wanted: formats.Fold(asked), bySpelled: map[string]*symbol{}, byFolded: map[string]*symbol{}}
}

func (s *symbols) keeps(name []byte) bool {
	if len(name) == 0 {
		s.unnamed = true
		return true
	}
	met := s.bySpelled[string(name)]
	if met == nil {
		folded := formats.Fold(string(name))
		if len(s.bySpelled) >= maxSymbols && folded != s.wanted {
			return false
		}
		if met = s.byFolded[folded]; met == nil {
			met = &symbol{name: norm.NFKC.String(string(name)), folded: folded}
			s.byFolded[folded] = met
		}
		s.bySpelled[string(name)], s.wanted = met, cmp.Or(s.wanted, folded)
	}
	met.trades++
	return met.folded == s.wanted
}

// chosen returns the tape's symbol, or an error that lists those in the files.
func (s *symbols) chosen() (string, error) {
	met := s.byFolded[s.wanted]
	switch {
	case s.asked == "" && len(s.byFolded) > 1:
		return "", input.Errorf("there are several symbols, and a tape is of one; choose it with --symbol. Trades by symbol: %s", s.list())
	case s.unnamed && len(s.byFolded) > 1:
		return "", input.Errorf("some trades have no symbol, so --symbol cannot tell whose they are. Trades by symbol: %s", s.list())
	case met != nil:
		return met.name, nil
	case len(s.byFolded) > 0:
		return "", input.Errorf("no trade has --symbol %s. Trades by symbol: %s", formats.Printable(s.asked), s.list())
	}
	return s.asked, nil
}

func (s *symbols) list() string {
	var all []*symbol
	for _, met := range s.byFolded {
		all = append(all, met)
	}
	slices.SortFunc(all, func(a, b *symbol) int { return cmp.Or(cmp.Compare(b.trades, a.trades), cmp.Compare(a.name, b.name)) })
	var parts []string
	for _, met := range all[:min(len(all), symbolsListed)] {
		parts = append(parts, fmt.Sprintf("%s (%s)", formats.Printable(met.name), words.Count(met.trades)))
	}
	if len(all) > symbolsListed {
		parts = append(parts, fmt.Sprintf("and %s more", words.Count(len(all)-symbolsListed)))
	}
	return strings.Join(parts, ", ")
}

// returnsAfter is how soon a contract may trade again after another has, if they are one series.
// Some vendors number a share anew each day, and may come back to a number.
const returnsAfter = 6 * time.Hour

// contracts finds where a continuous future rolls from one contract to the next.
type contracts struct {
	numbers map[string]uint32 // from 1
	names   []string
	latest  map[uint32]int64 // when each last traded
	current uint32
	first   string // describes the first roll
}

func (c *contracts) number(name []byte) uint32 {
	if len(name) == 0 {
		return 0
	}
	number := c.numbers[string(name)]
	if number == 0 && len(c.names) < maxSymbols {
		c.names = append(c.names, formats.Printable(string(name)))
		number = uint32(len(c.names))
		c.numbers[string(name)] = number
	}
	return number
}

// mark takes the trades in time order.
func (c *contracts) mark(r *record, previousTime int64) error {
	if r.contract == c.current || r.contract == 0 {
		return nil
	}
	if r.Rolled = c.current != 0; r.Rolled {
		from, to := c.names[c.current-1], c.names[r.contract-1]
		if last, met := c.latest[r.contract]; met && time.Duration(r.Time-last) < returnsAfter {
			return input.Errorf("contracts %s and %s trade side by side at %s, and a tape is of one; choose it, as in --symbol %[1]s", from, to, timeText(r.Time))
		}
		c.latest[c.current], c.first = previousTime, cmp.Or(c.first, fmt.Sprintf("from %s to %s at %s", from, to, timeText(r.Time)))
	}
	c.current = r.contract
	return nil
}
