package flow

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	basisPoints = 1e4
	day         = int64(24 * time.Hour)
	// A market was closed if no trade came for both closure and closureRatio times the mean gap.
	closure      = time.Hour
	closureRatio = 200
	// Mids are used if this share of the trades has a quote.
	quotedShare = 0.9
)

// ImportedOptions say how trades become orders.
type ImportedOptions struct {
	MaxTrades   int
	KeepSweeps  bool // do not merge trades of one time, side and trader
	TradePrices bool // even if there are mids
}

// FromImported reads a real tape. Unsigned trades are not orders, but they move the price.
func FromImported(ctx context.Context, tape *marketdata.Tape, options ImportedOptions) (*Flow, error) {
	summary := tape.Summary
	b := builder{options: options, hasTraders: summary.Traders > 0, hasQuotes: summary.Quoted > 0, price: math.NaN()}
	b.flow.Plain = summary.NotPositive > 0
	b.flow.Mids = !options.TradePrices && float64(summary.Quoted) >= quotedShare*float64(summary.Trades)
	b.closure = max(closure, summary.LastTime.Sub(summary.FirstTime)/time.Duration(max(summary.Trades, closureRatio))*closureRatio)
	b.reserve(int(max(0, min(summary.Trades, int64(options.MaxTrades), 1<<24))))
	read := 0
	for trade, err := range tape.Trades() {
		if err != nil {
			return nil, err
		}
		if read%(1<<16) == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if read == options.MaxTrades {
			b.flow.Warnings = append(b.flow.Warnings, fmt.Sprintf("only the first %s of %s were read; --max-trades sets how many", words.Count(read), words.Plural(summary.Trades, "trade")))
			break
		}
		b.add(trade)
		read++
	}
	b.endSession()
	if b.unsigned == read {
		return nil, input.Errorf("no trade of this tape has a side; import it again with --infer tick or --infer quote")
	}
	b.describe(read)
	return &b.flow, nil
}

type builder struct {
	flow                  Flow
	options               ImportedOptions
	hasTraders, hasQuotes bool
	closure               time.Duration

	session  Session // being filled; its slices are the unused end of one allocation each
	last     marketdata.Trade
	lastSign marketdata.Trade // the last signed trade
	price    float64          // the last mid or trade price; NaN at the start of a session

	unsigned, inferred, merged int
	fineTimes                  bool // some have a fraction of a second
}

func (b *builder) reserve(orders int) {
	b.session = Session{Sign: make([]int8, 0, orders), Size: make([]float64, 0, orders), Price: make([]float64, 0, orders+1), Time: make([]int64, 0, orders)}
	if b.hasQuotes {
		b.session.Spread = make([]float32, 0, orders)
	}
	if b.hasTraders {
		b.session.Trader = make([]uint32, 0, orders)
	}
}

func (b *builder) add(trade marketdata.Trade) {
	if b.last.Size != 0 && (trade.Rolled || time.Duration(trade.Time-b.last.Time) > b.closure) {
		b.endSession()
	}
	if b.flow.Mids && trade.Quoted() {
		b.price = (trade.Bid + trade.Ask) / 2
	}
	if trade.Inferred {
		b.inferred++
	}
	b.fineTimes = b.fineTimes || trade.Time%int64(time.Second) != 0
	s, previous := &b.session, b.lastSign
	switch {
	case trade.Sign == 0:
		b.unsigned++
	case !b.options.KeepSweeps && trade.Time == previous.Time && trade.Sign == previous.Sign && trade.Trader == previous.Trader:
		if b.merged++; len(s.Size) > 0 {
			s.Size[len(s.Size)-1] += trade.Size
		}
	case !math.IsNaN(b.price): // else nothing says where the price was before it
		b.addOrder(trade)
	}
	if b.last = trade; trade.Sign != 0 {
		b.lastSign = trade
	}
	if !b.flow.Mids {
		b.price = trade.Price
	}
}

func (b *builder) addOrder(trade marketdata.Trade) {
	s := &b.session
	s.Sign, s.Size, s.Time = append(s.Sign, trade.Sign), append(s.Size, trade.Size), append(s.Time, trade.Time)
	s.Price = append(s.Price, b.level(b.price))
	if b.hasQuotes {
		s.Spread = append(s.Spread, float32(b.spread(trade)))
	}
	if b.hasTraders {
		s.Trader = append(s.Trader, trade.Trader)
	}
}

func (b *builder) level(price float64) float64 {
	if b.flow.Plain {
		return price
	}
	return basisPoints * math.Log(price)
}

func (b *builder) spread(trade marketdata.Trade) float64 {
	switch {
	case !trade.Quoted():
		return math.NaN()
	case b.flow.Plain:
		return trade.Ask - trade.Bid
	}
	return basisPoints * math.Log(trade.Ask/trade.Bid)
}

func (b *builder) endSession() {
	s := &b.session
	orders := len(s.Sign)
	if b.flow.Mids {
		orders-- // the mid after the last order is not on the tape
	} else if orders > 0 {
		s.Price = append(s.Price, b.level(b.price))
	}
	if orders > 0 {
		done := &Session{Sign: head(s.Sign, orders), Size: head(s.Size, orders), Price: head(s.Price, orders+1), Spread: head(s.Spread, orders), Time: head(s.Time, orders), Trader: head(s.Trader, orders)}
		done.Open = marketdata.Span{From: done.Time[0], To: done.Time[orders-1] + 1}
		done.findDays()
		b.flow.add(done)
	}
	b.session = Session{Sign: rest(s.Sign), Size: rest(s.Size), Price: rest(s.Price), Spread: rest(s.Spread), Time: rest(s.Time), Trader: rest(s.Trader)}
	b.price, b.lastSign = math.NaN(), marketdata.Trade{}
}

func head[T any](column []T, length int) []T { return slices.Clip(column[:min(length, len(column))]) }

func rest[T any](column []T) []T { return column[len(column):] }

func (s *Session) findDays() {
	for from := 0; from < len(s.Time); {
		midnight := time.Unix(0, s.Time[from]).Truncate(time.Duration(day)).UnixNano() + day
		to, _ := slices.BinarySearch(s.Time, midnight)
		prices := s.Price[from : to+1]
		d := Day{From: from, To: to, Range: slices.Max(prices) - slices.Min(prices)}
		for _, size := range s.Size[from:to] {
			d.Volume += size
		}
		s.Days, from = append(s.Days, d), to
	}
}

func (b *builder) describe(trades int) {
	f := &b.flow
	note := func(format string, args ...any) { f.Notes = append(f.Notes, fmt.Sprintf(format, args...)) }
	note("%s make %s in %s.", words.Plural(trades, "trade"), words.Plural(f.Orders, "order"), words.Plural(len(f.Sessions), "session"))
	if gap := f.MeanGap(); gap > 0 {
		note("There is an order every %v, on average.", gap)
	}
	if b.merged > 0 {
		note("Merged %s that share a timestamp and side with the previous one.", words.Plural(b.merged, "trade"))
	}
	if b.merged > 0 && !b.fineTimes && !b.hasTraders {
		note("Times are whole seconds, so that may join separate orders; --keep-sweeps joins none.")
	}
	if b.inferred > 0 {
		note("The side of %s is inferred from prices, which biases impact upwards.", words.Plural(b.inferred, "trade"))
	}
	if b.unsigned > 0 {
		note("Without a side, and so left out: %s.", words.Plural(b.unsigned, "trade"))
	}
	unit := "in basis points (bp)"
	if f.Plain {
		unit = "in the tape's own unit (some are zero or negative, and have no basis points)"
	}
	if f.Mids {
		note("Prices are mids, %s.", unit)
	} else {
		note("Prices are those of trades, %s, so short horizons include the bounce between bid and ask.", unit)
	}
}
