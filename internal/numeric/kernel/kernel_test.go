package kernel

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
)

type source struct{ *rand.Rand }

func fill[T any](n int, next func() T) []T {
	out := make([]T, n+1)[1:] // not aligned for a vector
	for i := range out {
		out[i] = next()
	}
	return out
}

// doubles differ in size, so that another order of adding shows, and a fifth are equal.
func (s source) doubles(n int) []float64 {
	return fill(n, func() float64 { return float64(min(s.IntN(5), 1)) * math.Ldexp(s.NormFloat64(), s.IntN(9)-4) })
}
func (s source) bits(n int) []byte     { return fill((n+7)/8, func() byte { return byte(s.Uint32()) }) }
func (s source) counts(n int) []uint32 { return fill(n, s.Uint32) }
func (s source) levels(n, below int) []uint16 {
	return fill(n, func() uint16 { return uint16(s.IntN(below)) })
}

// calls each run a kernel on n random lanes, and return all that it may have written.
var calls = map[string]func(s source, n int) []any{
	"AddProducts": func(s source, n int) []any {
		sums := s.doubles(n)
		AddProducts(sums, s.doubles(n), s.doubles(n))
		return []any{sums}
	},
	"AddScaled": func(s source, n int) []any {
		sums := s.doubles(n)
		AddScaled(sums, s.doubles(n), s.NormFloat64())
		return []any{sums}
	},
	"AllWithin": func(s source, n int) []any {
		values := s.doubles(n)
		values[s.IntN(n)] = []float64{math.NaN(), math.Inf(-1), 1000, -1000, 1001, -1001}[s.IntN(6)]
		return []any{AllWithin(values, 1000)}
	},
	"CountUnequal": func(s source, n int) []any {
		counts := s.counts(n)
		CountUnequal(counts, s.doubles(n), s.doubles(n))
		return []any{counts}
	},
	"Book": func(s source, n int) []any {
		cash, position, fills := s.doubles(n), s.doubles(n), s.counts(n)
		Book(cash, position, fills, s.doubles(n), s.doubles(n), s.doubles(n))
		return []any{cash, position, fills}
	},
	"AddBits and Highest": func(s source, n int) []any {
		levels := s.levels(n, 1+s.IntN(1<<16))
		AddBits(levels, s.bits(n))
		return []any{levels, Highest(levels)}
	},
	"Pick, PickAndCount and Pay": func(s source, n int) []any {
		size := 1 + s.IntN(40)
		picked, counted, cash, counts := s.doubles(n), s.doubles(n), s.doubles(n), s.counts(2*size)
		table, levels, bits := s.doubles(2*size), s.levels(n, size), s.bits(n)
		Pick(picked, table, levels, bits)
		PickAndCount(counted, table, counts, levels, bits)
		Pay(cash, s.doubles(n), table, levels, bits)
		return []any{picked, counted, counts, cash}
	},
	"PowersOf and SignedPowers": func(s source, n int) []any {
		signed, pivot := SignedPowers(s.doubles(n), s.doubles(n), s.bits(n), signs[s.IntN(2)], s.NormFloat64())
		return []any{PowersOf(s.doubles(n), s.NormFloat64()), signed, pivot}
	},
	"Keystream": func(s source, n int) []any {
		out := s.bits(40 * n)
		Keystream(out, Key{s.Uint64(), s.Uint64()}, s.Uint64(), s.Uint64()>>1)
		return []any{out}
	},
	"TakeCores": func(s source, n int) []any {
		var edges [Layers + 1]float64
		for layer := range edges {
			edges[layer] = 4 * math.Pow(0.99, float64(layer))
		}
		draws := fill(n, func() float64 { return math.Float64frombits(s.Uint64()) })
		return []any{int64(TakeCores(draws, &edges)), draws}
	},
	"MapPieces": func(s source, n int) []any {
		pieces := fill(650, func() Polynomial { return Polynomial(s.doubles(5)) })
		pieces[s.IntN(len(pieces))][0] = math.NaN()
		xs := fill(n, s.NormFloat64)
		return []any{int64(MapPieces(xs, xs, pieces, s.NormFloat64(), 3, Grid{0.25, math.Float64bits(0.25) >> PieceShift})), xs}
	},
	"Weigh and Shift": func(s source, n int) []any {
		n *= WeighedTogether
		rows, to := s.doubles(2*n), s.doubles(n)
		odds, sum, second := Weigh(rows, s.doubles(n), s.doubles(2*n), s.Float64(), s.Float64())
		Shift(to, s.doubles(n), s.doubles(n), s.Float64(), s.Float64(), s.Float64(), s.Float64())
		return []any{rows, odds, sum, second, to}
	},
}

func TestVectorAndPlainLoopsGiveTheSameBits(t *testing.T) {
	vector := fastest
	t.Cleanup(func() { fastest = vector })
	for name, call := range calls {
		for lanes := 1; lanes <= 200; lanes++ {
			with := func(l loops) (bits []byte) {
				fastest = l
				for _, result := range call(source{rand.New(rand.NewPCG(1, uint64(lanes)))}, lanes) {
					var err error
					if bits, err = binary.Append(bits, binary.LittleEndian, result); err != nil {
						t.Fatal(err)
					}
				}
				return bits
			}
			if !bytes.Equal(with(vector), with(plain)) {
				t.Errorf("%s differs on %d lanes", name, lanes)
				break
			}
		}
	}
}

func TestALevelBeyondItsTablePanics(t *testing.T) {
	const lanes = 19
	out, table, bits := make([]float64, lanes), make([]float64, 6), make([]byte, 3)
	for name, call := range map[string]func(levels []uint16){
		"Pick":         func(levels []uint16) { Pick(out, table, levels, bits) },
		"PickAndCount": func(levels []uint16) { PickAndCount(out, table, make([]uint32, 6), levels, bits) },
		"Pay":          func(levels []uint16) { Pay(out, slices.Clone(out), table, levels, bits) },
	} {
		for lane := range lanes {
			levels := make([]uint16, lanes)
			levels[lane] = 3
			if !panics(func() { call(levels) }) {
				t.Errorf("%s took level 3 of 3 in lane %d", name, lane)
			}
		}
	}
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

// The generator takes such registers when it runs short, and only a processor without AVX-512 would notice.
func TestTheAssemblyNeedsNoAVX512(t *testing.T) {
	assembly, err := os.ReadFile("avx_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if found := regexp.MustCompile(`.*(\b[XY](1[6-9]|[23]\d)\b|\bZ\d|AVX512).*`).Find(assembly); found != nil {
		t.Errorf("%s", found)
	}
}
