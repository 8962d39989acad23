package column

import "slices"

// These work on 64 lanes at a time, and then on the bytes that are left.

// Or sets the lanes that are set in other, and returns the column.
func Or(bits, other []byte) []byte {
	for i, with := range words(other) {
		words(bits)[i] |= with
	}
	for i := len(other) &^ 7; i < len(other); i++ {
		bits[i] |= other[i]
	}
	return bits
}

// AndNot clears the lanes that are set in other, and returns the column.
func AndNot(bits, other []byte) []byte {
	for i, with := range words(other) {
		words(bits)[i] &^= with
	}
	for i := len(other) &^ 7; i < len(other); i++ {
		bits[i] &^= other[i]
	}
	return bits
}

// Both returns a new column with the lanes that are set in both.
func Both(a, b []byte) []byte { return AndNot(slices.Clone(a), AndNot(slices.Clone(a), b)) }

// Not returns a new column with every lane flipped.
func Not(bits []byte, lanes int) []byte {
	flipped := AndNot(slices.Repeat([]byte{0xff}, len(bits)), bits)
	ClearSpare(flipped, lanes)
	return flipped
}
