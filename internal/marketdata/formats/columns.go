package formats

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/marketdata/delimited"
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
	// The rest belong to one vendor, and --columns does not take them.
	eventRole
	crossedRole
	firstIDRole
	roles

	userRoles = eventRole
	absent    = -1
)

var roleNames = [roles]string{
	"time", "price", "size", "side", "id", "symbol", "trader", "bid", "ask", "date", "buyer_maker", "signed_size", "order", "end",
	"event", "crossed", "first_id",
}

// usualNames are in order of preference, in the form that plainName gives.
var usualNames = [roles][]string{
	timeRole:       strings.Fields("tsevent timestamp transacttime tradetime datetime time ts unixtime unix epoch executedat createdat timestampms timestampus timestampns timems timeus timens timeutc timestamputc datetimeutc timeexchange siptimestamp start starttime"),
	priceRole:      strings.Fields("price px tradeprice lastprice lastpx execprice fillprice last prc rate"),
	sizeRole:       strings.Fields("size qty quantity sz tradesize baseamount baseqty lastqty lastsize shares amount volume vol tradevolume contracts"),
	sideRole:       strings.Fields("aggressorside takerside aggressor side sign tradesign tradeside direction buysell bs"),
	idRole:         strings.Fields("aggtradeid tradeid tid trdmatchid execid id"),
	symbolRole:     strings.Fields("symbol ticker sym coin pair instrument productid market instrumentid"),
	traderRole:     strings.Fields("trader traderid user userid account accountid taker address wallet"),
	bidRole:        strings.Fields("bid bidprice bidpx bestbid bidpx00"),
	askRole:        strings.Fields("ask askprice askpx bestask askpx00 offer"),
	dateRole:       strings.Fields("date tradedate day"),
	buyerMakerRole: strings.Fields("isbuyermaker buyermaker buyerismaker"),
	signedSizeRole: strings.Fields("signedsize signedvolume signedqty signedamount"),
	orderRole:      strings.Fields("metaorder metaorderid parent parentid parentorder parentorderid order orderid"),
	endRole:        strings.Fields("end endtime"),
	crossedRole:    {"crossed"},
	firstIDRole:    {"firsttradeid"},
}

// plainName drops letter case, punctuation and a unit in brackets: "Trade Price (USD)" is "tradeprice".
func plainName(name string) string {
	if bracket := strings.IndexAny(name, "(["); bracket > 0 {
		name = name[:bracket]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
}

func roleNamed(name string) (role, bool) {
	for r := range userRoles {
		if slices.Contains(usualNames[r], plainName(name)) {
			return r, true
		}
	}
	return 0, false
}

// columns has each role's place in a row, from 0.
type columns [roles]int

// placed takes places from 1, as people count them.
func placed(places map[role]int) (c columns) {
	for r := range roles {
		c[r] = places[r] - 1
	}
	return c
}

func (c *columns) has(r role) bool { return c[r] != absent }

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
	delimited.Row
	plain []string
}

func newHeader(row delimited.Row) header {
	h := header{Row: row}
	for _, cell := range row.Cells {
		h.plain = append(h.plain, plainName(cell))
	}
	return h
}

func (h header) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(h.plain, name) })
}

func (h header) usualColumns() columns {
	c := placed(nil)
	for r := range roles {
		for _, name := range usualNames[r] {
			if c[r] = slices.Index(h.plain, name); c.has(r) {
				break
			}
		}
	}
	if !c.has(timeRole) {
		c[timeRole], c[dateRole] = c[dateRole], absent
	}
	return c
}

// find returns the place of a column that --columns gives by name.
func (h header) find(name string) int {
	if at := slices.IndexFunc(h.Cells, func(cell string) bool { return strings.EqualFold(cell, name) }); at >= 0 || plainName(name) == "" {
		return at
	}
	return slices.Index(h.plain, plainName(name))
}

// override applies --columns, which wins over any other role that a column was given.
func (c *columns) override(given map[role]string, h header, width int) error {
	for r := range userRoles {
		name, isGiven := given[r]
		if !isGiven {
			continue
		}
		place := h.find(name)
		if number, err := strconv.Atoi(name); err == nil {
			if place = number - 1; number < 1 || number > width {
				return fmt.Errorf("--columns has %s=%d, but the columns are numbered 1 to %d", roleNames[r], number, width)
			}
		} else if place == absent && h.Cells == nil {
			return fmt.Errorf("--columns has %s=%s, but the file has no header; give the column's number, from 1", roleNames[r], name)
		} else if place == absent {
			return fmt.Errorf("--columns has %s=%s, but the header on line %d is %s", roleNames[r], name, h.Line, quote(strings.Join(h.Cells, ",")))
		}
		for other := range roles {
			if c[other] == place || (givesSign(r) && givesSign(other)) {
				c[other] = absent
			}
		}
		c[r] = place
	}
	return nil
}

func givesSign(r role) bool { return r == sideRole || r == buyerMakerRole || r == signedSizeRole }

func (c *columns) describe(h header) string {
	var parts []string
	for r := range userRoles {
		if c.has(r) && c[r] < len(h.Cells) {
			parts = append(parts, fmt.Sprintf("%s=%s", roleNames[r], Printable(h.Cells[c[r]])))
		} else if c.has(r) {
			parts = append(parts, fmt.Sprintf("%s=%d", roleNames[r], c[r]+1))
		}
	}
	return "columns " + strings.Join(parts, ",")
}

// quote shows a piece of a file in a message.
func quote[Text string | []byte](text Text) string { return fmt.Sprintf("%.160q", text) }

// Printable returns a name from a file as it is, or quoted if it could act on a terminal.
func Printable(name string) string {
	const longest = 1024 // a path must stay whole
	if quoted := fmt.Sprintf("%.*q", longest, name); quoted[1:len(quoted)-1] != name {
		return quoted
	}
	return name
}
