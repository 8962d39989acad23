package tape

// Forge returns a batch's file with any content, under labels and checksums that are right.
func Forge(frames [][]byte, records []uint32) (file []byte) {
	var f framer
	for i, content := range frames {
		f.pending, f.next.records = append(f.pending, content...), records[i]
		packed, _ := f.frame()
		file = append(file, packed...)
	}
	return f.next.appendTo(file)
}

// ForgeSize returns a frame whose label claims that it unpacks to some size.
func ForgeSize(first, size uint32) []byte {
	f := framer{pending: []byte{0}}
	packed, _ := f.frame()
	frame := packed[labelBytes:]
	return append(label{0, first, 1, uint32(len(frame)), size, checksum(frame)}.appendTo(nil), frame...)
}
