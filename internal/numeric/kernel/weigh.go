package kernel

// These are the change-point maker's, and run over a grid of rates.

// WeighedTogether divides the size of every grid.
const WeighedTogether = 4

// Weigh adds a new order's share to one side's odds and sums, and multiplies them by the likelihoods.
// rows holds the odds and then the sums, and weights the first weights and then the second. It returns
// both rows added up with the first weights, and the odds with the second.
func Weigh(rows, likelihoods, weights []float64, newOdds, newSum float64) (odds, sum, second float64) {
	size := len(likelihoods) / WeighedTogether * WeighedTogether
	return fastest.weigh(rows[:2*size], likelihoods[:size], weights[:2*size], newOdds, newSum)
}

func weigh(rows, likelihoods, weights []float64, newOdds, newSum float64) (totalOdds, totalSum, totalSecond float64) {
	size := len(likelihoods)
	odds, sums, first, second := rows[:size], rows[size:][:size], weights[:size], weights[size:][:size]
	var parts [WeighedTogether]Powers // three of its four sums serve
	for part := range parts {
		var p Powers
		for i := part; i < size; i += WeighedTogether {
			o, s := (odds[i]+newOdds)*likelihoods[i], (sums[i]+newSum)*likelihoods[i]
			odds[i], sums[i] = o, s
			p = p.and(Powers{S1: float64(o * first[i]), S2: float64(s * first[i]), S3: float64(o * second[i])})
		}
		parts[part] = p
	}
	totalOdds, totalSum, totalSecond, _ = total(&parts)
	return totalOdds, totalSum, totalSecond
}

// Shift writes from × (1 + a polynomial of the rate), whose terms are those of the first four powers.
func Shift(to, from, rates []float64, first, second, third, fourth float64) {
	size := len(to) / WeighedTogether * WeighedTogether
	fastest.shift(to[:size], from[:size], rates[:size], first, second, third, fourth)
}

func shift(to, from, rates []float64, first, second, third, fourth float64) {
	from, rates = from[:len(to)], rates[:len(to)]
	for i, rate := range rates {
		series := rate * (first + float64(rate*(second+float64(rate*(third+float64(rate*fourth))))))
		to[i] = from[i] + float64(from[i]*series)
	}
}
