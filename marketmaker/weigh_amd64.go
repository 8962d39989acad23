package marketmaker

import "golang.org/x/sys/cpu"

//go:generate go run -C ../tools/kernels . -out ../../marketmaker/weigh_amd64.s -pkg marketmaker

//go:noescape
func weighAVX(rows, likelihoods, weights []float64, newOdds, newSum float64) (odds, sum, second float64)

//go:noescape
func shiftAVX(to, from, rates []float64, first, second, third, fourth float64)

func weigh(rows, likelihoods, weights []float64, newOdds, newSum float64) (w weighed) {
	if !cpu.X86.HasAVX {
		return weighPlainly(rows, likelihoods, weights, newOdds, newSum)
	}
	w.odds, w.sum, w.second = weighAVX(rows, likelihoods, weights, newOdds, newSum)
	return w
}

func shift(to, from, rates []float64, first, second, third, fourth float64) {
	if !cpu.X86.HasAVX {
		shiftPlainly(to, from, rates, first, second, third, fourth)
		return
	}
	shiftAVX(to, from, rates, first, second, third, fourth)
}
