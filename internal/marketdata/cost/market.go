package cost

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	basisPoints = 1e4
	minOrders   = 100
	minWindows  = 3 // of the order's length, side by side
	// Volatility is taken from returns over this long, as is usual, since the bounce inflates shorter ones.
	volatilityWindow = 5 * time.Minute
	// unsignedShare of the volume gets a warning.
	unsignedShare = 0.25
)

// market is a tape within the chosen hours, and what has been measured of it.
type market struct {
	options   request
	name, dir string
	summary   marketdata.Summary
	flow      *flow.Flow // that is measured
	replayed  *flow.Flow // that a run reads; more than flow while the models are scored

	signedShare          float64 // of the tape's volume; the rest is not in the flow
	lastPrice, meanPrice float64
	spread               measure.Estimate
	spreadSource         string

	past   []past
	fitted *fit // to those, if they show an impact

	timed        map[time.Duration]*measure.Timed
	calibrations map[time.Duration]*calibration
}

func openMarket(ctx context.Context, dir, name string, options request) (*market, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	tape, err := marketdata.Open(dir)
	if err != nil {
		return nil, err
	}
	switch summary := tape.Summary; {
	case summary.Trades == 0:
		return nil, input.Errorf("the tape is empty: it has no trades")
	case summary.NotPositive > 0:
		return nil, input.Errorf("the tape has %s at a price or bid of zero or less, so a cost in basis points has no meaning there", words.Plural(summary.NotPositive, "trade"))
	}
	whole, err := flow.FromImported(ctx, tape, flow.ImportedOptions{MaxTrades: math.MaxInt})
	if err != nil {
		return nil, err
	}
	within := whole.Cut(options.hours.Within)
	m := market{options: options, name: cmp.Or(tape.Summary.Symbol, name), dir: dir, summary: tape.Summary, replayed: within, signedShare: 1}.on(within)
	if err := m.checkLength(whole); err != nil {
		return nil, err
	}
	for _, warning := range tape.Summary.Warnings {
		m.warn("at import: %s", warning)
	}
	if tape.Summary.Unsigned > tape.Summary.Inferred {
		m.signedShare = min(1, whole.Volume()/tape.Summary.Volume)
	}
	if m.signedShare < 1-unsignedShare {
		m.warn("%s of the tape's volume has no side. It counts in the square-root law's volume and in no imbalance; import with --infer to sign it", percent(1-m.signedShare))
	}
	m.measurePrices()
	if options.Executions != "" {
		err = m.readPast(ctx)
	}
	return m, err
}

// on returns the market with another flow, of which nothing has been measured yet.
func (m market) on(f *flow.Flow) *market {
	m.flow, m.timed, m.calibrations = f, map[time.Duration]*measure.Timed{}, map[time.Duration]*calibration{}
	return &m
}

func (m *market) warn(format string, args ...any) {
	m.flow.Warnings = append(m.flow.Warnings, fmt.Sprintf(format, args...))
}

func (m *market) checkLength(whole *flow.Flow) error {
	within, over := "", m.options.over
	if hours := m.options.hours.String(); hours != "" {
		within = " in the hours " + hours
	}
	open, longest := m.flow.OpenTime()
	switch {
	case m.flow.Orders == 0 && whole.Orders > 0:
		const layout = "2006-01-02 15:04 MST"
		zone := m.options.hours.Zone()
		return input.Errorf("the tape has no order%s: it runs from %s to %s. --hours takes %s", within,
			m.summary.FirstTime.In(zone).Format(layout), m.summary.LastTime.In(zone).Format(layout), marketdata.HoursForm)
	case m.flow.Orders < minOrders:
		return input.Errorf("the tape is too short: it has %s with a side%s, and a cost needs %d", words.Plural(m.flow.Orders, "order"), within, minOrders)
	case m.flow.Disjoint(over) < minWindows:
		return input.Errorf("the tape is too short for --over %s: it is open for %s%s, %s at a stretch, and needs room for that time %d times over; import more, or shorten the order",
			clock(over), clock(open), within, clock(longest), minWindows)
	case !(m.daily().PerRootVol.Value > 0):
		return input.Errorf("the tape shows no volatility%s: its price does not move, or its orders come at too few times", within)
	}
	return nil
}

func (m *market) measurePrices() {
	var sum float64
	for _, s := range m.flow.Sessions {
		for _, level := range s.Price {
			m.lastPrice = math.Exp(level / basisPoints)
			sum += m.lastPrice
		}
	}
	m.meanPrice = sum / float64(m.flow.Orders+len(m.flow.Sessions))
	m.spread, m.spreadSource = normal(m.options.Spread, 0), "as given"
	if !m.spread.Known() {
		m.spread, m.spreadSource = measure.New(m.flow, m.options.Seed).Spread(), "from the bounce of the trade prices, and at least one price step. That tends to be too low, so give --spread if you know it"
		if m.flow.Mids {
			m.spreadSource = "the mean of the quotes that orders met"
		}
	}
	if !m.spread.Known() {
		m.spread, m.spreadSource = normal(0, 0), "left out, since the tape does not show it"
		m.warn("the tape does not show its spread, so the totals leave it out; give it with --spread")
	}
}

// at measures windows of a length for which the flow has room.
func (m *market) at(length time.Duration) *measure.Timed {
	if m.timed[length] == nil {
		m.timed[length] = measure.NewTimed(m.flow, length, m.options.Seed)
	}
	return m.timed[length]
}

// returnsOver is the length of the returns that give the volatility: the usual one, if the tape has enough of them.
func (m *market) returnsOver() time.Duration {
	length := volatilityWindow
	for length > 1 && m.flow.Disjoint(length) < 2*measure.MinTimedWindows {
		length /= 2
	}
	return length
}

// daily has what does not depend on the order's length.
func (m *market) daily() *measure.Timed { return m.at(m.returnsOver()) }

// volumeIn is the mean that trades in a time, with a side or without.
func (m *market) volumeIn(length time.Duration) float64 {
	open, _ := m.flow.OpenTime()
	return m.flow.Volume() / m.signedShare * length.Seconds() / open.Seconds()
}

// ordersIn is the mean number in a time.
func (m *market) ordersIn(length time.Duration) float64 {
	open, _ := m.flow.OpenTime()
	return float64(m.flow.Orders) * length.Seconds() / open.Seconds()
}

func (m *market) size() float64 {
	if m.options.isShare {
		return m.options.amount * m.volumeIn(m.options.over)
	}
	return m.options.amount
}

// Binance's coin-margined futures are each worth a fixed number of dollars, whatever their price: 100 for bitcoin, and else 10.
var isInverseContract = regexp.MustCompile(`USD_(PERP|\d{6})$`).MatchString

// unitValue is what one unit of size is worth, and why.
func (m *market) unitValue() (value float64, source string) {
	switch {
	case !math.IsNaN(m.options.UnitValue):
		return m.options.UnitValue, fmt.Sprintf("Money takes a unit to be worth %v, as given.", m.options.UnitValue)
	case isInverseContract(m.summary.Symbol):
		value = 10
		if strings.HasPrefix(m.summary.Symbol, "BTCUSD_") {
			value = 100
		}
		return value, fmt.Sprintf("Money takes a unit to be worth %v dollars, as a contract of this Binance future is. For another value, give --unit-value.", value)
	}
	return m.lastPrice, fmt.Sprintf("Money takes a unit to be worth the last price, %.6g. For a contract with a multiplier, give --unit-value.", m.lastPrice)
}
