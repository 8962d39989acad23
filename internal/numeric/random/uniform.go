package random

// Uniforms writes, for each episode from first on, what Uniform returns.
func (s Stream) Uniforms(out []float64, first uint64, tick int) {
	var buffer [256]uint64
	for len(out) > 0 {
		words := buffer[:min(len(buffer), len(out))]
		s.words(words, first, tick)
		for i, word := range words {
			out[i] = unitInterval(word)
		}
		out, first = out[len(words):], first+uint64(len(words))
	}
}

// UniformDraw returns an episode's draw-th number from (0, 1) at a tick. Draw 0 is Uniform.
func (s Stream) UniformDraw(episode uint64, tick int, draw uint64) float64 {
	return unitInterval(s.word(episode, tick, draw))
}
