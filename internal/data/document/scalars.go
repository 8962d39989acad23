package document

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// decimal leaves out NaN, the infinities and YAML 1.1's octal and base 60. Its short exponent keeps
// exact arithmetic cheap.
var decimal = regexp.MustCompile(`^[-+]?(\d[\d_]*(\.[\d_]*)?|\.\d[\d_]*)([eE][-+]?\d{1,3})?$`)

const maxNumberLength = 400

func (n *Node) digits() (string, bool) {
	ok := n.Kind == Scalar && !n.Quoted && len(n.Text) <= maxNumberLength && decimal.MatchString(n.Text)
	return strings.ReplaceAll(n.Text, "_", ""), ok
}

// Float returns a number that is neither too large nor too small for a float64.
func (n *Node) Float() (float64, bool) {
	digits, ok := n.digits()
	value, err := strconv.ParseFloat(digits, 64)
	mantissa, _, _ := strings.Cut(strings.ToLower(digits), "e")
	underflows := value == 0 && strings.ContainsAny(mantissa, "123456789")
	return value + 0, ok && err == nil && !underflows // adding 0 turns -0 into 0
}

// Count returns a whole number that is not negative, however it is written: 100000, 100_000, 1e5.
func (n *Node) Count() (uint64, bool) {
	digits, ok := n.digits()
	if !ok {
		return 0, false
	}
	exact, ok := new(big.Rat).SetString(digits)
	if !ok || !exact.IsInt() || !exact.Num().IsUint64() {
		return 0, false
	}
	return exact.Num().Uint64(), true
}

// Bool returns a truth value, in the words of YAML 1.2 or 1.1.
func (n *Node) Bool() (value, ok bool) {
	if n.Kind != Scalar || n.Quoted {
		return false, false
	}
	switch strings.ToLower(n.Text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	default:
		return false, false
	}
}

// Describe says what a node is, for an error message.
func (n *Node) Describe() string {
	switch {
	case n.Kind == Null:
		return "an empty value"
	case n.Kind == List:
		return "a list"
	case n.Kind == Map:
		return "a group of keys"
	case n.Quoted:
		return fmt.Sprintf("the quoted text %.60q", n.Text)
	case decimal.MatchString(n.Text):
		return fmt.Sprintf("%.60s", n.Text)
	default:
		return fmt.Sprintf("%.60q", n.Text)
	}
}
