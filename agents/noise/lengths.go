package noise

import "math"

const (
	tabulatedLengths = 4096
	// An order that has sent this many units would end with a chance of about 1e-9 a unit, and is taken to go on.
	endlessLength = 1 << 30
)

// orderLengths is the law P(L ≥ l) = l^(-tail) of the lengths of a crowd's orders. In the stationary
// state the units that an order has sent, like those that it has left, have P(≥ l) = ζ(tail, l) / ζ(tail).
type orderLengths struct {
	tail    float64
	mean    float64                   // ζ(tail)
	atLeast [tabulatedLengths]float64 // that stationary law, from l = 1
	goesOn  [tabulatedLengths]uint32  // chanceToGoOn, by the units sent
}

func newOrderLengths(tail float64) *orderLengths {
	o := &orderLengths{tail: tail}
	o.mean = o.farZeta(tabulatedLengths)
	for length := tabulatedLengths - 1; length >= 1; length-- {
		o.mean += math.Pow(float64(length), -tail)
		o.atLeast[length], o.goesOn[length] = o.mean, uint32(o.chanceToGoOn(uint32(length)))
	}
	for length := range o.atLeast {
		o.atLeast[length] /= o.mean
	}
	return o
}

// farZeta is ζ(tail, from) by the midpoint rule, whose relative error is tail (tail - 1) / (24 from²).
func (o *orderLengths) farZeta(from float64) float64 {
	return math.Pow(from-0.5, 1-o.tail) / (o.tail - 1)
}

// chanceToGoOn is P(L > sent | L ≥ sent), in 2^-32.
func (o *orderLengths) chanceToGoOn(sent uint32) uint64 {
	if sent >= endlessLength {
		return 1 << 32
	}
	return uint64(math.Round(0x1p32 * math.Exp(-o.tail*math.Log1p(1/float64(sent)))))
}

// sentAt draws the units sent in the stationary state, from a uniform number.
func (o *orderLengths) sentAt(uniform float64) uint32 {
	if uniform < o.atLeast[tabulatedLengths-1] {
		return uint32(min(endlessLength, 0.5+math.Pow(uniform*o.mean*(o.tail-1), 1/(1-o.tail))))
	}
	step := uint32(1) // most orders are short, so the search widens from 1 before it narrows
	for 2*step < tabulatedLengths && uniform < o.atLeast[2*step] {
		step *= 2
	}
	sent := step
	for step /= 2; step > 0; step /= 2 {
		if uniform < o.atLeast[sent+step] {
			sent += step
		}
	}
	return sent
}

// correlation is that of the signs of a crowd at a lag. The same trader must send both units, and its
// order must outlast the K that it sends between them, where K is binomial(lag - 1, 1/traders).
func (o *orderLengths) correlation(traders, lag int) float64 {
	if lag == 0 {
		return 1
	}
	n, others := float64(traders), float64(traders-1)
	between := float64(lag - 1)
	if mean := between / n; mean > tabulatedLengths*3/4 { // the law is smooth across K, so two moments give six digits
		curvature := o.tail * (o.tail - 1) / ((mean + 1.5) * (mean + 1.5))
		return o.farZeta(mean+2) / o.mean * (1 + curvature*mean*others/n/2) / n
	}
	const negligible = 1e-17
	mode := min(lag/traders, lag-1)
	weights, sum := 1.0, o.atLeast[mode+2]
	for k, weight := mode, 1.0; k < lag-1 && weight > negligible; k++ {
		weight *= (between - float64(k)) / (float64(k+1) * others)
		weights, sum = weights+weight, sum+weight*o.atLeast[k+3]
	}
	for k, weight := mode, 1.0; k > 0 && weight > negligible; k-- {
		weight *= float64(k) * others / (between - float64(k-1))
		weights, sum = weights+weight, sum+weight*o.atLeast[k+1]
	}
	return sum / weights / n
}
