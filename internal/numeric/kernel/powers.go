package kernel

// Powers are the sums of the first four powers of some deviations.
type Powers struct{ S1, S2, S3, S4 float64 }

// Plus adds one deviation. It works on values, so that a loop keeps the sums in registers.
func (p Powers) Plus(deviation float64) Powers {
	square := float64(deviation * deviation)
	return Powers{p.S1 + deviation, p.S2 + square, p.S3 + float64(square*deviation), p.S4 + float64(square*square)}
}

func (p Powers) and(q Powers) Powers {
	return Powers{p.S1 + q.S1, p.S2 + q.S2, p.S3 + q.S3, p.S4 + q.S4}
}

// total adds up a vector's four parts, each of which has every fourth lane.
func total(parts *[4]Powers) (s1, s2, s3, s4 float64) {
	p := parts[0].and(parts[2]).and(parts[1].and(parts[3]))
	return p.S1, p.S2, p.S3, p.S4
}

// PowersOf is for the deviations value - pivot.
func PowersOf(values []float64, pivot float64) (p Powers) {
	n := eights(len(values))
	p.S1, p.S2, p.S3, p.S4 = fastest.powers(values[:n], pivot)
	for _, value := range values[n:] {
		p = p.Plus(value - pivot)
	}
	return p
}

func powers(values []float64, pivot float64) (s1, s2, s3, s4 float64) {
	var parts [4]Powers
	for i, value := range values {
		parts[i%4] = parts[i%4].Plus(value - pivot)
	}
	return total(&parts)
}

// SignedPowers is for the values side × (a + sign × b - origin), with the first of them as the pivot.
// The side is 1 where a lane's bit is set, and else -1. The sign is 1 or -1 too.
func SignedPowers(a, b []float64, bits []byte, sign, origin float64) (p Powers, pivot float64) {
	n, pivot := eights(len(a)), signed(a[0], b[0], bit(bits, 0), sign, origin)
	p.S1, p.S2, p.S3, p.S4 = fastest.signedPowers(a[:n], b[:n], bits[:n/8], sign, origin, pivot)
	for lane := n; lane < len(a); lane++ {
		p = p.Plus(signed(a[lane], b[lane], bit(bits, lane), sign, origin) - pivot)
	}
	return p, pivot
}

func signed(a, b float64, side uint, sign, origin float64) float64 {
	return signs[side] * (a + sign*b - origin)
}

func signedPowers(a, b []float64, bits []byte, sign, origin, pivot float64) (s1, s2, s3, s4 float64) {
	var parts [4]Powers
	for lane := range a {
		parts[lane%4] = parts[lane%4].Plus(signed(a[lane], b[lane], bit(bits, lane), sign, origin) - pivot)
	}
	return total(&parts)
}
