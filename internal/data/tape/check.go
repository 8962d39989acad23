package tape

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const minAccounts, maxAccounts = 3, 3 + 256

// Checker follows one batch, and refuses a record that is out of order or of the wrong shape.
// What it has passed can be indexed by lane without further care.
type Checker struct {
	start     *pb.BatchStart
	mechanism exchange.Mechanism
	ticks     uint32
	ended     bool
}

// Ticks returns how many ticks have passed the check.
func (c *Checker) Ticks() uint32 { return c.ticks }

// SkipTo lets a tick or the end come next, after the start, whatever ticks were left out before it.
func (c *Checker) SkipTo(record *pb.TapeRecord) {
	if c.ticks = c.start.GetTicks(); record.GetEnd() == nil {
		c.ticks = min(c.ticks, max(1, record.GetTick().GetTick())-1)
	}
}

// Check takes the batch's next record.
func (c *Checker) Check(record *pb.TapeRecord) error {
	switch {
	case c.ended:
		return errors.New("a record follows the end of the batch")
	case c.start == nil:
		return c.checkStart(record.GetStart())
	case c.ticks < c.start.GetTicks():
		if err := c.checkTick(record.GetTick()); err != nil {
			return fmt.Errorf("tick %d: %w", c.ticks+1, err)
		}
		c.ticks++
		return nil
	default:
		c.ended = true
		return c.checkEnd(record.GetEnd())
	}
}

func (c *Checker) lanes() int { return int(c.start.GetEpisodes().GetLanes()) }

func (c *Checker) checkStart(start *pb.BatchStart) error {
	if start == nil {
		return errors.New("the batch does not begin with its start record")
	}
	if start.GetTicks() > MaxTicks {
		return fmt.Errorf("the batch has %d ticks, and the limit is %d", start.GetTicks(), MaxTicks)
	}
	if err := column.CheckLanes(start.GetEpisodes().GetLanes()); err != nil {
		return err
	}
	if len(start.GetAccounts()) < minAccounts {
		return errors.New("the maker, the noise traders and the executor do not each have an account")
	}
	if len(start.GetAccounts()) > maxAccounts {
		return fmt.Errorf("the batch has %d accounts, and the limit is %d", len(start.GetAccounts()), maxAccounts)
	}
	mechanism, err := exchange.MechanismOf(start.GetMechanism())
	if err != nil {
		return err
	}
	c.start, c.mechanism = start, mechanism
	for _, rival := range start.GetRivals() {
		if account := int(rival.GetAccount()); account < minAccounts || account >= len(start.GetAccounts()) || len(start.GetRivals()) > maxAccounts {
			return fmt.Errorf("no rival can have account %d", account)
		}
		if err := column.CheckMetaOrders(rival.GetMetaOrders(), c.lanes(), start.GetTicks()); err != nil {
			return err
		}
	}
	return cmp.Or(
		c.checkBookStart(),
		column.CheckMetaOrders(start.GetMetaOrders(), c.lanes(), start.GetTicks()),
		column.CheckNumbers("opening price and theta", []float64{start.GetOpeningPrice(), start.GetTheta()}, 2),
	)
}

func (c *Checker) checkTick(tick *pb.Tick) error {
	if tick.GetTick() != c.ticks+1 {
		return errors.New("its record is missing")
	}
	err := cmp.Or(column.CheckNumbers("fundamental", tick.GetFundamental(), c.lanes()), c.checkMarket(tick.GetMarket()))
	if err == nil && c.start.GetTwin() != (tick.GetTwin() != nil) {
		return errors.New("it disagrees with the start record about twins")
	}
	if err == nil && c.start.GetTwin() {
		return c.checkMarket(tick.GetTwin())
	}
	return err
}

func (c *Checker) checkEnd(end *pb.BatchEnd) error {
	if end == nil {
		return fmt.Errorf("the batch does not end after its %d ticks", c.ticks)
	}
	if len(end.GetAccounts()) != len(c.start.GetAccounts()) {
		return fmt.Errorf("the batch ends with %d accounts, not %d", len(end.GetAccounts()), len(c.start.GetAccounts()))
	}
	for _, account := range end.GetAccounts() {
		if len(account.GetFills()) != c.lanes() {
			return fmt.Errorf("the fills of %q cover %d lanes, not %d", account.GetName(), len(account.GetFills()), c.lanes())
		}
		err := cmp.Or(
			column.CheckNumbers("cash", account.GetCash(), c.lanes()),
			column.CheckNumbers("position", account.GetPosition(), c.lanes()),
		)
		if err != nil {
			return fmt.Errorf("account %q: %w", account.GetName(), err)
		}
	}
	return cmp.Or(column.CheckNumbers("the last fundamental", end.GetFundamental(), c.lanes()), c.checkBookEnd(end))
}

func (c *Checker) checkMarket(market *pb.MarketTick) error {
	for _, fills := range market.GetFills() {
		if int(fills.GetAccount()) >= len(c.start.GetAccounts()) {
			return fmt.Errorf("there is no account %d", fills.GetAccount())
		}
	}
	return cmp.Or(c.mechanism.CheckTick(market, c.lanes()), c.checkBookTick(market.GetBook()))
}

// MechanismOf returns the mechanism of a start record that has passed a [Checker].
func MechanismOf(start *pb.BatchStart) exchange.Mechanism {
	mechanism, err := exchange.MechanismOf(start.GetMechanism())
	if err != nil {
		panic(fmt.Errorf("the start record was not checked: %w", err))
	}
	return mechanism
}

// ViewOf returns a view of the ticks that follow a start record that has passed a [Checker].
func ViewOf(start *pb.BatchStart) exchange.View {
	return MechanismOf(start).NewView(int(start.GetEpisodes().GetLanes()))
}
