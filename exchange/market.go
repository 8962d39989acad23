package exchange

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// mechanism turns a tick's orders into trades. What it returns is valid until its next call.
type mechanism interface {
	trade(ctx context.Context, m *market, view *pb.TradeRequest) (*pb.MarketTick, error)
}

// market is the maker and the traders of a batch, or of its twins.
type market struct {
	mechanism    mechanism
	episodes     *pb.Episodes
	lanes        int
	maker        Maker
	makerSeat    *pb.Seat
	openingPrice float64
	noise        *desk
	traders      []*desk // the executor first, where there is one
	previous     *pb.Trades
}

func (m *market) blameMaker(err error) error { return blame("maker", m.makerSeat, err) }

func (m *market) trade(ctx context.Context, tick int, fundamental []float64) (*pb.MarketTick, error) {
	result, err := m.mechanism.trade(ctx, m, &pb.TradeRequest{Tick: uint32(tick), Fundamental: fundamental, Previous: m.previous})
	m.previous = result.GetTrades()
	return result, err
}

// finish tells the traders that watch how the last tick went.
func (m *market) finish(ctx context.Context, ticks int, fundamental []float64) error {
	view := &pb.TradeRequest{Tick: uint32(ticks + 1), Fundamental: fundamental, Previous: m.previous}
	for _, d := range append([]*desk{m.noise}, m.traders...) {
		if d.trader != nil {
			if _, err := d.orders(ctx, view); err != nil {
				return d.blame(err)
			}
		}
	}
	return nil
}

// floor opens the markets of one batch.
type floor struct {
	job          *pb.RunBatch
	participants Participants
	noise        *orderQueue // nil if an agent is the noise
	executor     *orderQueue
	metaOrders   *pb.MetaOrders
}

func (f *floor) seats(role pb.AgentRole) []*pb.Seat {
	var seats []*pb.Seat
	for _, seat := range f.job.GetSeats() {
		if seat.GetRole() == role {
			seats = append(seats, seat)
		}
	}
	return seats
}

// replacement returns the agent that takes a built-in role's place, or nil.
func (f *floor) replacement(role pb.AgentRole) *pb.Seat {
	if seats := f.seats(role); seats != nil {
		return seats[0]
	}
	return nil
}

func (f *floor) accountNames() []string {
	names := []string{MakerAccount: "maker", NoiseAccount: "noise", ExecutorAccount: "executor"}
	for account, role := range []pb.AgentRole{
		MakerAccount: pb.AgentRole_AGENT_ROLE_MAKER, NoiseAccount: pb.AgentRole_AGENT_ROLE_NOISE, ExecutorAccount: pb.AgentRole_AGENT_ROLE_EXECUTOR,
	} {
		if seat := f.replacement(role); seat != nil {
			names[account] = seat.GetName()
		}
	}
	for _, seat := range f.seats(pb.AgentRole_AGENT_ROLE_TRADER) {
		names = append(names, seat.GetName())
	}
	return names
}

// openFloor opens the sessions that a market and its twin do not each need.
func openFloor(ctx context.Context, job *pb.RunBatch, participants Participants) (*floor, error) {
	f := &floor{job: job, participants: participants}
	if f.replacement(pb.AgentRole_AGENT_ROLE_NOISE) == nil {
		noise, err := participants.OpenNoise(ctx,
			&pb.OpenNoise{Episodes: job.GetEpisodes(), Key: job.GetNoiseKey(), Ticks: job.GetTicks(), Spec: job.GetNoise()})
		if err != nil {
			return nil, blame("noise", nil, err)
		}
		f.noise = newOrderQueue(noise, job)
	}
	// The built-in executor draws the meta-orders even where an agent works them.
	executor, metaOrders, err := participants.OpenExecutor(ctx,
		&pb.OpenExecutor{Episodes: job.GetEpisodes(), Key: job.GetExecutorKey(), Spec: job.GetExecutor(), Mechanism: job.GetMechanism()})
	if err == nil {
		err = column.CheckNumbers("rate", metaOrders.GetRate(), int(job.GetEpisodes().GetLanes()))
	}
	if err != nil {
		return nil, blame("executor", nil, err)
	}
	f.executor, f.metaOrders = newOrderQueue(executor, job), metaOrders
	f.executor.hearsUnfilled = metaOrders.GetSize() > 0 && f.seats(pb.AgentRole_AGENT_ROLE_TRADER) != nil
	return f, nil
}

func (f *floor) setup(seat *pb.Seat) *pb.AgentSetup {
	if seat == nil {
		return nil
	}
	return &pb.AgentSetup{Name: seat.GetName(), Episodes: f.job.GetEpisodes(), Ticks: f.job.GetTicks(), Key: seat.GetKey(), Params: seat.GetParams()}
}

// openMarket gives a twin sessions of its own: side by side in one message, the two flows would
// differ just where the executor traded.
func (f *floor) openMarket(ctx context.Context, isTwin bool) (*market, error) {
	m := &market{episodes: f.job.GetEpisodes(), lanes: int(f.job.GetEpisodes().GetLanes())}
	switch f.job.GetMechanism() {
	case pb.Mechanism_MECHANISM_SEQUENTIAL:
		m.mechanism = sequential{}
	case pb.Mechanism_MECHANISM_BATCH:
		m.mechanism = &auction{}
	default:
		return nil, fmt.Errorf("unknown mechanism %v", f.job.GetMechanism())
	}

	if err := f.openMaker(ctx, m); err != nil {
		return nil, err
	}

	m.noise = &desk{role: "noise", account: NoiseAccount, seat: f.replacement(pb.AgentRole_AGENT_ROLE_NOISE), queue: f.noise}
	if !isTwin {
		m.traders = []*desk{{role: "executor", account: ExecutorAccount, seat: f.replacement(pb.AgentRole_AGENT_ROLE_EXECUTOR), queue: f.executor}}
	}
	for i, seat := range f.seats(pb.AgentRole_AGENT_ROLE_TRADER) {
		m.traders = append(m.traders, &desk{account: uint32(ExecutorAccount + 1 + i), seat: seat})
	}
	names := f.accountNames()
	for _, d := range append([]*desk{m.noise}, m.traders...) {
		// Keyed by name, so that another trader's coming or going changes no draw.
		d.priority = random.FromKey(f.job.GetContentionKey()).Sub(names[d.account])
		if err := f.seatAgent(ctx, d, m.openingPrice); err != nil {
			return nil, d.blame(err)
		}
	}
	return m, nil
}

func (f *floor) openMaker(ctx context.Context, m *market) error {
	m.makerSeat = f.replacement(pb.AgentRole_AGENT_ROLE_MAKER)
	maker, opened, err := f.participants.OpenMaker(ctx, m.makerSeat,
		&pb.OpenMaker{Lanes: uint32(m.lanes), Spec: f.job.GetMaker(), Mechanism: f.job.GetMechanism(), Setup: f.setup(m.makerSeat)})
	if err == nil {
		err = column.CheckNumbers("the opening price", []float64{opened.GetOpeningPrice()}, 1)
	}
	m.maker, m.openingPrice = maker, opened.GetOpeningPrice()
	return m.blameMaker(err)
}

func (f *floor) seatAgent(ctx context.Context, d *desk, openingPrice float64) (err error) {
	if d.seat == nil {
		return nil
	}
	open := &pb.OpenTrader{
		Setup: f.setup(d.seat), Mechanism: f.job.GetMechanism(), OpeningPrice: openingPrice,
		IsNoise: d.account == NoiseAccount, Kind: d.seat.GetKind(),
	}
	if d.account == ExecutorAccount {
		open.MetaOrders = f.metaOrders
	}
	d.queue = nil
	d.trader, err = f.participants.OpenTrader(ctx, d.seat, open)
	return err
}
