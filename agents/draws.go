package agents

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/random"
)

// draws is one episode's place in an agent's random stream.
type draws struct {
	stream  random.Stream
	episode uint64
	tick    int
	made    uint64
}

// Uniform returns the agent's next random number from (0, 1). It depends only on the seed, the
// agent's name, the episode, the tick and the number of draws so far in this tick.
func (d *draws) Uniform() float64 {
	d.made++
	return d.stream.UniformDraw(d.episode, d.tick, d.made-1)
}

// Normal returns a standard normal number, made of the next two uniform ones.
func (d *draws) Normal() float64 { return boxMuller(d.Uniform(), d.Uniform()) }

func boxMuller(u, v float64) float64 { return math.Sqrt(-2*math.Log(u)) * math.Cos(2*math.Pi*v) }

// Uniforms returns in a new slice what [Market.Uniform] would in each lane.
func (m *Markets) Uniforms() []float64 {
	d, values := &m.draws, make([]float64, m.Lanes)
	if d.made == 0 {
		d.stream.Uniforms(values, d.episode, d.tick)
	} else {
		for lane := range values {
			values[lane] = d.stream.UniformDraw(d.episode+uint64(lane), d.tick, d.made)
		}
	}
	d.made++
	return values
}

// Normals returns in a new slice what [Market.Normal] would in each lane.
func (m *Markets) Normals() []float64 {
	values := m.Uniforms()
	for lane, v := range m.Uniforms() {
		values[lane] = boxMuller(values[lane], v)
	}
	return values
}
