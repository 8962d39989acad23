package recorder

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// outcomeBytesAtOnce keeps a delivery within the default max_payload of NATS, however many agents there are.
const outcomeBytesAtOnce = 768 << 10

// twinPricesIn returns the twin's prices by lane, of which only those lanes' need be right.
// It may use the scratch column.
func (at *instant) twinPricesIn(lanes []int32) []float64 {
	if at.twin.tick == at.tick.GetTick() || 8*len(lanes) > len(at.sides) {
		return at.twinPrices()
	}
	for _, lane := range lanes {
		at.scratch[lane] = at.view.Price(at.tick.GetTwin(), int(lane))
	}
	return at.scratch
}

// shortfall is what a lane's order paid beyond the price just before its start.
func (m *metaOrders) shortfall(lane int) float64 {
	return m.orders[lane].paid - m.orders[lane].position*(m.origins[lane]-m.at.start.GetOpeningPrice())
}

// values are what a unit is worth at the end, by lane: the asset's true value, or what the book says.
func (at *instant) values(end *pb.BatchEnd) []float64 {
	if marks := end.GetBook().GetValue(); len(marks) == len(at.sides) {
		return marks
	}
	fundamental, theta := end.GetFundamental(), at.start.GetTheta()
	return byLane(len(at.sides), func(lane int) float64 { return fundamental[lane] + at.sides[lane]*theta })
}

// outcomes has the columns of [outcomes.Names], for the first lanes.
func (a *averages) outcomes(end *pb.BatchEnd, lanes int) outcomes.Block {
	m, fixed := a.meta, len(outcomes.Names(nil))
	block := outcomes.NewBlock(lanes, fixed+2*len(end.GetAccounts()))
	for lane := range lanes {
		o, e := &m.orders[lane], &m.endings[lane]
		pairedShortfall, pairedPeak := o.paidBeyondTwin, e.paired
		if !a.at.start.GetTwin() {
			pairedShortfall, pairedPeak = math.NaN(), math.NaN()
		}
		row := [...]float64{o.side, column.Ordered(m.GetMetaOrders(), lane), o.side * o.position, o.volume, m.shortfall(lane), pairedShortfall, e.impact, pairedPeak}
		for i, value := range row {
			block.Column(i).Set(lane, value)
		}
	}
	values := a.at.values(end)
	for i, account := range end.GetAccounts() {
		positions, profits, cash := block.Column(fixed+2*i), block.Column(fixed+2*i+1), account.GetCash()
		for lane, position := range account.GetPosition()[:lanes] {
			positions.Set(lane, position)
			profits.Set(lane, cash[lane]+position*values[lane])
		}
	}
	return block
}

// deliverOutcomes goes ahead of the sums, with which the batch counts.
func (r *Recorder) deliverOutcomes(ctx context.Context, end *pb.BatchEnd) error {
	lanes := min(int(r.open.GetOutcomeLanes()), len(r.averages.at.sides))
	for rest := r.averages.outcomes(end, lanes).Data; len(rest) > 0; {
		part := rest[:min(len(rest), outcomeBytesAtOnce)]
		rest = rest[len(part):]
		err := r.store.Deliver(ctx, &pb.Delivery{Batch: r.averages.at.start.GetBatch(), Attempt: r.open.GetAttempt(), TicksDone: r.checker.Ticks(), Outcomes: part})
		if err != nil {
			return err
		}
	}
	return nil
}
