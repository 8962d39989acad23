package marketmaker

// The change-point maker's inner loops. Where the processor has AVX they run in assembly, with the same
// result to the last bit: the plain loops add in the same order, and their conversions forbid fused steps.

// weighedTogether divides the size of every grid.
const weighedTogether = 4

// weighed is one side's rows, added up: both with the first weights, and the odds with the second too.
type weighed struct{ odds, sum, second float64 }

func (w weighed) times(factor float64) weighed {
	return weighed{factor * w.odds, factor * w.sum, factor * w.second}
}

// weighPlainly adds a new order's share to one side's odds and sums, and multiplies them by the likelihoods.
// rows holds the odds and then the sums, and weights the first weights and then the second.
func weighPlainly(rows, likelihoods, weights []float64, newOdds, newSum float64) weighed {
	size := len(likelihoods)
	odds, sums, first, second := rows[:size], rows[size:][:size], weights[:size], weights[size:][:size]
	var parts [weighedTogether]weighed
	for part := range parts {
		var w weighed
		for i := part; i < size; i += weighedTogether {
			o, s := (odds[i]+newOdds)*likelihoods[i], (sums[i]+newSum)*likelihoods[i]
			odds[i], sums[i] = o, s
			w = w.plus(weighed{float64(o * first[i]), float64(s * first[i]), float64(o * second[i])})
		}
		parts[part] = w
	}
	return parts[0].plus(parts[2]).plus(parts[1].plus(parts[3]))
}

func (w weighed) plus(other weighed) weighed {
	return weighed{w.odds + other.odds, w.sum + other.sum, w.second + other.second}
}

// shiftPlainly writes from × (1 + a polynomial of the rate), whose terms are those of the first four powers.
func shiftPlainly(to, from, rates []float64, first, second, third, fourth float64) {
	from, rates = from[:len(to)], rates[:len(to)]
	for i, rate := range rates {
		series := rate * (first + float64(rate*(second+float64(rate*(third+float64(rate*fourth))))))
		to[i] = from[i] + float64(from[i]*series)
	}
}
