package recorder

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// shape is the kind of batch to make up.
type shape struct {
	lanes, ticks, levels int
	inBatch, twin, sized bool
	fillChance           float64
}

// trade is one lane's tick, written out plainly.
type trade struct{ fundamental, offset, twinOffset, volume, filled, spread, estimate float64 }

type madeUp struct {
	start   *pb.BatchStart
	records []*pb.TapeRecord
	lanes   [][]trade
}

const opening = 0.3

func makeUp(s shape, random *rand.Rand) madeUp {
	numbers := func(count int) []float64 {
		values := make([]float64, count)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return values
	}
	coins := func(chance float64) []byte {
		bits := column.NewBits(s.lanes)
		for lane := range s.lanes {
			if random.Float64() < chance {
				column.Set(bits, lane)
			}
		}
		return bits
	}
	market := func() (*pb.MarketTick, []trade) {
		trades, fills := make([]trade, s.lanes), &pb.Fills{Account: exchange.ExecutorAccount}
		m := &pb.MarketTick{Fills: []*pb.Fills{fills}}
		if s.inBatch {
			m.Trades, m.RateEstimate, fills.Volume = &pb.Trades{Volume: numbers(s.lanes), Price: numbers(s.lanes)}, numbers(s.lanes), numbers(s.lanes)
			for lane := range trades {
				trades[lane] = trade{offset: m.Trades.Price[lane], volume: m.Trades.Volume[lane], filled: fills.Volume[lane], estimate: m.RateEstimate[lane]}
			}
			return m, trades
		}
		q, levels := &pb.Quotes{Bid: numbers(s.levels), Ask: numbers(s.levels), RateAfterSale: numbers(s.levels), RateAfterBuy: numbers(s.levels)}, make([]uint16, s.lanes)
		m.Quotes, m.Trades, q.Level, fills.Filled = q, &pb.Trades{Buy: coins(0.5)}, column.LevelBytes(levels), coins(s.fillChance)
		for lane := range trades {
			level := random.IntN(s.levels)
			t := trade{offset: q.Bid[level], volume: -1, estimate: q.RateAfterSale[level]}
			if column.Bit(m.Trades.Buy, lane) == 1 {
				t = trade{offset: q.Ask[level], volume: 1, estimate: q.RateAfterBuy[level]}
			}
			t.spread, t.filled = q.Ask[level]-q.Bid[level], t.volume*float64(column.Bit(fills.Filled, lane))
			levels[lane], trades[lane] = uint16(level), t
		}
		return m, trades
	}

	orders := &pb.MetaOrders{Buy: coins(0.5)}
	for range s.lanes {
		orders.Rate, orders.Duration = append(orders.Rate, random.Float64()), append(orders.Duration, uint32(1+random.IntN(s.ticks)))
	}
	if s.sized {
		orders.Size, orders.Duration = 2, nil
	}
	b := madeUp{lanes: make([][]trade, s.lanes), start: &pb.BatchStart{
		Episodes: &pb.Episodes{Lanes: uint32(s.lanes)}, Ticks: uint32(s.ticks), Twin: s.twin, OpeningPrice: opening, MetaOrders: orders,
		Mechanism: pb.Mechanism_MECHANISM_SEQUENTIAL, Accounts: []string{"maker", "noise", "executor"},
	}}
	if s.inBatch {
		b.start.Mechanism = pb.Mechanism_MECHANISM_BATCH
	}
	b.records = append(b.records, &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: b.start}})
	for t := range s.ticks {
		tick := &pb.Tick{Tick: uint32(t + 1), Fundamental: numbers(s.lanes)}
		var trades []trade
		twins := make([]trade, s.lanes)
		if tick.Market, trades = market(); s.twin {
			tick.Twin, twins = market()
		}
		for lane, one := range trades {
			one.fundamental, one.twinOffset = tick.Fundamental[lane], twins[lane].offset
			b.lanes[lane] = append(b.lanes[lane], one)
		}
		b.records = append(b.records, &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: tick}})
	}
	end := &pb.BatchEnd{Fundamental: numbers(s.lanes)}
	for _, name := range b.start.Accounts {
		end.Accounts = append(end.Accounts, &pb.Account{Name: name, Cash: numbers(s.lanes), Position: numbers(s.lanes), Fills: make([]uint32, s.lanes)})
	}
	b.records = append(b.records, &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}})
	return b
}

type lastSums struct{ *pb.BatchSums }

func (l *lastSums) Deliver(_ context.Context, delivery *pb.Delivery) error {
	l.BatchSums = delivery.GetSums()
	return nil
}

func (b madeUp) record(t testing.TB) *pb.BatchSums {
	ticks := int(b.start.GetTicks())
	open, store := &pb.OpenRecorder{PeakTick: uint32(ticks+2) / 3, Reverses: true}, &lastSums{}
	for _, tick := range sums.Probes(ticks, int(open.PeakTick)) {
		open.ImbalanceScales = append(open.ImbalanceScales, math.Sqrt(float64(tick)))
	}
	recorder := New(open, store)
	for _, record := range b.records {
		if err := recorder.Record(t.Context(), record); err != nil {
			t.Fatal(err)
		}
	}
	return store.BatchSums
}

func (b madeUp) over(f func(side float64, lane int, trades []trade) float64) (sample []float64) {
	for lane, trades := range b.lanes {
		sample = append(sample, f(column.Sign(b.start.GetMetaOrders().GetBuy(), lane), lane, trades))
	}
	return sample
}

// meta follows one meta-order in the plainest way.
func (b madeUp) meta(side float64, lane int, trades []trade) (size, impact, paired, volume, shortfall float64) {
	orders := b.start.GetMetaOrders()
	var squares, traded, position float64
	earlier, ended := opening, false
	for i, t := range trades {
		price := t.fundamental + t.offset
		if (i+1)*100/len(trades) != i*100/len(trades) {
			squares, earlier = squares+(price-earlier)*(price-earlier), price
		}
		if traded += math.Abs(t.volume); ended {
			continue
		}
		position, volume, shortfall = position+t.filled, volume+math.Abs(t.filled), shortfall+t.filled*(price-opening)
		impact, paired = side*(price-opening), side*(t.offset-t.twinOffset)
		ended = orders.Size > 0 && side*position >= orders.Size || orders.Size == 0 && i+1 == int(orders.Duration[lane])
	}
	return side * position / traded, impact / math.Sqrt(squares), paired / math.Sqrt(squares), volume, shortfall
}

func merged(bins []stats.CoMoments) (all stats.CoMoments) {
	for _, bin := range bins {
		all.Merge(bin)
	}
	return all
}

func TestTheSumsAreThoseOfAPlainCalculation(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 24 {
		s := shape{
			lanes: 2 + random.IntN(40), ticks: 1 + random.IntN(330), levels: 1 + random.IntN(9), fillChance: 0.3,
			inBatch: trial&1 != 0, twin: trial&2 != 0, sized: trial&4 != 0,
		}
		b, total := makeUp(s, random), sums.New()
		if err := total.Merge(b.record(t)); err != nil {
			t.Fatal(err)
		}
		expect := func(what string, mean, se float64, sample []float64) {
			t.Helper()
			wantMean, deviation := stat.MeanStdDev(sample, nil)
			if got, want := []float64{mean, se}, []float64{wantMean, deviation / math.Sqrt(float64(len(sample)))}; !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("%+v: the mean and error of %s are %v, not %v", s, what, got, want)
			}
		}
		for row := range s.ticks {
			for table, f := range map[string]func(side float64, t trade) float64{
				sums.Impact:     func(side float64, t trade) float64 { return side * (t.fundamental + t.offset - opening) },
				sums.Paired:     func(side float64, t trade) float64 { return side * (t.offset - t.twinOffset) },
				"spread":        func(_ float64, t trade) float64 { return t.spread },
				"rate estimate": func(_ float64, t trade) float64 { return t.estimate },
			} {
				if cells := total.Moments[table]; table == sums.Paired && !s.twin || table == "spread" && s.inBatch {
					if cells != nil && cells[row].Count != 0 {
						t.Fatalf("%+v has a %s", s, table)
					}
				} else {
					expect(table, cells[row].Mean, cells[row].SE(), b.over(func(side float64, _ int, trades []trade) float64 { return f(side, trades[row]) }))
				}
			}
		}

		imbalances, sizes, cost := merged(total.Imbalances(s.ticks)), merged(total.Sizes()), total.CoMoments[sums.CostOf(exchange.ExecutorAccount)]
		for i, c := range []struct {
			sample    stats.CoMoments
			component int
		}{
			{imbalances, sums.Imbalance}, {imbalances, sums.PriceMove}, {imbalances, sums.Response}, {imbalances, sums.MakersRate},
			{sizes, sums.Size}, {sizes, sums.SizeImpact}, {cost, sums.CostVolume}, {cost, sums.CostShortfall}, {sizes, sums.SizePaired},
		} {
			if i == 8 && !s.twin {
				continue
			}
			expect(fmt.Sprint("binned quantity ", i), c.sample.Mean[c.component], c.sample.MeanSE(c.component), b.over(func(side float64, lane int, trades []trade) float64 {
				last, imbalance := trades[len(trades)-1], 0.0
				for _, t := range trades {
					imbalance += t.volume
				}
				size, impact, paired, volume, shortfall := b.meta(side, lane, trades)
				return []float64{imbalance, last.fundamental + last.offset - opening, last.offset - opening, last.estimate, size, impact, volume, shortfall, paired}[i]
			}))
		}
		// No bin is wider than an eighth of the scale times cosh, so none has a deviation of half that.
		for _, bin := range total.Imbalances(s.ticks) {
			if width := math.Hypot(math.Sqrt(float64(s.ticks)), bin.Mean[sums.Imbalance]) / 8; math.Sqrt(bin.Products[0]/bin.Count) > 0.6*width {
				t.Fatalf("%+v: the bin at %g is too wide", s, bin.Mean[sums.Imbalance])
			}
		}
	}
}

func TestSumsSurviveACheckpointAndStayBounded(t *testing.T) {
	t.Parallel()
	random, whole, resumed := rand.New(rand.NewPCG(3, 4)), sums.New(), sums.New()
	const ticks = 25
	for range 40 {
		batch, restored := makeUp(shape{lanes: 50, ticks: ticks, inBatch: true, twin: true}, random).record(t), sums.New()
		if err := restored.Merge(resumed.Message()); err != nil {
			t.Fatal(err)
		}
		if resumed = restored; whole.Merge(batch) != nil || resumed.Merge(batch) != nil {
			t.Fatal("a batch does not merge")
		}
	}
	if !proto.Equal(whole.Message(), resumed.Message()) {
		t.Error("total that were saved after every batch differ from those that never were")
	}
	if most := len(sums.Probes(ticks, 9))*(2*binsPerSide+1) + sizeBins + 10; len(whole.CoMoments) > most {
		t.Errorf("there are %d covariances, and the bound is %d", len(whole.CoMoments), most)
	}
}

func TestEveryTickThatIsNeededHasARow(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]int{{1, 1}, {2, 1}, {10, 10}, {1200, 400}, {10_001, 10_000}, {123_457, 54_321}, {10_000_000, 7}} {
		plan := sums.NewPlan(c[0], c[1])
		for _, tick := range append(plan.Probes, 1, c[0], c[1]) {
			if _, found := slices.BinarySearch(plan.Rows, tick); !found {
				t.Errorf("%v has no row at %d", c, tick)
			}
		}
		if len(plan.Rows) > 14_000 || plan.Rows[plan.Peak] != c[1] {
			t.Errorf("%v has %d rows, and its peak at %d", c, len(plan.Rows), plan.Rows[plan.Peak])
		}
	}
}

// BenchmarkRecord has the size and the rate of the default experiment. A few ticks are recorded over
// and over, since a real tick is in the cache when the recorder gets it.
func BenchmarkRecord(b *testing.B) {
	const lanes, ticks = 16384, 1200
	for name, s := range map[string]shape{"sequential": {}, "twins": {twin: true}, "batch": {inBatch: true}} {
		b.Run(name, func(b *testing.B) {
			s.lanes, s.ticks, s.levels, s.fillChance = lanes, 2, 100, 0.035
			batch := makeUp(s, rand.New(rand.NewPCG(1, 2)))
			batch.start.Ticks, batch.start.MetaOrders.Duration = ticks, slices.Repeat([]uint32{400}, lanes)
			few := batch.records
			batch.records = []*pb.TapeRecord{few[0]}
			for t := range ticks {
				like := few[1+t%2].GetTick()
				tick := &pb.Tick{Tick: uint32(t + 1), Fundamental: like.Fundamental, Market: like.Market, Twin: like.Twin}
				batch.records = append(batch.records, &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: tick}})
			}
			batch.records = append(batch.records, few[3])
			for b.Loop() {
				batch.record(b)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/lanes/ticks, "ns/trade")
		})
	}
}

func TestEveryColumnReachesTheResult(t *testing.T) {
	for _, c := range columns {
		name := strings.ReplaceAll(c.name, " ", "_")
		if fields := table.Names[result.Point](); !slices.Contains(fields, name) || !slices.Contains(fields, name+"_se") {
			t.Errorf("result.Point has no fields for %s and its standard error", name)
		}
	}
}
