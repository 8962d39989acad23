package marketmaker

// weighedTogether divides the size of every grid.
const weighedTogether = 4

// weighed is one side's rows, added up: both with the first weights, and the odds with the second too.
type weighed struct{ odds, sum, second float64 }

func (w weighed) times(factor float64) weighed {
	return weighed{factor * w.odds, factor * w.sum, factor * w.second}
}

// weigh adds a new order's share to one side's odds and sums, and multiplies them by the likelihoods.
// rows holds the odds and then the sums, and weights the first weights and then the second.
func weigh(rows, likelihoods, weights []float64, newOdds, newSum float64) (w weighed) {
	size := len(likelihoods)
	odds, sums, first, second := rows[:size], rows[size:][:size], weights[:size], weights[size:][:size]
	for i, likelihood := range likelihoods {
		o, s := (odds[i]+newOdds)*likelihood, (sums[i]+newSum)*likelihood
		odds[i], sums[i] = o, s
		w.odds += o * first[i]
		w.sum += s * first[i]
		w.second += o * second[i]
	}
	return w
}

// shift writes the likelihoods of a volume that is a little more than that of from: from × exp(rate × more).
func shift(to, from, rates []float64, more float64) {
	second := more * more / 2
	third := second * more / 3
	fourth := third * more / 4
	from, rates = from[:len(to)], rates[:len(to)]
	for i, rate := range rates {
		to[i] = from[i] * (1 + rate*(more+rate*(second+rate*(third+rate*fourth))))
	}
}
