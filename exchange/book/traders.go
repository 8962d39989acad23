package book

import (
	"context"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// arrival is a trader's row on its way to the book. For an executor it is a turn, and its size the volume released.
type arrival struct {
	moment int64
	rank   float64 // decides among traders who arrive together
	sender *market.Participant
	row    bookrow.Order
}

// ask shows a trader the books, if it watches, and sends its orders on their way.
func (m *matcher) ask(ctx context.Context, p *market.Participant, request *pb.TradeRequest) error {
	m.Show(p, request)
	orders, err := p.Orders(ctx, request)
	if err != nil {
		return err
	}
	rows, err := bookrow.Read[bookrow.Order](orders.GetBook(), m.Lanes)
	if err != nil {
		return err
	}
	volumes, err := column.VolumeOrders(orders, m.Lanes, math.Inf(1))
	if err != nil {
		return err
	}
	for i := range m.lanes {
		l, volume := &m.lanes[i], 0.0
		if len(volumes) > 0 {
			volume = volumes[i]
		}
		if p.Watches && volume != math.Trunc(volume) { // one that returns a volume may never look at its rejections
			return fmt.Errorf("ordered %g in lane %d, but a book trades whole units", volume, i)
		}
		own := takeLane(&rows, l.number)
		if len(own) > 0 || volume != 0 || len(l.accounts[p.Account].children) > 0 {
			m.send(l, p, int(request.GetTick()), own, volume)
		}
	}
	return nil
}

// takeLane takes the rows of a lane from the front of a table.
func takeLane(rows *[]bookrow.Order, lane uint32) []bookrow.Order {
	all, count := *rows, 0
	for count < len(all) && all[count].Lane == lane {
		count++
	}
	*rows = all[count:]
	return all[:count]
}

func isDelay(delay float32) bool { return delay >= 0 && delay < 1 }

func (m *matcher) send(l *lane, p *market.Participant, tick int, rows []bookrow.Order, volume float64) {
	a, episode := &l.accounts[p.Account], m.FirstEpisode+uint64(l.number)
	rank, start := p.Priority.Uniform(episode, tick), m.startOf(tick)
	if latency := p.Seat.GetLatency(); latency != nil {
		start += int64(random.Quantile(latency, p.Priority.UniformDraw(episode, tick, 1)) * momentsPerTick)
	}
	a.lastArrival++ // so that no rank puts this tick's rows before those of an earlier one
	send := func(delay float64, row bookrow.Order) {
		a.lastArrival = max(a.lastArrival, start+int64(delay*momentsPerTick))
		l.pending = append(l.pending, arrival{a.lastArrival, rank, p, row})
	}
	if !p.Watches {
		send(rank, bookrow.Order{Size: volume})
		return
	}
	for i := range rows {
		if row := &rows[i]; isDelay(row.Delay) {
			send(float64(row.Delay), *row)
		} else {
			l.reject(ownerOf(p.Account), row, pb.BookReason_BOOK_REASON_BAD_TIME)
		}
	}
	if volume != 0 {
		send(0, bookrow.Order{Action: bookrow.Market, Side: int8(math.Copysign(1, volume)), Size: math.Abs(volume)})
	}
}

// look brings the public part of the view up to date.
func (m *matcher) look() {
	levels, v := int(m.Book.GetLevels()), m.public
	v.Trades = v.Trades[:0]
	for i := range m.lanes {
		l := &m.lanes[i]
		write := func(side matching.Side, prices, sizes []float64) {
			for depth := range levels {
				level, exists := l.book.Level(side, depth)
				prices[depth], sizes[depth] = math.NaN(), float64(level.Size)
				if exists {
					prices[depth] = l.money(level.Price)
				}
			}
		}
		write(matching.Buy, v.BidPrice[i*levels:], v.BidSize[i*levels:])
		write(matching.Sell, v.AskPrice[i*levels:], v.AskSize[i*levels:])
		l.readQuotes()
		v.Mid[i], v.LastPrice[i] = l.mid, l.last
		v.Trades, l.trades = append(v.Trades, bookrow.Bytes(l.trades)...), l.trades[:0]
	}
}

// Show implements [market.Keeper].
func (m *matcher) Show(p *market.Participant, request *pb.TradeRequest) {
	if !p.Watches {
		return
	}
	if request.GetTick() != m.lookedAt {
		m.look()
		m.lookedAt = request.GetTick()
	}
	v, owner, resting := m.public, ownerOf(p.Account), m.resting[:0]
	v.Events = v.Events[:0]
	for i := range m.lanes {
		l := &m.lanes[i]
		a := &l.accounts[p.Account]
		v.Position[i], v.Cash[i] = float64(a.position), m.cash(a)
		v.Events, a.events = append(v.Events, bookrow.Bytes(a.events)...), a.events[:0]
		for order := range l.book.OrdersOf(owner) {
			ahead, _ := l.book.Ahead(owner, order.ID)
			resting = append(resting, bookrow.Resting{
				Lane: l.number, Side: int8(order.Side), ID: order.ID, Price: l.money(order.Price), Size: float64(order.Size), Ahead: float64(ahead),
			})
		}
	}
	m.resting, v.Orders, request.Book = resting, bookrow.Bytes(resting), v
}
