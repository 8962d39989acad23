package theory

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sequential sums the maker's belief over the law of the number of buys that it remembers.
type sequential struct {
	maker  *pb.MakerSpec
	flow   flow
	belief marketmaker.Belief
	limit  limitCurve
	laws   lawMaker

	// The law of the buys between two ticks, kept from the latest call.
	from, to int
	latest   law
}

// maxSlidingStretches bounds the work of a row whose law must be built afresh from many stretches.
const maxSlidingStretches = 2000

func newSequential(job *pb.RunBatch, f flow) (mechanism, error) {
	maker := job.GetMaker()
	belief, err := marketmaker.NewBelief(maker)
	if err != nil {
		return nil, err
	}
	limit, err := newLimitCurve(maker)
	return &sequential{maker: maker, flow: f, belief: belief, limit: limit, latest: law{0, []float64{1}}}, err
}

// agreeing is the law of the trades on the meta-order's side, after from and up to to.
func (s *sequential) agreeing(from, to int) (law, bool) {
	if from == s.from && to >= s.to && (s.flow.curved > 0 || len(s.flow.stretches) > fewStretches || to <= s.to+1) {
		s.latest, s.to = s.latest.plus(s.laws.of(s.flow.between(s.to, to))), to
		return s.latest, true
	}
	if from > 0 && min(to, s.flow.curved)-from > maxSlidingStretches {
		return law{}, false
	}
	s.latest, s.from, s.to = s.laws.of(s.flow.between(from, to)), from, to
	return s.latest, true
}

func (s *sequential) exact(tick int, side float64) (mean beliefs) {
	trades := remembered(tick, int(s.maker.GetMemory()))
	var before law // of the trades before this one
	if side == 0 {
		before = s.laws.of([]stretch{{trades - 1, 0}})
	} else if l, known := s.agreeing(tick-trades, tick-1); known {
		before = l
	} else {
		return unknownBeliefs
	}
	before = before.trimmed(1e-13)

	agrees := (1 + math.Abs(side)*s.flow.between(tick-1, tick)[0].drift) / 2
	var lastChance, lastSide float64 // of one agreeing trade fewer
	for i := range len(before.chances) + 1 {
		buys, chanceBefore := before.first+i, 0.0
		if side < 0 {
			buys = trades - buys
		}
		if i < len(before.chances) {
			chanceBefore = before.chances[i]
		}
		chance, belief := agrees*lastChance+(1-agrees)*chanceBefore, s.belief.Side(trades, buys)
		mean.side += chance * belief
		mean.square += chance * belief * belief
		mean.spread += lastChance * math.Copysign(1, side) * (belief - lastSide)
		mean.rate += chance * s.belief.Rate(trades, buys)
		lastChance, lastSide = chanceBefore, belief
	}
	if s.maker.GetKind() == pb.MakerKind_MAKER_KIND_KNOWN {
		mean.rate = math.NaN()
	}
	return mean
}

// asymptotic averages the limit of the belief over a normal ξ of unit variance.
func (s *sequential) asymptotic(tick int, side float64) beliefs {
	trades := remembered(tick, int(s.maker.GetMemory()))
	root := math.Sqrt(float64(trades))
	return s.limit(root).average(symmetric.Normal, side*s.flow.volume(tick-trades, tick)/root, 1)
}

// slope is that of a smooth curve through the beliefs, as the measurement's is. It extrapolates the
// chords across zero to no width, by Neville's scheme in the squared width, and is NaN unless that settles.
func (s *sequential) slope(tick int) float64 {
	const chords, settled = 8, 1e-4
	var squares, slopes []float64
	for buys := tick/2 + 1; buys <= tick && len(slopes) < chords; buys++ {
		imbalance := float64(2*buys - tick)
		squares = append(squares, imbalance*imbalance)
		slopes = append(slopes, (s.belief.Side(tick, buys)-s.belief.Side(tick, tick-buys))/(2*imbalance))
		before, last := slopes[0], len(slopes)-1
		for i := last - 1; i >= 0; i-- {
			slopes[i] = (squares[last]*slopes[i] - squares[i]*slopes[i+1]) / (squares[last] - squares[i])
		}
		if last > 0 && math.Abs(slopes[0]-before) <= settled*math.Abs(before) {
			return slopes[0]
		}
	}
	return math.NaN()
}
