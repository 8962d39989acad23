package tables

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// Guess is what a column's numbers say of their own form.
type Guess struct {
	Unit  string // "" for times since 1970 and for counts from midnight
	Proof Proof
}

// Proof is how far the numbers rule out that they count from midnight.
type Proof int

// The degrees of proof.
const (
	Possible Proof = iota
	Likely
	Certain
)

func isSerialDate(days float64) bool {
	return days >= day1970+earliestSecond/86400 && days < day1970+latestSecond/86400
}

// GuessUnit tells a clock's digits and a spreadsheet's days from the numbers that count.
func (m Mark) GuessUnit(cells []string) Guess {
	var numbers []Decimal
	padded := 0 // the digits of a number that has a zero in front
	for _, cell := range cells {
		if number, ok := m.Parse([]byte(cell)); ok {
			numbers = append(numbers, number)
		}
		if whole, _, _ := strings.Cut(cell, string(m)); len(whole) >= len(ClockDigits) && whole[0] == '0' && m.Reads(cell) {
			padded = len(whole)
		}
	}
	clock := Clock{Mark: m}
	needsNoGuess := func(cell string) bool { _, err := clock.Parse([]byte(cell)); return err == nil || !m.Reads(cell) }
	if 2*len(numbers) <= len(cells) || (padded == 0 && !slices.ContainsFunc(cells, func(cell string) bool { return !needsNoGuess(cell) })) {
		return Guess{}
	}
	slices.SortFunc(numbers, func(a, b Decimal) int { return cmp.Compare(a.Float(), b.Float()) })
	numbers = slices.Compact(numbers)
	if guess := guessDays(numbers); guess.Unit != "" {
		return guess
	}
	fractions := []int{0, 3, 6, 9}
	if padded > 0 && padded <= len(ClockDigits)+9 {
		fractions = []int{padded - len(ClockDigits)}
	}
	for _, fraction := range fractions {
		guess, fits := guessDigits(numbers, fraction)
		if !fits {
			continue
		}
		// 14300155 is 01:43:00.155, unless the fraction is of hundredths.
		if other, fitsToo := guessDigits(numbers, 2); fitsToo && fraction == 3 && padded == 0 && other.Proof == Certain {
			guess.Proof = Likely
		}
		if padded > 0 {
			guess.Proof = max(guess.Proof, Likely)
		}
		// A count in a coarser unit fits as the first minutes of a day, so that proves nothing.
		if last, _ := clockDigits(numbers[len(numbers)-1], fraction); fraction == 0 || padded > 0 || last > 600e9 {
			return guess
		}
	}
	return Guess{}
}

// guessDigits takes numbers in order. A count of seconds stays below 86,400, and soon ends in 60 to 99.
func guessDigits(numbers []Decimal, fraction int) (guess Guess, fits bool) {
	var first, last int64
	endings := map[int64]bool{}
	for i, number := range numbers {
		if _, ok := clockDigits(number, fraction); !ok {
			return Guess{}, false
		}
		last, _, _ = number.Scaled(-fraction)
		if endings[last%100] = true; i == 0 {
			first = last
		}
	}
	guess.Unit = ClockDigits + strings.Repeat("f", fraction)
	switch passesMinute := first/100 != last/100; {
	case last >= 86400 || (passesMinute && len(endings) >= 12):
		guess.Proof = Certain
	case passesMinute && len(endings) >= 4:
		guess.Proof = Likely
	}
	return guess, true
}

// guessDays knows days by their fractions, which are whole seconds or milliseconds as nearly as
// their digits allow. Seconds from midnight have the same size, and are so only by chance.
func guessDays(numbers []Decimal) Guess {
	first, last := numbers[0].Float(), numbers[len(numbers)-1].Float()
	if (!isSerialDate(first) || !isSerialDate(last)) && (first < 0 || last >= 1) {
		return Guess{}
	}
	decimals := 0
	for _, number := range numbers {
		for number.Digits%10 == 0 && number.Exponent < 0 {
			number.Digits, number.Exponent = number.Digits/10, number.Exponent+1
		}
		decimals = max(decimals, -number.Exponent)
	}
	for _, steps := range []float64{86400, 86400e3} {
		slack := 0.6 * math.Pow10(-min(decimals, 10)) * steps
		misses := func(number Decimal) bool { return math.Abs(math.Remainder(number.Float()*steps, 1)) > slack }
		if slack < 0.5 && math.Pow(2*slack, float64(len(numbers))) < 1e-3 && !slices.ContainsFunc(numbers, misses) {
			return Guess{Days, Certain}
		}
	}
	switch {
	case last-first < 1 && decimals > 9 && len(numbers) > 2:
		return Guess{Days, Certain}
	case last-first < 1 && decimals > 4 && len(numbers) > 9:
		return Guess{Days, Likely}
	}
	return Guess{}
}
