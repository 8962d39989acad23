package strategy

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const stoikovKind = "avellaneda-stoikov"

// stoikov is the maker of Avellaneda and Stoikov (Quantitative Finance 8, 217). With position q and τ
// ticks left, it centres its quotes on mid - q γ σ² τ, a spread of γ σ² τ + (2/γ) ln(1 + γ/k) apart.
type stoikov struct {
	RiskAversion float64 `json:"risk_aversion"` // γ, per unit of money
	Volatility   float64 `json:"volatility"`    // σ, the deviation of the mid's move in one tick
	Decay        float64 `json:"decay"`         // k: fills are e^(-k d) as frequent at a distance d from the mid
	Size         float64 `json:"size"`

	step                 float64
	lanes, levels, ticks int
	rows                 []bookrow.Order
}

func newStoikov(open *pb.OpenTrader) (exchange.Trader, error) {
	step, setup := open.GetBook().GetTickSize(), open.GetSetup()
	if step <= 0 || open.GetBook().GetLevels() == 0 {
		return nil, errors.New("it quotes, so it needs market.mechanism: book")
	}
	s := &stoikov{
		RiskAversion: 0.002 / step, Volatility: step, Decay: 0.5 / step, Size: 1,
		step: step, lanes: int(setup.GetEpisodes().GetLanes()), levels: int(open.GetBook().GetLevels()), ticks: int(setup.GetTicks()),
	}
	decoder := json.NewDecoder(strings.NewReader(setup.GetParams()))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(s); {
	case err != nil:
		return nil, fmt.Errorf("its params are the numbers risk_aversion, volatility, decay and size, not %.200s", setup.GetParams())
	case s.RiskAversion <= 0 || s.Decay <= 0 || s.Volatility < 0:
		return nil, errors.New("risk_aversion and decay must be above 0, and volatility at least 0")
	case s.Size < 1 || s.Size != math.Trunc(s.Size):
		return nil, fmt.Errorf("size must be a whole number from 1, not %g", s.Size)
	}
	return s, nil
}

// Trade leaves an order that is at the right price in its place in the queue.
func (s *stoikov) Trade(_ context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	view := request.GetBook()
	resting, err := bookrow.Read[bookrow.Resting](view.GetOrders(), s.lanes)
	if err := cmp.Or(err, column.CheckNumbers("mid", view.GetMid(), s.lanes), column.CheckNumbers("position", view.GetPosition(), s.lanes)); err != nil {
		return nil, err
	}
	if len(view.GetBidPrice()) != s.lanes*s.levels || len(view.GetAskPrice()) != s.lanes*s.levels {
		return nil, errors.New("the view does not have every lane's levels")
	}
	risk := s.RiskAversion * s.Volatility * s.Volatility * float64(s.ticks+1-int(request.GetTick()))
	half := risk/2 + math.Log1p(s.RiskAversion/s.Decay)/s.RiskAversion
	s.rows = s.rows[:0]
	for lane, mid := range view.GetMid() {
		centre := mid - view.GetPosition()[lane]*risk
		bid, ask := math.Floor((centre-half)/s.step)*s.step, math.Ceil((centre+half)/s.step)*s.step
		if best := view.GetAskPrice()[lane*s.levels]; bid > best-s.step { // a maker does not cross
			bid = best - s.step
		}
		if best := view.GetBidPrice()[lane*s.levels]; ask < best+s.step {
			ask = best + s.step
		}
		s.quote(uint32(lane), bookrow.Between(resting, lane, lane+1), bid, ask)
	}
	return &pb.Orders{Book: bookrow.Bytes(s.rows)}, nil
}

func (s *stoikov) quote(lane uint32, resting []bookrow.Resting, bid, ask float64) {
	prices, stands := [2]float64{bid, ask}, [2]bool{}
	for _, order := range resting {
		if side := (1 - order.Side) / 2 & 1; !stands[side] && math.Abs(order.Price-prices[side]) < s.step/2 {
			stands[side] = true
		} else {
			s.rows = append(s.rows, bookrow.Order{Lane: lane, Action: bookrow.Cancel, ID: order.ID})
		}
	}
	for side, price := range prices {
		if !stands[side] {
			s.rows = append(s.rows, bookrow.Order{Lane: lane, Action: bookrow.PostOnly, Side: int8(1 - 2*side), Price: price, Size: s.Size})
		}
	}
}
