package random

import "unsafe"

// Words writes 64 random bits at a tick for each episode from first on. They are those that
// [Stream.Centred] is made of, so a stream serves one or the other.
func (s Stream) Words(out []uint64, first uint64, tick int) {
	s.keyWords(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(out))), 8*len(out)), forCentred, tick, first)
}
