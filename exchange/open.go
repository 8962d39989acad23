package exchange

import (
	"cmp"
	"context"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// opener opens the markets of one batch.
type opener struct {
	job          *pb.RunBatch
	mechanism    Mechanism
	participants Participants
	noise        *orderQueue // nil if an agent is the noise
	executor     *orderQueue
	metaOrders   *pb.MetaOrders
}

func (o *opener) lanes() int { return int(o.job.GetEpisodes().GetLanes()) }

func seatsOf(job *pb.RunBatch, role pb.AgentRole) []*pb.Seat {
	var seats []*pb.Seat
	for _, seat := range job.GetSeats() {
		if seat.GetRole() == role {
			seats = append(seats, seat)
		}
	}
	return seats
}

// replacement returns the agent that takes a built-in role's place, or nil.
func replacement(job *pb.RunBatch, role pb.AgentRole) *pb.Seat {
	if seats := seatsOf(job, role); seats != nil {
		return seats[0]
	}
	return nil
}

func accountNames(job *pb.RunBatch) []string {
	names := []string{
		MakerAccount:    cmp.Or(replacement(job, pb.AgentRole_AGENT_ROLE_MAKER).GetName(), "maker"),
		NoiseAccount:    cmp.Or(replacement(job, pb.AgentRole_AGENT_ROLE_NOISE).GetName(), "noise"),
		ExecutorAccount: cmp.Or(replacement(job, pb.AgentRole_AGENT_ROLE_EXECUTOR).GetName(), "executor"),
	}
	for _, seat := range seatsOf(job, pb.AgentRole_AGENT_ROLE_TRADER) {
		names = append(names, seat.GetName())
	}
	return names
}

// newOpener opens the sessions that a market and its twin do not each need.
func newOpener(ctx context.Context, job *pb.RunBatch, participants Participants) (*opener, error) {
	mechanism, err := MechanismOf(job.GetMechanism())
	if err != nil {
		return nil, err
	}
	o := &opener{job: job, mechanism: mechanism, participants: participants}
	// The built-in executor draws the meta-orders even where an agent works them.
	executor, metaOrders, err := participants.OpenExecutor(ctx,
		&pb.OpenExecutor{Episodes: job.GetEpisodes(), Key: job.GetExecutorKey(), Spec: job.GetExecutor(), Mechanism: job.GetMechanism()})
	if err == nil {
		err = column.CheckMetaOrders(metaOrders, o.lanes(), job.GetTicks())
	}
	if err != nil {
		return nil, market.Blame("executor", nil, err)
	}
	o.executor, o.metaOrders = newOrderQueue(executor, job, mechanism), metaOrders
	o.executor.hearsUnfilled = metaOrders.GetSize() > 0 && seatsOf(job, pb.AgentRole_AGENT_ROLE_TRADER) != nil

	if replacement(job, pb.AgentRole_AGENT_ROLE_NOISE) != nil {
		return o, nil
	}
	open := &pb.OpenNoise{Episodes: job.GetEpisodes(), Key: job.GetNoiseKey(), Ticks: job.GetBook().GetWarmUp() + job.GetTicks(), Spec: job.GetNoise(), Book: job.GetBook()}
	if job.GetNoise().GetHerding() != 0 {
		open.MetaOrders = metaOrders
	}
	noise, err := participants.OpenNoise(ctx, open)
	o.noise = newOrderQueue(noise, job, mechanism)
	o.noise.lastTick = int(open.GetTicks())
	return o, market.Blame("noise", nil, err)
}

func setupOf(job *pb.RunBatch, seat *pb.Seat) *pb.AgentSetup {
	if seat == nil {
		return nil
	}
	return &pb.AgentSetup{Name: seat.GetName(), Episodes: job.GetEpisodes(), Ticks: job.GetTicks(), Key: seat.GetKey(), Params: seat.GetParams()}
}

// openMarket is a market that has been opened, and the tick that it last traded.
type openMarket struct {
	*market.Market
	matcher      market.Matcher
	keeper       market.Keeper // the matcher, if it is one and has been opened
	openingPrice float64
	previous     *pb.Trades
	rivals       []*pb.Rival
}

// openMaker returns a market that has its maker and no trader.
func openMaker(ctx context.Context, job *pb.RunBatch, mechanism Mechanism, lanes int, open MakerOpener) (*openMarket, error) {
	m := &market.Market{
		FirstEpisode: job.GetEpisodes().GetFirst(), Lanes: lanes, Theta: job.GetMaker().GetTheta(),
		MakerSeat: replacement(job, pb.AgentRole_AGENT_ROLE_MAKER),
		Book:      job.GetBook(), Depth: int(job.GetMaker().GetDepth()), Ticks: int(job.GetTicks()), Accounts: len(accountNames(job)),
		TapedLanes: int(job.GetRecorder().GetTapedLanes()),
	}
	if m.MakerSeat == nil && job.GetMaker().GetKind() == pb.MakerKind_MAKER_KIND_NONE {
		matcher, err := mechanism.NewMatcher(m)
		return &openMarket{Market: m, matcher: matcher}, m.BlameMaker(err)
	}
	maker, err := open(ctx, m.MakerSeat,
		&pb.OpenMaker{Lanes: uint32(lanes), Spec: job.GetMaker(), Mechanism: job.GetMechanism(), Setup: setupOf(job, m.MakerSeat)})
	if err != nil {
		return nil, m.BlameMaker(err)
	}
	m.Maker = maker
	matcher, err := mechanism.NewMatcher(m)
	err = cmp.Or(err, column.CheckNumbers("the opening price", []float64{maker.OpeningPrice()}, 1))
	return &openMarket{Market: m, matcher: matcher, openingPrice: maker.OpeningPrice()}, m.BlameMaker(err)
}

// open gives a twin sessions of its own: side by side in one message, the two flows would differ
// just where the executor traded.
func (o *opener) open(ctx context.Context, isTwin bool) (*openMarket, error) {
	m, err := openMaker(ctx, o.job, o.mechanism, o.lanes(), o.participants.OpenMaker)
	if err != nil {
		return nil, err
	}
	m.Noise = planned(&market.Participant{Role: "noise", Account: NoiseAccount, Seat: replacement(o.job, pb.AgentRole_AGENT_ROLE_NOISE)}, o.noise)
	if !isTwin {
		executor := &market.Participant{Role: "executor", Account: ExecutorAccount, Seat: replacement(o.job, pb.AgentRole_AGENT_ROLE_EXECUTOR)}
		executor.Patience = o.job.GetExecutor().GetPatience()
		m.Traders = append(m.Traders, planned(executor, o.executor))
	}
	for i, seat := range seatsOf(o.job, pb.AgentRole_AGENT_ROLE_TRADER) {
		m.Traders = append(m.Traders, &market.Participant{Account: uint32(ExecutorAccount + 1 + i), Seat: seat})
	}
	names := accountNames(o.job)
	for _, p := range m.Participants() {
		// Keyed by name, so that another trader's coming or going changes no draw.
		p.Priority = random.FromKey(o.job.GetContentionKey()).Sub(names[p.Account])
		switch {
		case p.Seat.GetRival() != nil:
			err = o.openRival(ctx, p, m)
		case p.Seat != nil:
			err = o.openAgent(ctx, p, m.openingPrice)
		}
		if err != nil {
			return nil, p.Blame(err)
		}
	}
	return m, nil
}

// planned has a built-in role take its orders from a queue.
func planned(p *market.Participant, queue *orderQueue) *market.Participant {
	p.Orders = func(ctx context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
		return queue.at(ctx, int(request.GetTick()), p.Unfilled)
	}
	return p
}

// openRival has an executor of its own work a rival's order.
func (o *opener) openRival(ctx context.Context, p *market.Participant, m *openMarket) error {
	open := &pb.OpenExecutor{Episodes: o.job.GetEpisodes(), Key: p.Seat.GetKey(), Spec: p.Seat.GetRival(), Mechanism: o.job.GetMechanism()}
	if side := p.Seat.GetRivalSide(); side > 0 {
		open.Buy = o.metaOrders.GetBuy()
	} else if side < 0 {
		open.Buy = column.Not(o.metaOrders.GetBuy(), o.lanes())
	}
	planner, orders, err := o.participants.OpenExecutor(ctx, open)
	queue := newOrderQueue(planner, o.job, o.mechanism)
	queue.hearsUnfilled = orders.GetSize() > 0
	planned(p, queue).Patience = open.GetSpec().GetPatience()
	m.rivals = append(m.rivals, &pb.Rival{Account: p.Account, MetaOrders: orders, Reverses: open.GetSpec().GetAfter() == pb.After_AFTER_REVERSE})
	return err
}

func (o *opener) openAgent(ctx context.Context, p *market.Participant, openingPrice float64) error {
	open := &pb.OpenTrader{
		Setup: setupOf(o.job, p.Seat), Mechanism: o.job.GetMechanism(), OpeningPrice: openingPrice,
		IsNoise: p.Account == NoiseAccount, Kind: p.Seat.GetKind(), Book: o.job.GetBook(),
	}
	if p.Account == ExecutorAccount {
		open.MetaOrders, open.Executor = o.metaOrders, o.job.GetExecutor()
	}
	trader, err := o.participants.OpenTrader(ctx, p.Seat, open)
	p.Watches = true
	p.Orders = func(ctx context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
		request.Filled = p.Filled
		return trader.Trade(ctx, request)
	}
	return err
}
