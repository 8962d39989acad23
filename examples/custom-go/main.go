// This trader follows the maker: when the quotes lean far enough, it builds a position that way.
package main

import (
	"math"

	"github.com/impactsim/impactsim/agents"
)

func trade(m *agents.Market) float64 {
	lean := (m.Bid+m.Ask)/2 - m.Fundamental
	side := math.Copysign(1, lean)
	if side*lean > m.Params.Float("threshold", 0.5) && side*m.Position < m.Params.Float("limit", 5) {
		return side
	}
	return 0
}

func main() { agents.Main(agents.Func(trade)) }
