package formats

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

// vendor declares one layout of a vendor's files. Whatever it leaves out is found as in any table.
type vendor struct {
	name string

	// A file is known by the names in its header, if when agrees.
	header  string
	when    func(*layout) bool
	columns string // as in --columns, with | between other names that a column may have

	// Where the names do not say enough, it is known by what its columns hold.
	shape  []test
	widest int
	loose  bool // any table might have that shape, so a header or --columns rules it out
	places string

	needs      []role // beyond time, price and size
	zone, unit string // of its times, unless a flag says otherwise
	dateInName bool
	pricePower func(*File) int // prices are multiplied by that power of ten
	zeroPrices bool            // it has another mark for no price
	zeroSize   string          // what a row of size zero is
	makerSide  bool            // side is the resting order's
	countsIDs  bool            // ids go up by one, so a jump is lost trades
	doubt      string          // why the format may be another

	// skip says why a row is no trade, or "". amend completes a trade that has been read.
	skip  func(*File, [][]byte) (string, error)
	amend func(*File, [][]byte, *Row) error
}

const (
	anyCSV    = "csv"
	lobster   = "lobster"
	databento = "databento"

	binanceVoid = "void row (price 0, ids -1)"
)

// vendors are tried in order.
var vendors = []vendor{
	{
		name: lobster, header: "type", when: isLobster, columns: "event=type|2,id=none", // the id is the resting order's
		shape: lobsterShape, widest: 7, places: "time=1,event=2,size=4,price=5,side=6", needs: []role{sideRole},
		zone: "America/New_York", unit: "s", dateInName: true, pricePower: always(lobsterPricePower), makerSide: true,
		skip: events("type", "one of LOBSTER's, 1 to 7", map[string]string{
			"4 5": "", "1 2 3": "order-book event (types 1 to 3)", "6": "auction (type 6)", "7": "halt (type 7)",
		}),
		amend: amendLobster,
	},
	{
		name: "binance-aggtrades", when: hasRoles(buyerMakerRole, firstIDRole), columns: "size=quantity|qty",
		shape: []test{number, number, number, number, number, instant, truth}, widest: 8,
		places: "id=1,price=2,size=3,first_id=4,time=6,buyer_maker=7", countsIDs: true, zeroSize: binanceVoid,
	},
	{name: "binance-aggtrades", header: "a p q f T m", columns: "id=a,price=p,size=q,first_id=f,time=T,buyer_maker=m,symbol=s", countsIDs: true, zeroSize: binanceVoid},
	{
		name: "binance-trades", when: hasRoles(buyerMakerRole), columns: "size=qty",
		shape: []test{number, number, number, number, instant, truth}, widest: 7,
		places: "id=1,price=2,size=3,time=5,buyer_maker=6", countsIDs: true,
	},
	{name: "binance-trades", header: "t p q T m", columns: "id=t,price=p,size=q,time=T,buyer_maker=m,symbol=s", countsIDs: true},
	{
		name: "tardis", header: "local_timestamp amount side", columns: "time=timestamp",
		shape: []test{nil, nil, instant, instant, nil, word("buy", "sell", "unknown"), number, number}, widest: 8,
		places: "symbol=2,time=3,id=5,side=6,price=7,size=8",
	},
	{
		name: databento, header: "ts_event action", columns: "time=ts_event,event=action,size=size,price=price", needs: []role{eventRole},
		pricePower: databentoPricePower, zeroPrices: true,
		skip: events("action", "one of Databento's", map[string]string{"t": "", "f": "action F, which repeats a trade", "a c m r n": "order-book event"}),
	},
	{
		name: "hyperliquid", header: "crossed", columns: "event=crossed", needs: []role{eventRole},
		skip: events("crossed", "true or false", map[string]string{trueWords: "", falseWords: "the maker's leg (crossed is false)"}),
	},
	{name: "coinbase", header: coinbaseNames, when: namesCoinbase, makerSide: true},
	{
		name: "coinbase", header: coinbaseNames, when: inCoinbaseOrder, makerSide: true,
		doubt: "its columns are Coinbase's, so side was taken as the maker's and inverted; if it is the aggressor's, give --format csv",
	},
	{name: "okx", header: "trade_id created_time", columns: "time=created_time"},
	{name: "okx", header: "instId tradeId px sz", columns: "time=ts"},
	// The size of an inverse contract is money, and is meant to be. BitMEX has the same columns.
	{name: "bybit", header: "trdMatchID size", columns: "size=size"},
	{name: "bybit", header: "T s S v p", columns: "time=T,symbol=s,side=S,size=v,price=p,id=i,event=none"},
	{name: "bybit", header: "id timestamp price volume side", when: inOrder("id timestamp price volume side")},
	{
		name: "taq", header: "trade_volume trade_price sale_condition", columns: "time=time,event=trade_correction_indicator,id=none",
		zone: "America/New_York", dateInName: true, skip: skipCorrections,
	},
	{name: "taq", header: "sym_root time_m", columns: "time=time_m,event=tr_corr", zone: "America/New_York", skip: skipCorrections},
	{name: "taq", header: "symbol g127 corr", columns: "event=corr", zone: "America/New_York", skip: skipCorrections},
	{name: "refinitiv", header: "#RIC Time[G]", columns: "date=Date[G],time=Time[G]"},
	{name: "refinitiv", header: "#RIC Time[L]", columns: "date=Date[L],time=Time[L],offset=gmt_offset"},
	{name: "refinitiv", header: "#RIC"},
	{
		name: "sierra", header: "open high low bid_volume ask_volume", needs: []role{openRole, boughtRole, soldRole}, amend: amendSierra,
		columns: "price=last|close,size=volume,open=open,bid=low,ask=high,count=number_of_trades|of_trades|trades,bought=ask_volume,sold=bid_volume",
	},
	{name: "ninjatrader", shape: []test{ninjaTime, number, number}, widest: 3, places: "time=1,price=2,size=3", zone: "UTC"},
	{name: "ninjatrader", shape: []test{ninjaTime, number, bracketsLast, number, number}, widest: 5, places: "time=1,price=2,bid=3,ask=4,size=5", zone: "UTC"},
	{name: "metatrader", header: "time bid ask last volume flags", columns: "price=last,size=volume_real|volume,event=flags", skip: skipMetaTraderQuotes, amend: amendMetaTrader},
	{name: "metatrader", header: "<TIME> <BID> <ASK> <LAST> <VOLUME>", columns: "size=volume"},
	{name: "wind", header: "万得代码 成交价格", columns: "event=成交代码,symbol=万得代码", zone: "Asia/Shanghai", pricePower: always(4), skip: skipWindCancels},
	{
		name: "freqtrade", shape: []test{instant, nil, nil, word("buy", "sell", ""), number, number, number}, widest: 7, loose: true,
		places: "time=1,id=2,side=4,price=5,size=6",
	},
	{name: "kraken", shape: []test{instant, number, number}, widest: 3, loose: true, places: "time=1,price=2,size=3"},
	{name: "kraken", shape: []test{instant, number, number, word("b", "s"), word("m", "l")}, widest: 7, loose: true, places: "time=1,price=2,size=3,side=4,id=7|none"},
	{name: "kraken", shape: []test{number, number, instant, word("b", "s"), word("m", "l")}, widest: 7, loose: true, places: "price=1,size=2,time=3,side=4,id=7|none"},
	{name: anyCSV, header: "time price size sign inferred bid ask trader", columns: "event=inferred", amend: amendExport, skip: keepAll},
	{
		name: anyCSV, header: coinbaseNames, when: func(l *layout) bool { return l.filled == 5 },
		doubt: "side was taken as the aggressor's; if this is from Coinbase, whose side is the maker's, give --format coinbase",
	},
}

// Names are the values of --format. "binance" stands for either of its two.
var Names = func() []string {
	names := []string{"binance", anyCSV}
	for _, v := range vendors {
		names = append(names, v.name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}()

// test says whether a cell fits a column of a vendor's shape.
type test func(mark tables.Mark, row []string, cell string) bool

var (
	lobsterShape = []test{between(0, 86400), between(1, 7), number, number, number, between(-1, 1)}
	ninjaPattern = regexp.MustCompile(`^\d{8} \d{6}( \d{7})?$`)
)

func number(mark tables.Mark, _ []string, cell string) bool { return mark.Reads(cell) }

func ninjaTime(_ tables.Mark, _ []string, cell string) bool { return ninjaPattern.MatchString(cell) }

func instant(mark tables.Mark, _ []string, cell string) bool {
	_, err := (&tables.Clock{Mark: mark, DateOrder: "dmy"}).Parse([]byte(cell))
	return err == nil
}

func truth(_ tables.Mark, _ []string, cell string) bool {
	_, known := truthOf([]byte(cell))
	return known
}

// bracketsLast tells a last price, a bid and an ask from a bar's open, high and low.
func bracketsLast(mark tables.Mark, row []string, bid string) bool {
	return len(row) > 3 && valueOf(mark, bid) <= valueOf(mark, row[3])
}

func between(low, high float64) test {
	return func(mark tables.Mark, _ []string, cell string) bool {
		return valueOf(mark, cell) >= low && valueOf(mark, cell) <= high
	}
}

func word(choices ...string) test {
	return func(_ tables.Mark, _ []string, cell string) bool {
		return slices.Contains(choices, strings.ToLower(cell))
	}
}

func always(power int) func(*File) int { return func(*File) int { return power } }

func hasRoles(list ...role) func(*layout) bool {
	return func(l *layout) bool {
		return l.named && !slices.ContainsFunc(list, func(r role) bool { return !l.columns.has(r) })
	}
}

func inOrder(names string) func(*layout) bool {
	return func(l *layout) bool {
		return strings.Join(l.header.plain[:tables.Width(l.header.plain)], " ") == names
	}
}

// events makes a rule from the reasons to skip a row, each under the values of the event column
// that it applies to.
func events(column, known string, reasons map[string]string) func(*File, [][]byte) (string, error) {
	byValue := meanings(reasons)
	return func(f *File, cells [][]byte) (string, error) {
		var buffer [12]byte
		cell := f.cell(cells, eventRole)
		reason, listed := byValue[string(lower(&buffer, cell))]
		if listed || !f.columns.has(eventRole) {
			return reason, nil
		}
		whole, isWhole := f.mark.Whole(cell)
		if reason, listed = byValue[fmt.Sprint(whole)]; !listed || !isWhole {
			return "", fmt.Errorf("%s %s is not %s", column, quote(cell), known)
		}
		return reason, nil
	}
}

var skipCorrections = events("correction indicator", "one of TAQ's", map[string]string{
	"00 01 0 1 2": "", "7 8": "trade that was later cancelled or found wrong", "9 10 11 12": "record of a correction",
})

func skipWindCancels(f *File, cells [][]byte) (string, error) {
	if string(f.cell(cells, eventRole)) == "C" {
		return "cancelled order", nil
	}
	return "", nil
}

// databentoPricePower knows fixed-point prices, which are whole billionths, since no market's price is a million.
func databentoPricePower(f *File) int {
	prices := f.sampled(f.columns[priceRole])
	huge := slices.ContainsFunc(prices, func(cell string) bool { price := valueOf(f.mark, cell); return price*price >= 1e12 })
	small := slices.ContainsFunc(prices, func(cell string) bool { _, whole := f.mark.Whole([]byte(cell)); return !whole && f.mark.Reads(cell) })
	if huge && !small {
		return 9
	}
	return 0
}

const coinbaseNames = "time trade_id price size side"

func namesCoinbase(l *layout) bool {
	return l.header.has("maker_order_id") || l.header.has("product_id") || strings.Contains(strings.ToLower(l.name), "coinbase")
}

func inCoinbaseOrder(l *layout) bool {
	return inOrder("time tradeid price size side")(l) || (l.header.Line == 0 && inOrder("tradeid side size price time")(l))
}

func keepAll(*File, [][]byte) (string, error) { return "", nil }

// amendExport reads what impactsim export wrote, where trader 0 is nobody and a side may be a guess.
func amendExport(f *File, cells [][]byte, row *Row) error {
	if inferred, _ := truthOf(f.cell(cells, eventRole)); inferred {
		row.Sign = 0
	}
	if string(row.TraderName) == "0" {
		row.TraderName = nil
	}
	return nil
}

// The bits of MetaTrader's flags.
const metaLast, metaVolume, metaBuy, metaSell = 8, 16, 32, 64

func skipMetaTraderQuotes(f *File, cells [][]byte) (string, error) {
	switch flags, isWhole := f.mark.Whole(f.cell(cells, eventRole)); {
	case !f.columns.has(eventRole):
	case !isWhole:
		return "", fmt.Errorf("flags %s is not a whole number", quote(f.cell(cells, eventRole)))
	case flags&(metaLast|metaVolume|metaBuy|metaSell) == 0:
		return quoteRow, nil
	}
	return "", nil
}

func amendMetaTrader(f *File, cells [][]byte, row *Row) error {
	if flags, _ := f.mark.Whole(f.cell(cells, eventRole)); !f.hasSides() {
		row.Sign = int8(flags/metaBuy&1 - flags/metaSell&1)
	}
	return nil
}

// amendSierra reads a single trade, whose Open is no price and whose High and Low are its quote.
func amendSierra(f *File, cells [][]byte, row *Row) error {
	value := func(r role) float64 { return valueOf(f.mark, f.cell(cells, r)) }
	hasOpen := value(openRole) != 0 && value(openRole) > -1e30
	if hasOpen && (value(countRole) > 1 || (row.Bid != row.Ask && value(countRole) != 1)) && !f.settings.gives(priceRole) {
		return refusal{errors.New("it holds bars of several trades; export the intraday data with a storage time unit of 1 tick")}
	}
	if hasOpen && (row.Bid == row.Ask || value(countRole) != 1) {
		row.Bid, row.Ask = 0, 0
	}
	switch bought, sold := value(boughtRole) > 0, value(soldRole) > 0; {
	case f.hasSides() || bought == sold:
	case bought:
		row.Sign = 1
	default:
		row.Sign = -1
	}
	return nil
}
