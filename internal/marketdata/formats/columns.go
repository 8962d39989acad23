package formats

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

// role is what a column holds.
type role int

const (
	timeRole role = iota
	priceRole
	sizeRole
	sideRole
	idRole
	symbolRole
	traderRole
	bidRole
	askRole
	dateRole
	buyerMakerRole
	signedSizeRole
	orderRole
	endRole
	eventRole
	contractRole
	// --columns does not take the rest.
	suffixRole   // of the symbol: the class of a share
	fractionRole // of a second
	offsetRole   // of the time from UTC, in hours
	firstIDRole
	openRole
	countRole
	boughtRole
	soldRole
	roles

	userRoles = suffixRole
	absent    = -1
	// noColumn, in place of a column's name, says that the file has none in that role.
	noColumn = "none"
)

var roleNames = [roles]string{
	"time", "price", "size", "side", "id", "symbol", "trader", "bid", "ask", "date", "buyer_maker", "signed_size", "order", "end",
	"event", "contract", "suffix", "fraction", "offset", "first_id", "open", "count", "bought", "sold",
}

// usualNames are in order of preference, in the form that plainName gives.
var usualNames = [roles][]string{
	timeRole: strings.Fields(`tsevent timestamp transacttime tradetime datetime time ts unixtime unix epoch executedat createdat timestampms timestampus
		timestampns timems timeus timens timeutc timestamputc datetimeutc timeexchange siptimestamp start starttime 成交时间 时间`),
	priceRole: strings.Fields("price px tradeprice lastprice lastpx execprice fillprice last prc rate tradedprice dealprice matchprice tradepx 成交价 成交价格 价格"),
	sizeRole: strings.Fields(`size qty quantity sz tradesize baseamount baseqty lastqty lastsize shares amount volume vol tradevolume contracts
		tradeqty tradequantity execqty fillqty basevolume lots 成交量 成交数量 数量`),
	sideRole: strings.Fields("aggressorside takerside aggressor side sign tradesign tradeside direction buysell bs bsflag bs标志 性质"),
	idRole:   strings.Fields("aggtradeid tradeid tid trdmatchid execid id 成交编号"),
	symbolRole: strings.Fields(`symbol ticker sym coin pair instrument productid instrumentname instid symroot ric symbolid currencypair tscode
		证券代码 股票代码 代码 market instrumentid securityid isin cusip permno`),
	traderRole:     strings.Fields("trader traderid user userid account accountid taker address wallet"),
	bidRole:        strings.Fields("bid bidprice bidpx bestbid bestbidprice bidpx00"),
	askRole:        strings.Fields("ask askprice askpx bestask bestaskprice askpx00 offer offerprice"),
	dateRole:       strings.Fields("date tradedate day 日期 自然日"),
	buyerMakerRole: strings.Fields("isbuyermaker buyermaker buyerismaker"),
	signedSizeRole: strings.Fields("signedsize signedvolume signedqty signedamount"),
	orderRole:      strings.Fields("metaorder metaorderid parent parentid parentorder parentorderid order orderid"),
	endRole:        strings.Fields("end endtime"),
	contractRole:   strings.Fields("instrumentid contract contractmonth expiry expiration expirydate expirationdate maturity deliverymonth"),
	suffixRole:     {"symsuffix"},
	firstIDRole:    {"firsttradeid"},
}

// nameEnd is where a unit in brackets begins, or the name again in another script.
var nameEnd = regexp.MustCompile(`.([(\[]|/[^\x00-\x7F])`)

// plainName drops letter case, punctuation and a unit: "Trade Price (USD)" is "tradeprice".
func plainName(name string) string {
	name = norm.NFKC.String(name)
	if at := nameEnd.FindStringSubmatchIndex(name); at != nil {
		name = name[:at[2]]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// roleNamed takes a role's own name, or a usual name of its column.
func roleNamed(name string) (role, bool) {
	if at := slices.Index(roleNames[:], strings.ToLower(name)); at >= 0 {
		return role(at), true
	}
	at := slices.IndexFunc(usualNames[:], func(names []string) bool { return slices.Contains(names, plainName(name)) })
	return role(at), at >= 0
}

// columns has each role's place in a row, from 0.
type columns [roles]int

func noColumns() (c columns) {
	for r := range c {
		c[r] = absent
	}
	return c
}

func (c *columns) has(r role) bool { return c[r] != absent }

// assign gives a column one role in place of any other.
func (c *columns) assign(r role, place int) {
	for other := range roles {
		if place != absent && (c[other] == place || (givesSign(r) && givesSign(other))) {
			c[other] = absent
		}
	}
	c[r] = place
}

func givesSign(r role) bool { return r == sideRole || r == buyerMakerRole || r == signedSizeRole }

func (c *columns) missing() (names []string) {
	for _, r := range []role{timeRole, priceRole, sizeRole} {
		if !c.has(r) && (r != sizeRole || !c.has(signedSizeRole)) {
			names = append(names, roleNames[r])
		}
	}
	return names
}

// header is a row of column names.
type header struct {
	tables.Row
	plain []string
}

func newHeader(row tables.Row) header {
	h := header{Row: row}
	for _, cell := range row.Cells {
		h.plain = append(h.plain, plainName(cell))
	}
	return h
}

// has reports whether the header has all of a vendor's names, which spaces separate.
func (h header) has(names string) bool {
	return !slices.ContainsFunc(strings.Fields(names), func(name string) bool { return h.declared(name) == absent })
}

// declared finds a name of a vendor's. A single letter, or one in brackets, must be as it is written.
func (h header) declared(name string) int {
	if len(name) == 1 {
		return slices.Index(h.Cells, name)
	}
	if strings.ContainsAny(name, "[<") {
		return slices.IndexFunc(h.Cells, func(cell string) bool { return strings.EqualFold(cell, name) })
	}
	return h.find(name)
}

// find returns the place of the column whose name is most like the one given.
func (h header) find(name string) int {
	if at := slices.Index(h.Cells, name); at >= 0 {
		return at
	}
	if at := slices.IndexFunc(h.Cells, func(cell string) bool { return strings.EqualFold(cell, name) }); at >= 0 || plainName(name) == "" {
		return at
	}
	return slices.Index(h.plain, plainName(name))
}

func (h header) usualColumns() columns {
	c := noColumns()
	for r := range roles {
		for _, name := range usualNames[r] {
			if at := slices.Index(h.plain, name); at >= 0 && !slices.Contains(c[:], at) {
				c[r] = at
				break
			}
		}
	}
	if c.has(sideRole) {
		c[buyerMakerRole] = absent
	}
	if !c.has(symbolRole) {
		c[symbolRole], c[contractRole] = c[contractRole], absent
	}
	return c
}

// plainAt is "" for a column without a name.
func (h header) plainAt(place int) string {
	if place < 0 || place >= len(h.plain) {
		return ""
	}
	return h.plain[place]
}

// label is what to call a column in a flag: its name if that is safe to type, and otherwise its number.
func (h header) label(place int) string {
	if place < len(h.Cells) && isTypable(h.Cells[place]) && h.find(h.Cells[place]) == place && !strings.EqualFold(h.Cells[place], noColumn) {
		return h.Cells[place]
	}
	return strconv.Itoa(place + 1)
}

func isTypable(name string) bool {
	return strings.ContainsFunc(name, unicode.IsLetter) && len(name) <= 60 &&
		!strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' })
}

// title is what to call a column in a sentence.
func (h header) title(place int) string {
	if place < len(h.Cells) && h.Cells[place] != "" {
		return "column " + quote(h.Cells[place])
	}
	return fmt.Sprint("column ", place+1)
}

// place finds the column that a flag gives by its name or its number.
func (h header) place(flag, name string, width int) (int, error) {
	number, err := strconv.Atoi(name)
	switch place := h.find(name); {
	case err == nil && (number < 1 || number > width):
		return 0, fmt.Errorf("%s, but the columns are numbered 1 to %d", flag, width)
	case err == nil:
		return number - 1, nil
	case place != absent:
		return place, nil
	case h.Cells == nil:
		return 0, fmt.Errorf("%s, but the file has no header; give the column's number, from 1", flag)
	}
	return 0, fmt.Errorf("%s, but the header on line %d is %s%s", flag, h.Line, quote(strings.Join(h.Cells, ",")), encodingHint(h.Cells...))
}

func (c *columns) describe(h header) string {
	var parts []string
	for r := range firstIDRole {
		if c.has(r) && c[r] < len(h.Cells) {
			parts = append(parts, fmt.Sprintf("%s=%s", roleNames[r], Printable(h.Cells[c[r]])))
		} else if c.has(r) {
			parts = append(parts, fmt.Sprintf("%s=%d", roleNames[r], c[r]+1))
		}
	}
	return "columns " + strings.Join(parts, ",")
}
