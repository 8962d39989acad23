package kernel

import "math"

// AddProducts adds a × b to each sum.
func AddProducts(sums, a, b []float64) {
	n := eights(len(sums))
	fastest.addProducts(sums[:n], a[:n], b[:n])
	addProducts(sums[n:], a[n:], b[n:])
}

func addProducts(sums, a, b []float64) {
	a, b = a[:len(sums)], b[:len(sums)]
	for i := range sums {
		sums[i] += float64(a[i] * b[i])
	}
}

// AddScaled adds scale × value to each sum.
func AddScaled(sums, values []float64, scale float64) {
	n := eights(len(sums))
	fastest.addScaled(sums[:n], values[:n], scale)
	addScaled(sums[n:], values[n:], scale)
}

func addScaled(sums, values []float64, scale float64) {
	for i, value := range values[:len(sums)] {
		sums[i] += float64(scale * value)
	}
}

// AllWithin reports whether no value is NaN or larger in size than the bound.
func AllWithin(values []float64, bound float64) bool {
	n := eights(len(values))
	return fastest.allWithin(values[:n], bound) && allWithin(values[n:], bound)
}

func allWithin(values []float64, bound float64) bool {
	for _, value := range values {
		if within := math.Abs(value) <= bound; !within {
			return false
		}
	}
	return true
}

// CountUnequal adds 1 to the count of each lane in which a and b differ.
func CountUnequal(counts []uint32, a, b []float64) {
	n := eights(len(counts))
	fastest.countUnequal(counts[:n], a[:n], b[:n])
	countUnequal(counts[n:], a[n:], b[n:])
}

func countUnequal(counts []uint32, a, b []float64) {
	a, b = a[:len(counts)], b[:len(counts)]
	for i := range counts {
		if a[i] != b[i] {
			counts[i]++
		}
	}
}

// Book adds to an account what it bought in each lane, at fundamental + price. A volume of 0 is no fill.
func Book(cash, position []float64, fills []uint32, bought, fundamental, prices []float64) {
	n := eights(len(cash))
	fastest.book(cash[:n], position[:n], fills[:n], bought[:n], fundamental[:n], prices[:n])
	book(cash[n:], position[n:], fills[n:], bought[n:], fundamental[n:], prices[n:])
}

func book(cash, position []float64, fills []uint32, bought, fundamental, prices []float64) {
	n := len(cash)
	position, fills, fundamental, prices = position[:n], fills[:n], fundamental[:n], prices[:n]
	for i, volume := range bought[:n] {
		cash[i] -= float64(volume * (fundamental[i] + prices[i]))
		position[i] += volume
		if volume != 0 {
			fills[i]++
		}
	}
}
