package measure

import "math"

// Spread is the mean spread that orders met. On a tape without mids it is taken from the bounce: an order on
// the other side than the one before moves the trade price by a spread more than one on the same side does.
// Quotes that move between trades can hide the bounce, so it is held to the smallest step of the price.
func (t *Tape) Spread() Estimate {
	same, other, step := t.newSums(2), t.newSums(2), math.Inf(1)
	for p := range t.pieces() {
		for i := max(1, p.from); i < p.to; i++ {
			move := float64(p.Sign[i]) * (p.Price[i+1] - p.Price[i])
			if move != 0 {
				step = min(step, math.Abs(move))
			}
			switch {
			case t.flow.Mids:
				if spread := float64(p.Spread[i]); !math.IsNaN(spread) {
					other.add(p.block, 1, spread)
				}
			case p.Sign[i] == p.Sign[i-1]:
				same.add(p.block, 1, move)
			default:
				other.add(p.block, 1, move)
			}
		}
	}
	switch {
	case !other.enough() || !t.flow.Mids && !same.enough():
		return Unknown()
	case t.flow.Mids:
		return t.mean(other, 1).estimate()
	}
	return combine([]sample{t.mean(other, 1), t.mean(same, 1)}, func(m []float64) float64 { return max(step, m[0]-m[1]) }).estimate()
}
