package tables

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Mark is a file's decimal mark. The other of the two may stand between thousands.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Decimal is a number as it was written, to 19 digits: ± Digits × 10^Exponent. Times and ids need
// more digits than a float64 has.
type Decimal struct {
	Digits   uint64
	Exponent int
	Negative bool
}

// Parse reads a finite number, with or without an exponent or marks between thousands.
func (m Mark) Parse(cell []byte) (Decimal, bool) {
	if isPacked(cell) {
		return Decimal{binary.LittleEndian.Uint64(cell[3:]), -int(cell[2]), cell[1] != 0}, true
	}
	if number, ok := m.parsePlain(cell); ok {
		return number, true
	}
	if len(cell) == 0 || len(cell) > 100 {
		return Decimal{}, false
	}
	return m.parsePlain(m.ungroup(bytes.ReplaceAll(norm.NFKC.Bytes(cell), []byte("\u2212"), []byte("-"))))
}

// digitRun adds the digits from cell[at] on to value, while it has room for them. It returns
// where the run ends, and how many of its digits did not fit.
func digitRun(cell []byte, at int, value uint64) (sum uint64, end, lost int) {
	for at+8 <= len(cell) && value < 1e11 {
		// Eight digits at once: each step joins neighbours into lanes twice as wide.
		word := binary.LittleEndian.Uint64(cell[at:]) ^ 0x3030303030303030
		if (word|(word+0x0606060606060606))&0xF0F0F0F0F0F0F0F0 != 0 {
			break
		}
		word = (word*10 + word>>8) & 0x00FF00FF00FF00FF
		word = (word*100 + word>>16) & 0x0000FFFF0000FFFF
		value, at = value*1e8+(word*10000+word>>32)&0xFFFFFFFF, at+8
	}
	for ; at < len(cell) && cell[at]-'0' <= 9; at++ {
		if value < 1e18 {
			value = value*10 + uint64(cell[at]-'0')
		} else {
			lost++
		}
	}
	return value, at, lost
}

// maxExponent keeps every number, and any sum of them, finite.
const maxExponent = 200

func (m Mark) parsePlain(cell []byte) (Decimal, bool) {
	negative := len(cell) > 0 && cell[0] == '-'
	if negative || (len(cell) > 0 && cell[0] == '+') {
		cell = cell[1:]
	}
	value, at, exponent := digitRun(cell, 0, 0)
	count := at
	if at < len(cell) && cell[at] == byte(m) {
		var lost int
		value, at, lost = digitRun(cell, at+1, value)
		exponent, count = exponent-(at-1-count-lost), at-1
	}
	if at < len(cell) {
		if cell[at]|0x20 != 'e' {
			return Decimal{}, false
		}
		// Some programs add ".0" to any number without a point, even to 3e-07.
		power, err := strconv.ParseInt(strings.TrimSuffix(string(cell[at+1:]), ".0"), 10, 16)
		if exponent += int(power); err != nil {
			return Decimal{}, false
		}
	}
	return Decimal{value, exponent, negative}, count > 0 && exponent > -maxExponent && exponent < maxExponent
}

// ungroup takes out the marks between thousands, if the groups are of three digits.
func (m Mark) ungroup(cell []byte) []byte {
	whole, fraction, hasFraction := bytes.Cut(cell, []byte{byte(m)})
	at := bytes.IndexAny(whole, ".,' ")
	if at < 0 {
		return cell
	}
	groups := bytes.Split(whole, whole[at:at+1])
	if first := bytes.TrimLeft(groups[0], "+-"); len(first) == 0 || len(first) > 3 || first[0] == '0' {
		return nil
	}
	for _, group := range groups[1:] {
		if len(group) != 3 || bytes.ContainsAny(group, "eE") {
			return nil
		}
	}
	if hasFraction {
		groups = append(groups, []byte{byte(m)}, fraction)
	}
	return bytes.Join(groups, nil)
}

// Float returns the nearest float64.
func (d Decimal) Float() float64 {
	var value float64
	switch {
	// Both operands are exact here, so the one rounding is the right one.
	case d.Digits < 1<<53 && d.Exponent <= 0 && d.Exponent >= -22:
		value = float64(d.Digits) / math.Pow10(-d.Exponent)
	default:
		var buffer [48]byte
		text := strconv.AppendInt(append(strconv.AppendUint(buffer[:0], d.Digits, 10), 'e'), int64(d.Exponent), 10)
		value, _ = strconv.ParseFloat(string(text), 64) // Parse keeps the exponent in range
	}
	if d.Negative {
		return -value
	}
	return value
}

// Scaled returns the number times 10^power, cut to a whole one. exact says that nothing was cut,
// and fits that the result is an int64.
func (d Decimal) Scaled(power int) (value int64, exact, fits bool) {
	digits, exact := d.Digits, true
	if power += d.Exponent; power > 0 && digits > 0 {
		high, low := bits.Mul64(digits, uint64(math.Pow10(min(power, 19))))
		if digits = low; high > 0 {
			return 0, false, false
		}
	}
	for ; power < 0; power++ {
		digits, exact = digits/10, exact && digits%10 == 0
	}
	if digits > math.MaxInt64 {
		return 0, false, false
	}
	if d.Negative {
		return -int64(digits), exact, true
	}
	return int64(digits), exact, true
}

// Whole reads a whole number, however it is written: 12, 12.0 or 1.2e1.
func (m Mark) Whole(cell []byte) (int64, bool) {
	number, ok := m.Parse(cell)
	if !ok {
		return 0, false
	}
	value, exact, _ := number.Scaled(0)
	return value, exact
}

// Reads reports whether a cell is a number.
func (m Mark) Reads(cell string) bool {
	_, ok := m.Parse([]byte(cell))
	return ok
}

// FindMark returns the decimal mark under which more of the sample's cells are numbers. It is not
// sure if every number reads both ways, as 1,234 does.
func (t *Table) FindMark() (mark Mark, sure bool) {
	if t.Separator == 0 {
		return Point, true
	}
	lead := 0
	for _, row := range t.Sample {
		for _, cell := range row.Cells {
			if !strings.ContainsAny(cell, ".,") {
				continue
			}
			if Point.Reads(cell) {
				lead++
			}
			if Comma.Reads(cell) {
				lead--
			}
		}
	}
	if lead < 0 {
		return Comma, true
	}
	return Point, lead > 0
}

// numberWriter appends value × 10^-decimals to a cell.
type numberWriter func(out []byte, value int64, decimals int) []byte

// appendPacked saves writing a number as text only to read it again. No text begins with a zero
// byte, since that is trimmed.
func appendPacked(out []byte, value int64, decimals int) []byte {
	return binary.LittleEndian.AppendUint64(append(out, 0, byte(uint64(value)>>63), byte(decimals)), uint64(max(value, -value)))
}

func isPacked(cell []byte) bool {
	return len(cell) == 11 && cell[0] == 0 && cell[1] <= 1 && cell[2] < maxExponent
}

// Text returns a cell as people read it. Only one of a column that is used as [Numbers] differs.
func Text(cell []byte) []byte {
	if !isPacked(cell) {
		return cell
	}
	return appendScaled(nil, int64(binary.LittleEndian.Uint64(cell[3:]))*(1-2*int64(cell[1])), int(cell[2]))
}

func appendScaled(out []byte, value int64, decimals int) []byte {
	digits := uint64(value)
	if value < 0 {
		out, digits = append(out, '-'), -digits
	}
	for ; decimals > 0 && digits%10 == 0; decimals-- {
		digits /= 10
	}
	start := len(out)
	out = strconv.AppendUint(out, digits, 10)
	for len(out)-start <= decimals {
		out = slices.Insert(out, start, '0')
	}
	if decimals > 0 {
		out = slices.Insert(out, len(out)-decimals, '.')
	}
	return out
}

// float writes a number so that it reads back the same, and nothing for NaN.
func (write numberWriter) float(out []byte, value float64) []byte {
	// Most prices and sizes have few decimals, and need no search for their shortest form.
	if scaled := math.Round(value * 1e8); math.Abs(scaled) < 1e15 && scaled/1e8 == value {
		return write(out, int64(scaled), 8)
	}
	if math.IsNaN(value) {
		return out
	}
	return strconv.AppendFloat(out, value, 'f', -1, 64)
}
