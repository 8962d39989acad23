package kernel

// AddBits adds each lane's bit to its count.
func AddBits(counts []uint16, bits []byte) {
	n := sixteens(len(counts))
	fastest.addBits(counts[:n], bits[:n/8])
	addBits(counts[n:], bits[n/8:])
}

func addBits(counts []uint16, bits []byte) {
	for lane := range counts {
		counts[lane] += uint16(bit(bits, lane))
	}
}

// Highest is the highest level, or 0 if there is none.
func Highest(levels []uint16) uint16 {
	n := sixteens(len(levels))
	return max(fastest.highest(levels[:n]), highest(levels[n:]))
}

func highest(levels []uint16) (top uint16) {
	for _, level := range levels {
		top = max(top, level)
	}
	return top
}

// Pick writes each lane's entry of a table that has two for each level: that for a clear bit, and then that for a set one.
func Pick(out, table []float64, levels []uint16, bits []byte) {
	n, _ := eights(len(levels)), table[0]
	mustFit(fastest.pick(out[:n], table, levels[:n], bits[:n/8]) && pick(out[n:], table, levels[n:], bits[n/8:]))
}

func pick(out, table []float64, levels []uint16, bits []byte) bool {
	out = out[:len(levels)]
	for lane, level := range levels {
		out[lane] = table[2*uint(level)+bit(bits, lane)]
	}
	return true
}

// PickAndCount is Pick, and adds to each entry's count the lanes that picked it.
func PickAndCount(out, table []float64, counts []uint32, levels []uint16, bits []byte) {
	n, _, _ := eights(len(levels)), table[0], counts[len(table)-1]
	mustFit(fastest.pickAndCount(out[:n], table, counts, levels[:n], bits[:n/8]) && pickAndCount(out[n:], table, counts, levels[n:], bits[n/8:]))
}

func pickAndCount(out, table []float64, counts []uint32, levels []uint16, bits []byte) bool {
	out, counts = out[:len(levels)], counts[:len(table)]
	for lane, level := range levels {
		entry := 2*uint(level) + bit(bits, lane)
		out[lane] = table[entry]
		counts[entry]++
	}
	return true
}

// Pay books one unit in each lane at the fundamental plus what Pick gives: a buy where the bit is set, and else a sale.
func Pay(cash, fundamental, table []float64, levels []uint16, bits []byte) {
	n, _ := eights(len(levels)), table[0]
	mustFit(fastest.pay(cash[:n], fundamental[:n], table, levels[:n], bits[:n/8]) && pay(cash[n:], fundamental[n:], table, levels[n:], bits[n/8:]))
}

func pay(cash, fundamental, table []float64, levels []uint16, bits []byte) bool {
	cash, fundamental = cash[:len(levels)], fundamental[:len(levels)]
	for lane, level := range levels {
		side := bit(bits, lane)
		cash[lane] -= signs[side] * (fundamental[lane] + table[2*uint(level)+side])
	}
	return true
}

// mustFit does for the assembly what a bounds check does for a plain loop.
func mustFit(fits bool) {
	if !fits {
		panic("a level is beyond its table")
	}
}
