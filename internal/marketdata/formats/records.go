package formats

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

// condition is one --where.
type condition struct {
	text, column string
	values       []string
	unless       bool
	place        int
	leftOut      bool // it has left out some row
}

func (c *condition) holds(cells [][]byte, mark tables.Mark) bool {
	cell := cellAt(cells, c.place)
	return c.unless != slices.ContainsFunc(c.values, func(value string) bool {
		value = strings.TrimSpace(value)
		return bytes.EqualFold(cell, []byte(value)) || (len(value) < 16 && valueOf(mark, value) == valueOf(mark, cell))
	})
}

// kind is what a word says of a record.
type kind int

const (
	unknownKind kind = iota
	tradeKind
	styleKind   // how a trade came about, or how an order was priced
	likelyOther // no trade if the column is of record types, but the word has other uses
	otherKind
)

var (
	kinds = meanings(map[string]kind{
		"trade trades trd match matches last execution executed exec fill filled print deal 成交":                                                                                                                                tradeKind,
		"market limit mkt lmt m l regular normal standard block liquidation adl spot perp perpetual future futures swap option stock equity odd lot sweep cross auto ioc fok gtc none":                                         styleKind,
		"bid bids ask asks offer add added new insert open received done change update remove set clear order orders snap status":                                                                                              likelyOther,
		"quote quotes bbo nbbo cancel canceled cancelled cancellation correction bust busted modify modified amend replace delete deleted snapshot depth book orderbook heartbeat auction ticker funding summary imbalance 撤单": otherKind,
	})
	wordPattern = regexp.MustCompile(`\p{Lu}?[\p{Ll}\p{Lo}]+|\p{Lu}+`)

	typeName = regexp.MustCompile(`^(outer)?(list|action|event|eventname|record|rec|msg|message|channel|topic|is(trade|quote))$|(type|typ|kind)(id|code)?$`)
	// otherTypeName is that of the type of something else than the record.
	otherTypeName = regexp.MustCompile(`trade|ord|sec|inst|asset|product|contract|option|fee|price|market|account|user|liquidity|fill|match|buy|sell|maker|taker|settle`)
	notTypeName   = regexp.MustCompile(`cond|qualif|exch|^ex$|venue|symbol|ticker|asset|currency|file`)
	bookName      = regexp.MustCompile(`^(issnapshot|snapshot|updatetype|(first|last|final)?updateid|bids|asks|bids0.*|rtype)$`)
	quotesInName  = regexp.MustCompile(`(?i)\.(bid|ask)\.txt`)
)

func namesTypes(name string) bool {
	return typeName.MatchString(name) && (!otherTypeName.MatchString(name) || name == "istrade" || strings.HasPrefix(name, "record"))
}

// kindOf lets "trade cancelled" be no trade, and "last trade" one.
func kindOf(value string) (found kind) {
	parts := wordPattern.FindAllString(value, 8)
	for _, part := range parts {
		switch k := kinds[strings.ToLower(part)]; {
		case k == otherKind:
			return k
		case k == tradeKind && (len(parts) == 1 || !strings.EqualFold(part, "last")):
			found = k
		case found != tradeKind:
			found = max(found, k)
		}
	}
	return found
}

func countKinds(values []string) (count [otherKind + 1]int) {
	for _, value := range values {
		count[kindOf(value)]++
	}
	return count
}

// maxKinds is the most values that a column of record types has.
const maxKinds = 24

// findRecordTypes places --where, finds the column that tells trades from other records, and
// refuses a table that has only others.
func (f *File) findRecordTypes() (err error) {
	f.where = slices.Clone(f.settings.where)
	for i, c := range f.where {
		if f.where[i].place, err = f.header.place("--where has "+Printable(c.text), c.column, f.width+max(f.unnamed, 0)); err != nil {
			return err
		}
	}
	// A repeated header has no digit, and a row of totals has no time.
	f.narrow(func(cells [][]byte) bool {
		return !slices.ContainsFunc(f.where, func(c condition) bool { return !c.holds(cells, f.mark) }) &&
			hasDigit(string(bytes.Join(cells, nil))) && (!f.columns.has(timeRole) || hasDigit(string(f.cell(cells, timeRole))))
	})
	if f.vendor.skip == nil && !f.settled[eventRole] {
		best, bestValues := absent, 0
		for _, place := range append(f.unused(), f.columns[sideRole]) {
			values := distinct(f.sampled(place))
			if len(values) > maxKinds || len(values) <= bestValues || notTypeName.MatchString(f.header.plainAt(place)) || slices.ContainsFunc(values, isNumbered) {
				continue
			}
			if count := countKinds(values); count[tradeKind] > 0 && (namesTypes(f.header.plainAt(place)) || count[likelyOther]+count[otherKind] > 0) {
				best, bestValues = place, len(values)
			}
		}
		f.columns.assign(eventRole, best)
		if err := f.checkNames(); err != nil && (best == absent || f.columns.missing() != nil) && len(f.where) == 0 && !f.settings.executions {
			return err
		}
	}
	f.narrow(func(cells [][]byte) bool {
		skip, err := f.notTrade(cells)
		return skip == "" && err == nil
	})
	return nil
}

// isNumbered knows an id such as trade-1234.
func isNumbered(value string) bool { return len(value) > 1 && hasDigit(value[len(value)-1:]) }

// checkNames refuses a table whose names are those of something else.
func (f *File) checkNames() error {
	h, c := f.header, &f.columns
	book := slices.IndexFunc(h.plain, bookName.MatchString)
	switch {
	case f.settings.gives(priceRole) && book < 0:
	case quotesInName.MatchString(f.name) || (!c.has(priceRole) && c.has(bidRole) && c.has(askRole)):
		return errors.New("it holds quotes (bids and asks), not trades; get the vendor's file of trades")
	case f.vendor.amend == nil && (h.has("open high low close") || h.has("o h l c") || (h.has("open high low last") && !h.has("price"))):
		return errors.New("it holds bars (open, high, low and close), not trades; get the vendor's file of trades")
	case !c.has(priceRole) && slices.ContainsFunc(h.plain, levelName.MatchString):
		return errors.New("it names no price, and seems to hold an order book's depth, not trades; get the vendor's file of trades, or give --columns price=NAME")
	case book >= 0 && (h.plain[book] != "rtype" || slices.ContainsFunc(f.sampled(book), func(cell string) bool { return cell != "0" })):
		return fmt.Errorf("it holds order-book updates or quotes, not trades, as %s shows; get the vendor's file of trades, or if every row is a trade give --columns event=none", h.title(book))
	}
	return nil
}

// notTrade says why a row is left out before it is read, or "".
func (f *File) notTrade(cells [][]byte) (string, error) {
	for i := range f.where {
		if c := &f.where[i]; !c.holds(cells, f.mark) {
			c.leftOut = true
			return "not --where " + Printable(c.text), nil
		}
	}
	if f.vendor.skip != nil {
		return f.vendor.skip(f, cells)
	}
	if f.columns.has(eventRole) {
		return f.byKind(f.cell(cells, eventRole))
	}
	if f.columns.has(bidRole) && len(f.cell(cells, bidRole))+len(f.cell(cells, askRole)) > 0 && isBlank(f.cell(cells, priceRole)) && isBlank(f.cell(cells, sizeRole)) {
		return quoteRow, nil
	}
	return "", nil
}

func isBlank(cell []byte) bool { return len(bytes.Trim(cell, "0.,Nan")) == 0 }

func (f *File) byKind(value []byte) (string, error) {
	if reason, met := f.kinds[string(value)]; met {
		return reason, nil
	}
	reason, place := "", f.columns[eventRole]
	switch k := kindOf(string(value)); {
	case len(f.kinds) > 4*maxKinds || k == unknownKind || k == styleKind:
		return "", refusal{fmt.Errorf("%s tells trades from other records, and %s is not known as either; %s", f.header.title(place), quote(value), f.whereAdvice(place))}
	case k == tradeKind:
		// Some feeds follow each trade with its fills.
		for other, otherReason := range f.kinds {
			if otherReason == "" && strings.Contains(Fold(other), "TRADE") != strings.Contains(Fold(string(value)), "TRADE") {
				return "", refusal{fmt.Errorf("%s has both %s and %s, which may list one trade twice; %s", f.header.title(place), quote(other), quote(value), f.whereAdvice(place))}
			}
		}
	case k == likelyOther || k == otherKind:
		reason = fmt.Sprintf("no trade, since %s is %s", f.header.title(place), quote(value))
	}
	f.kinds[string(value)] = reason
	return reason, nil
}

func (f *File) whereAdvice(place int) string {
	return fmt.Sprintf("list the values that are trades, as in --where %s=VALUE,VALUE, or give --columns event=none if every row is one", f.header.label(place))
}

// judgeKinds stops at an unused column that may be of record types, given its distinct values.
func (f *File) judgeKinds(place int, values []string) error {
	name := f.header.plainAt(place)
	values = slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == "" })
	if f.settled[eventRole] || len(values) == 0 || len(values) > maxKinds || notTypeName.MatchString(name) {
		return nil
	}
	count, isType := countKinds(values), namesTypes(name)
	others := count[otherKind]
	if isType {
		others += count[likelyOther]
	}
	switch {
	case f.columns.has(eventRole) && (len(values) == 1 || others == len(values)): // such as the type of the message that carried the trades
		return nil
	case others == len(values) && !slices.ContainsFunc(values, func(value string) bool { _, isSide := sideOf([]byte(value)); return isSide }):
		return fmt.Errorf("it holds quotes, orders or book updates, not trades: %s has %s; get the vendor's file of trades, or if every row is a trade give --columns event=none", f.header.title(place), quoteSome(values))
	case len(values) == 1 || count[tradeKind]+count[styleKind] == len(values) || f.areSides(values):
		return nil
	case isType || others > 0 || (!f.hasSides() && areBidsAndAsks(values)) ||
		(count[tradeKind] > 0 && !slices.ContainsFunc(values, isNumbered)) || areTypeLetters(values):
		advice := f.whereAdvice(place)
		if !f.hasSides() && len(values) <= 3 {
			advice = "if those are the sides, give --sides buy=VALUE,sell=VALUE; otherwise " + advice
		}
		return fmt.Errorf("%s may tell trades from quotes or orders: it has %s; %s", f.header.title(place), quoteSome(values), advice)
	}
	return nil
}

// areTypeLetters reports whether values are a T beside letters for quotes or for changes to orders.
func areTypeLetters(values []string) bool {
	letters := strings.ToUpper(strings.Join(values, ""))
	return len(letters) == len(values) && strings.Contains(letters, "T") && strings.ContainsAny(letters, "QBAC") && strings.Trim(letters, "TQBACMDUFRXEO") == ""
}

// areBidsAndAsks reports whether cells are all words for the sides of a book.
func areBidsAndAsks(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		return !slices.Contains([]string{"bid", "ask", "bids", "asks", "b", "a", "offer"}, strings.ToLower(cell))
	})
}

var levelName = regexp.MustCompile(`(?i)level|depth|book|l2`)

// judgeBook knows changes to an order book by their sides: a bid lies below an ask, whereas a buy
// trades above a sell. And a size of zero empties a level, but is no trade.
func (f *File) judgeBook() error {
	if f.settled[eventRole] || f.vendor.skip != nil || f.settings.executions || !f.columns.has(sideRole) {
		return nil
	}
	sideCells, prices, sizes := f.sampled(f.columns[sideRole]), f.values(f.columns[priceRole]), f.values(f.columns[sizeRole])
	var zeros, turns, bidsBelow, bidsAbove int
	for i, cell := range sideCells {
		if sizes[i] == 0 {
			zeros++
		}
		sign, _ := sideOf([]byte(cell))
		if before, _ := sideOf([]byte(sideCells[max(i-1, 0)])); sign*before < 0 {
			turns++
			if move := float64(sign) * (prices[i] - prices[i-1]); move < 0 {
				bidsBelow++
			} else if move > 0 {
				bidsAbove++
			}
		}
	}
	bidsAndAsks := f.settings.sides == nil && !f.settings.invert && turns > 0 && areBidsAndAsks(sideCells)
	// B and A are also a usual way to write a buy and a sell, so they need more against them.
	inverted := turns >= 4 && ((bidsBelow >= 4 && bidsBelow >= 4*bidsAbove) || (len(sideCells[0]) > 1 && 2*bidsBelow >= bidsAbove))
	advice := "get the vendor's file of trades, or if every row is a trade give --columns event=none"
	switch {
	case zeros >= 2 && 20*zeros >= len(sizes), bidsAndAsks && zeros > 0:
		return fmt.Errorf("it looks like order-book updates, not trades: %d of its first %d rows have size zero; %s", zeros, len(sizes), advice)
	case bidsAndAsks && (inverted || levelName.MatchString(f.name+strings.Join(f.header.plain, " "))):
		return fmt.Errorf("it looks like quotes or order-book updates, not trades: its sides are %s; get the vendor's file of trades, or if these are trades say which side bought, with --sides buy=VALUE,sell=VALUE", quoteSome(distinct(sideCells)))
	}
	return nil
}
