package formats

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

const quoteRow = "quote"

var errEmpty = errors.New("empty")

// refusal is a fault of the whole file that a row shows, so leaving out the row would not mend it.
type refusal struct{ error }

// cell is empty for a role that the file lacks.
func (f *File) cell(cells [][]byte, r role) []byte { return cellAt(cells, f.columns[r]) }

func cellAt[Cell string | []byte](cells []Cell, place int) (cell Cell) {
	if place != absent && place < len(cells) {
		return cells[place]
	}
	return cell
}

// valueOf is NaN for a cell that is no number.
func valueOf[Cell string | []byte](mark tables.Mark, cell Cell) float64 {
	if number, ok := mark.Parse([]byte(cell)); ok {
		return number.Float()
	}
	return math.NaN()
}

func (f *File) fits(cells [][]byte) bool {
	return len(cells) >= f.filled && (len(cells) <= f.width || tables.Width(cells) <= f.width)
}

// read fills row, or says why the cells are not a trade, or what is wrong with them.
func (f *File) read(cells [][]byte, row *Row) (skip string, err error) {
	if !f.fits(cells) && f.unnamed > 0 && f.width == len(f.header.Cells) {
		return "", refusal{fmt.Errorf("its rows have %d columns and its header %d; if no number has a comma inside, say so with --columns price=%d,size=%d",
			len(cells), f.width, f.columns[priceRole]+1, f.columns[sizeRole]+1)}
	}
	if !f.fits(cells) {
		return "", fmt.Errorf("it has %d columns, not %d", len(cells), f.width)
	}
	*row = Row{Symbol: f.symbolOf(cells), Contract: f.cell(cells, contractRole), TraderName: f.cell(cells, traderRole), Order: f.cell(cells, orderRole)}
	if skip, err := f.notTrade(cells); skip != "" || err != nil {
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
	}
	if err := f.readSizeAndSign(cells, row); err != nil {
		return "", err
	}
	if row.Size == 0 {
		return cmp.Or(f.vendor.zeroSize, "size zero"), nil
	}
	// Where no price is negative, zero stands for a missing one.
	f.signedPrices = f.signedPrices || row.Price < 0
	if row.Price == 0 && f.columns.has(priceRole) && !f.signedPrices && !f.vendor.zeroPrices {
		return "", fmt.Errorf("price %s is not above zero, in a file with no negative price so far", quote(f.cell(cells, priceRole)))
	}
	f.readID(f.cell(cells, idRole), row)
	if err = f.readQuote(cells, row); err == nil && f.vendor.amend != nil {
		err = f.vendor.amend(f, cells, row)
	}
	if f.vendor.makerSide != f.settings.invert {
		row.Sign = -row.Sign
	}
	return "", err
}

func (f *File) symbolOf(cells [][]byte) []byte {
	if !f.columns.has(symbolRole) {
		return f.symbol
	}
	if suffix := f.cell(cells, suffixRole); len(suffix) > 0 {
		f.symbol = append(append(append(f.symbol[:0], f.cell(cells, symbolRole)...), '.'), suffix...)
		return f.symbol
	}
	return f.cell(cells, symbolRole)
}

func (f *File) instant(cells [][]byte, r role) (_ int64, err error) {
	if date := f.cell(cells, dateRole); f.columns.has(dateRole) && (len(date) == 0 || !bytes.Equal(date, f.date)) {
		f.date = f.date[:0]
		if f.clock.Date, err = f.clock.ParseDate(date); err != nil {
			return 0, fmt.Errorf("date %s %w", quote(date), err)
		}
		f.date = append(f.date, date...)
	}
	instant, err := f.clock.Parse(f.cell(cells, r))
	if err != nil {
		return 0, fmt.Errorf("%s %s %w", roleNames[r], quote(f.cell(cells, r)), err)
	}
	if f.columns.has(fractionRole) {
		fraction, err := f.number(cells, fractionRole, 0)
		if err != nil {
			return 0, err
		}
		instant += int64(math.Round(fraction * float64(f.fractionUnit)))
	}
	if f.columns.has(offsetRole) {
		hours, err := f.number(cells, offsetRole, 0)
		if err != nil {
			return 0, err
		}
		instant -= int64(hours * float64(time.Hour))
	}
	return instant, nil
}

func (f *File) number(cells [][]byte, r role, power int) (float64, error) {
	cell := f.cell(cells, r)
	number, ok := f.mark.Parse(cell)
	switch {
	case ok && power > 0 && number.Digits == math.MaxInt64:
		return 0, fmt.Errorf("%s is %w", roleNames[r], errEmpty) // Databento's mark for none
	case ok:
		number.Exponent -= power
		return number.Float() + 0, nil // adding 0 turns -0 into 0
	case len(cell) == 0:
		return 0, fmt.Errorf("%s is %w", roleNames[r], errEmpty)
	case tables.Point.Reads(string(cell)) || tables.Comma.Reads(string(cell)):
		return 0, fmt.Errorf("%s %s is not a number with the decimal mark %q; check --decimal", roleNames[r], quote(cell), rune(f.mark))
	}
	return 0, fmt.Errorf("%s %s is not a number", roleNames[r], quote(cell))
}

func (f *File) readSizeAndSign(cells [][]byte, row *Row) (err error) {
	if f.columns.has(signedSizeRole) {
		signed, err := f.number(cells, signedSizeRole, 0)
		row.Size, row.Sign = math.Abs(signed), int8(math.Copysign(1, signed))
		return err
	}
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

func (f *File) hasSides() bool {
	return f.columns.has(sideRole) || f.columns.has(buyerMakerRole) || f.columns.has(signedSizeRole)
}

// givenSide reads a cell by --sides.
func (f *File) givenSide(cell []byte) (sign int8, known bool) {
	if sign, known = f.settings.sides[string(bytes.ToLower(cell))]; known {
		return sign, true
	}
	if number, isWhole := f.mark.Whole(cell); isWhole {
		sign, known = f.settings.sides[fmt.Sprint(number)]
		return sign, known
	}
	sign, known = sideOf(cell)
	return 0, known && sign == 0
}

func (f *File) side(cell []byte) (int8, error) {
	if f.settings.sides != nil {
		if sign, known := f.givenSide(cell); known {
			return sign, nil
		}
		return 0, fmt.Errorf("side %s%s is not in --sides; add it there as a buy, a sell or unknown", quote(cell), encodingHint(string(cell)))
	}
	if sign, known := sideOf(cell); known {
		return sign, nil
	}
	switch number, ok := f.mark.Whole(cell); {
	case ok && number == 1:
		return 1, nil
	case ok && (number == -1 || (number == 2 && !f.zeroIsUnknown)): // 2 is FIX's sell
		return -1, nil
	case ok && number == 0 && f.zeroIsUnknown:
		return 0, nil
	}
	return 0, fmt.Errorf("side %s%s is not known as a buy or a sell; say what the values mean, as in --sides buy=VALUE,sell=VALUE", quote(cell), encodingHint(string(cell)))
}

func (f *File) readID(cell []byte, row *Row) {
	if len(cell) == 0 {
		return
	}
	// Parse rounds what is longer than 19 digits, and two such ids must stay apart.
	if number, ok := f.mark.Parse(cell); ok && (number.Digits < 1e18 || number.Exponent == 0) {
		if id, exact, _ := number.Scaled(0); exact {
			row.ID, row.IDCounts = uint64(max(id, 0)), f.idsCount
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
		if quote[i], err = f.number(cells, r, f.pricePower); errors.Is(err, errEmpty) {
			return nil
		} else if err != nil {
			return err
		}
	}
	if quote[1] >= quote[0] && (quote[0] > 0 || f.signedPrices || f.vendor.zeroPrices) {
		row.Bid, row.Ask = quote[0], quote[1]
	}
	return nil
}
