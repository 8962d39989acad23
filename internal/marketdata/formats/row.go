package formats

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/delimited"
)

// cell is empty for a role that the file lacks.
func (f *File) cell(cells [][]byte, r role) []byte {
	if place := f.columns[r]; place != absent && place < len(cells) {
		return cells[place]
	}
	return nil
}

// read fills row, or says why the cells are not a trade, or what is wrong with them.
func (f *File) read(cells [][]byte, row *Row) (skip string, err error) {
	if len(cells) < f.filled || (len(cells) > f.width && delimited.Width(cells) > f.width) {
		return "", fmt.Errorf("it has %d columns, not %d", len(cells), f.width)
	}
	*row = Row{Symbol: f.symbol, TraderName: f.cell(cells, traderRole), Order: f.cell(cells, orderRole)}
	if f.columns.has(symbolRole) {
		row.Symbol = f.cell(cells, symbolRole)
	}
	if skip, err := f.vendorSkip(cells, row); skip != "" || err != nil {
		return skip, err
	}
	if row.Time, err = f.instant(cells, timeRole); err != nil {
		return "", err
	}
	if f.columns.has(endRole) {
		if row.End, err = f.instant(cells, endRole); err != nil {
			return "", err
		}
	}
	if f.columns.has(priceRole) {
		if row.Price, err = f.number(cells, priceRole, f.pricePower); err != nil {
			return "", err
		}
		if row.Price <= 0 {
			return "", fmt.Errorf("price %s is not above zero", quote(f.cell(cells, priceRole)))
		}
	}
	if err := f.readSizeAndSign(cells, row); err != nil {
		return "", err
	}
	if row.Size == 0 {
		return "size zero", nil
	}
	f.readID(f.cell(cells, idRole), row)
	return "", f.readQuote(cells, row)
}

func (f *File) instant(cells [][]byte, r role) (int64, error) {
	when := f.cell(cells, r)
	if f.columns.has(dateRole) {
		f.joined = append(append(append(f.joined[:0], f.cell(cells, dateRole)...), ' '), when...)
		when = f.joined
	}
	instant, err := f.clock.Parse(when)
	if err != nil {
		return 0, fmt.Errorf("%s %s %w", roleNames[r], quote(when), err)
	}
	return instant, nil
}

func (f *File) vendorSkip(cells [][]byte, row *Row) (string, error) {
	switch f.format {
	case lobster:
		return f.lobsterSkip(cells, row)
	case databento:
		switch action := f.cell(cells, eventRole); {
		case len(action) != 1 || !strings.ContainsRune("tfacmrn", rune(action[0]|0x20)):
			return "", fmt.Errorf("action %s is not one of Databento's", quote(action))
		case action[0]|0x20 == 'f':
			return "action F, which repeats a trade", nil
		case action[0]|0x20 != 't':
			return "order-book event", nil
		}
	case hyperliquid:
		if crossed, known := truthOf(f.cell(cells, crossedRole)); !known {
			return "", fmt.Errorf("crossed %s is not true or false", quote(f.cell(cells, crossedRole)))
		} else if !crossed {
			return "the maker's leg (crossed is false)", nil
		}
	case binanceAggTrades:
		if first := f.cell(cells, firstIDRole); len(first) > 0 && first[0] == '-' {
			if price, ok := f.mark.Parse(f.cell(cells, priceRole)); ok && price.Digits == 0 {
				return "void row (price 0, ids -1)", nil
			}
		}
	}
	return "", nil
}

func (f *File) number(cells [][]byte, r role, power int) (float64, error) {
	cell := f.cell(cells, r)
	number, ok := f.mark.Parse(cell)
	switch {
	case ok && power > 0 && number.Digits == math.MaxInt64:
		return 0, nil // Databento's "no price"
	case ok:
		number.Exponent -= power
		return number.Float(), nil
	case len(cell) == 0:
		return 0, fmt.Errorf("%s is empty", roleNames[r])
	case delimited.Point.Reads(string(cell)) || delimited.Comma.Reads(string(cell)):
		return 0, fmt.Errorf("%s %s is not a number with the decimal mark %q; check --decimal", roleNames[r], quote(cell), rune(f.mark))
	}
	return 0, fmt.Errorf("%s %s is not a number", roleNames[r], quote(cell))
}

func (f *File) readSizeAndSign(cells [][]byte, row *Row) (err error) {
	if f.columns.has(signedSizeRole) {
		signed, err := f.number(cells, signedSizeRole, 0)
		if err != nil {
			return err
		}
		row.Size, row.Sign = math.Abs(signed), int8(math.Copysign(1, signed))
	} else if err := f.readUnsignedSize(cells, row); err != nil {
		return err
	}
	// LOBSTER and Coinbase give the resting order's side.
	if makers := f.format == lobster || f.format == coinbase; makers != f.settings.invert {
		row.Sign = -row.Sign
	}
	return nil
}

func (f *File) readUnsignedSize(cells [][]byte, row *Row) (err error) {
	if row.Size, err = f.number(cells, sizeRole, 0); err != nil {
		return err
	}
	if row.Size < 0 {
		return fmt.Errorf("size %s is negative; if its sign is the side, give --columns signed_size=%d", quote(f.cell(cells, sizeRole)), f.columns[sizeRole]+1)
	}
	if !f.columns.has(buyerMakerRole) {
		row.Sign, err = f.side(f.cell(cells, sideRole))
		return err
	}
	cell := f.cell(cells, buyerMakerRole)
	buyerIsMaker, known := truthOf(cell)
	if !known {
		return fmt.Errorf("buyer_maker %s is not true or false", quote(cell))
	}
	if row.Sign = 1; buyerIsMaker {
		row.Sign = -1
	}
	return nil
}

// lower puts a short word in lower case without allocating. A long one becomes "?".
func lower(buffer *[12]byte, word []byte) []byte {
	if len(word) > len(buffer) {
		return append(buffer[:0], '?')
	}
	for i, b := range word {
		if b-'A' < 26 {
			b |= 0x20
		}
		buffer[i] = b
	}
	return buffer[:len(word)]
}

// truthOf knows the words that spreadsheets in other languages put for true and false too.
func truthOf(cell []byte) (value, known bool) {
	var buffer [12]byte
	switch string(lower(&buffer, cell)) {
	case "true", "t", "1", "1.0", "yes", "y", "wahr", "vrai", "vero", "verdadero", "waar":
		return true, true
	case "false", "f", "0", "0.0", "no", "n", "falsch", "faux", "falso", "onwaar":
		return false, true
	}
	return false, false
}

func (f *File) side(cell []byte) (int8, error) {
	if f.settings.sides != nil && len(cell) > 0 {
		if sign, known := f.settings.sides[string(bytes.ToLower(cell))]; known {
			return sign, nil
		}
		return 0, fmt.Errorf("side %s is not in --sides", quote(cell))
	}
	var buffer [12]byte
	switch string(lower(&buffer, cell)) {
	case "buy", "b", "bid", "buyer", "bought", "bot", "+":
		return 1, nil
	case "sell", "s", "ask", "a", "seller", "sold", "sld", "offer":
		return -1, nil
	case "", "n", "u", "unknown", "none", "na", "n/a", "nan", "null":
		return 0, nil
	}
	switch number, ok := f.mark.Whole(cell); {
	case ok && number == 1:
		return 1, nil
	case ok && (number == -1 || (number == 2 && !f.zeroIsUnknown)): // 2 is FIX's sell
		return -1, nil
	case ok && number == 0 && f.zeroIsUnknown:
		return 0, nil
	}
	return 0, fmt.Errorf("side %s is not known as a buy or a sell; say what the values mean, as in --sides buy=1,sell=0", quote(cell))
}

func (f *File) readID(cell []byte, row *Row) {
	if len(cell) == 0 {
		return
	}
	// Parse rounds what is longer than 19 digits, and two such ids must stay apart.
	if number, ok := f.mark.Parse(cell); ok && (number.Digits < 1e18 || number.Exponent == 0) {
		if id, exact, _ := number.Scaled(0); exact {
			row.ID, row.IDCounts = uint64(max(id, 0)), true
			return
		}
	}
	row.ID = 14695981039346656037 // FNV-1a
	for _, b := range cell {
		row.ID = (row.ID ^ uint64(b)) * 1099511628211
	}
}

// readQuote leaves a trade without a quote if either side of the book was empty, or it was crossed.
func (f *File) readQuote(cells [][]byte, row *Row) error {
	var buffer [12]byte
	var quote [2]float64
	for i, r := range [2]role{bidRole, askRole} {
		switch string(lower(&buffer, f.cell(cells, r))) {
		case "", "nan", "na", "n/a", "null":
			return nil
		}
		var err error
		if quote[i], err = f.number(cells, r, f.pricePower); err != nil {
			return err
		}
	}
	if quote[0] > 0 && quote[1] >= quote[0] {
		row.Bid, row.Ask = quote[0], quote[1]
	}
	return nil
}
