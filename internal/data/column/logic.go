package column

import "slices"

// These work on 64 lanes at a time, and then on the bytes that are left.

// Or sets the lanes that are set in other, and returns the column.
func Or(bits, other []byte) []byte {
	into := words(bits)
	for i, with := range words(other) {
		into[i] |= with
	}
	for i := len(other) &^ 7; i < len(other); i++ {
		bits[i] |= other[i]
	}
	return bits
}

// AndNot clears the lanes that are set in other, and returns the column.
func AndNot(bits, other []byte) []byte {
	into := words(bits)
	for i, with := range words(other) {
		into[i] &^= with
	}
	for i := len(other) &^ 7; i < len(other); i++ {
		bits[i] &^= other[i]
	}
	return bits
}

// Both returns a new column with the lanes that are set in both.
func Both(a, b []byte) []byte {
	both := slices.Clone(a)
	into := words(both)
	for i, with := range words(b) {
		into[i] &= with
	}
	for i := len(b) &^ 7; i < len(b); i++ {
		both[i] &= b[i]
	}
	return both
}

// Not returns a new column with every lane flipped.
func Not(bits []byte, lanes int) []byte {
	flipped := AndNot(slices.Repeat([]byte{0xff}, len(bits)), bits)
	ClearSpare(flipped, lanes)
	return flipped
}
