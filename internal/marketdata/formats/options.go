// Package formats knows the vendors' trade files: it tells which one a table is, and turns its
// rows into trades with the aggressor's sign.
package formats

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Options are what a user says about the files, as typed. Each is the flag of that name, and each
// may be empty.
type Options struct {
	Format      string
	Columns     string // time=1,price=px
	Sides       string // buy=0,sell=1
	InvertSides bool
	Decimal     string // "point" or "comma"
	TimeUnit    string
	Date        string
	DateOrder   string
	Timezone    string
	Encoding    string
	Where       []string // type=Trade,Auction or cond!=Z
	SkipBadRows bool

	// Executions is no flag: the files are a user's own orders, which need no price and may have
	// columns for the meta-order and its end.
	Executions bool
}

// Settings are options that have been checked.
type Settings struct {
	format      string
	columns     map[role]string
	sides       map[string]int8
	invert      bool
	clock       tables.Clock
	table       tables.Options
	where       []condition
	symbol      string // folded
	skipBadRows bool
	executions  bool
}

// Check names the first option that is wrong.
func (o Options) Check() (Settings, error) {
	s := Settings{format: strings.ToLower(o.Format), invert: o.InvertSides, skipBadRows: o.SkipBadRows, executions: o.Executions}
	s.clock.Unit, s.clock.DateOrder = strings.NewReplacer("µ", "u", "μ", "u").Replace(strings.ToLower(o.TimeUnit)), o.DateOrder
	s.clock.Mark = map[string]tables.Mark{"point": tables.Point, "comma": tables.Comma}[o.Decimal]
	for _, choice := range []struct {
		flag, value string
		valid       []string
	}{
		{"format", s.format, Names}, {"time-unit", clockDigits.ReplaceAllString(s.clock.Unit, tables.ClockDigits), timeUnits},
		{"decimal", o.Decimal, []string{"point", "comma"}}, {"date-order", o.DateOrder, []string{"dmy", "mdy"}},
	} {
		if choice.value != "" && !slices.Contains(choice.valid, choice.value) {
			return s, fmt.Errorf("--%s is %q; it must be %s", choice.flag, choice.value, words.Or(choice.valid))
		}
	}
	var err error
	if o.Date != "" {
		if s.clock.Date, err = time.Parse(time.DateOnly, o.Date); err != nil || s.clock.Date.Year() < 1700 || s.clock.Date.Year() > 2200 {
			return s, fmt.Errorf("--date is %q; write it as 2024-01-31", o.Date)
		}
	}
	if o.Timezone != "" {
		if s.clock.Zone, err = time.LoadLocation(o.Timezone); err != nil {
			return s, fmt.Errorf("--timezone is %q; it must be a name such as UTC or America/New_York", o.Timezone)
		}
	}
	if s.columns, err = parseColumns(o.Columns); err != nil {
		return s, err
	}
	if o.Encoding != "" {
		if s.table.Encoding, err = htmlindex.Get(codePageNames.Replace(strings.ToLower(o.Encoding))); err != nil {
			return s, fmt.Errorf("--encoding is %q; it must be a name such as gbk, big5, shift_jis, euc-kr, windows-1251 or windows-1252", o.Encoding)
		}
	}
	for _, text := range o.Where {
		parts := conditionPattern.FindStringSubmatch(text)
		if parts == nil {
			return s, fmt.Errorf("--where is %q; write it as COLUMN=VALUE or COLUMN!=VALUE, with commas between several values", text)
		}
		s.where = append(s.where, condition{text: text, column: parts[1], unless: parts[2] == "!=", values: strings.Split(parts[3], ",")})
	}
	typed := strings.Join(append([]string{o.Columns, o.Sides}, o.Where...), ",")
	s.table.Words = slices.Concat(strings.FieldsFunc(typed, func(r rune) bool { return strings.ContainsRune(",=! ", r) }), usualNames[timeRole], usualNames[priceRole], []string{"买盘", "買盤"})
	s.sides, err = parseSides(o.Sides)
	return s, err
}

var (
	timeUnits        = slices.Concat(tables.Units, []string{tables.Days, tables.ClockDigits})
	clockDigits      = regexp.MustCompile(`^` + tables.ClockDigits + `[a-z]{0,9}$`)
	conditionPattern = regexp.MustCompile(`^\s*(.+?)\s*(!=|==?)(.*)$`)
	codePageNames    = strings.NewReplacer("cp936", "gbk", "cp932", "shift_jis", "cp949", "euc-kr", "cp950", "big5", "latin-1", "latin1")
)

// ForSymbol says whose rows are wanted, so that another symbol's neither mislead nor stop the reading.
func (s Settings) ForSymbol(symbol string) Settings {
	s.symbol, s.table.Words = Fold(symbol), append(slices.Clip(s.table.Words), symbol)
	return s
}

func (s Settings) gives(r role) bool { return s.columns[r] != "" }

func pairs(flag, text, example string) (list [][2]string, err error) {
	for item := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(item) == "" {
			continue
		}
		key, value, _ := strings.Cut(item, "=")
		if key, value = strings.TrimSpace(key), strings.TrimSpace(value); key == "" || value == "" {
			return nil, fmt.Errorf("--%s has %q; write it as %s", flag, item, example)
		}
		list = append(list, [2]string{key, value})
	}
	return list, nil
}

const columnsExample = "time=1,price=2,size=3,side=4"

func parseColumns(text string) (map[role]string, error) {
	list, err := pairs("columns", text, columnsExample)
	columns := map[role]string{}
	for _, pair := range list {
		r, known := roleNamed(pair[0])
		if !known || r >= userRoles {
			return nil, fmt.Errorf("--columns has %q, which is not %s", pair[0], words.Or(roleNames[:userRoles]))
		}
		if _, twice := columns[r]; twice {
			return nil, fmt.Errorf("--columns gives %s twice", roleNames[r])
		}
		if pair[1] != noColumn && slices.Contains(slices.Collect(maps.Values(columns)), pair[1]) {
			return nil, fmt.Errorf("--columns uses column %s twice", pair[1])
		}
		columns[r] = pair[1]
	}
	return columns, err
}

func parseSides(text string) (map[string]int8, error) {
	list, err := pairs("sides", text, "buy=1,sell=0")
	if len(list) == 0 {
		return nil, err
	}
	sides := map[string]int8{}
	for _, pair := range list {
		sign, known := map[string]int8{"buy": 1, "sell": -1, "unknown": 0}[strings.ToLower(pair[0])]
		if !known {
			return nil, fmt.Errorf("--sides has %q, which is not buy, sell or unknown", pair[0])
		}
		if _, twice := sides[strings.ToLower(pair[1])]; twice {
			return nil, fmt.Errorf("--sides gives %q two meanings", pair[1])
		}
		sides[strings.ToLower(pair[1])] = sign
	}
	return sides, nil
}
