//go:build !(mips || mips64 || ppc64 || s390x)

package column

import "unsafe"

// Levels views a level column as its numbers. Converting it instead, at every hop, would cost as
// much as quoting does. The view is right on little-endian machines, so no other can build this.
func Levels(column []byte) []uint16 {
	return unsafe.Slice((*uint16)(unsafe.Pointer(unsafe.SliceData(column))), len(column)/2)
}

// FloatBytes views numbers as their little-endian bytes.
func FloatBytes(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}

// misalignment is how many bytes a column starts past a multiple of eight.
func misalignment(column []byte) int {
	return int(uintptr(unsafe.Pointer(unsafe.SliceData(column))) % 8)
}

// floats is the inverse of FloatBytes.
func floats(column []byte) []float64 {
	if misalignment(column) != 0 {
		panic("a view of doubles must be aligned")
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(column))), len(column)/8)
}

// words views the whole 64-bit words of a bit column.
func words(bits []byte) []uint64 {
	if len(bits) < 8 {
		return nil // a word pointer would reach past the column, which the race build refuses
	}
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(bits))), len(bits)/8)
}

// LevelBytes is the inverse of Levels.
func LevelBytes(levels []uint16) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(levels))), 2*len(levels))
}
