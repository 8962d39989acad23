package measure

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/sums"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// cost is that of the executor or of a rival.
func (m *measurer) cost(account int, order *pb.ExecutorSpec) result.Cost {
	sample, filled := m.total.CoMoments[sums.CostOf(account)], sums.CostFilled
	if slices.ContainsFunc(order.GetLegs(), func(leg *pb.Leg) bool { return leg.GetRate() < 0 }) { // what is ordered then counts both ways
		filled = sums.CostVolume
	}
	cost := result.Cost{
		Volume:    measuredOnly(sample.Mean[sums.CostVolume], sample.MeanSE(sums.CostVolume)),
		Shortfall: measuredOnly(sample.Mean[sums.CostShortfall], sample.MeanSE(sums.CostShortfall)),
		PerUnit:   measuredOnly(sample.Ratio(sums.CostShortfall, sums.CostVolume)),
		Completed: measuredOnly(sample.Ratio(filled, sums.CostOrdered)),
	}
	cost.PairedShortfall = m.ifTwins(measuredOnly(sample.Mean[sums.CostPaired], sample.MeanSE(sums.CostPaired)))
	cost.PairedPerUnit = m.ifTwins(measuredOnly(sample.Ratio(sums.CostPaired, sums.CostVolume)))
	return cost
}

func (m *measurer) ifTwins(paired result.Estimate) result.Estimate {
	if !m.Experiment.Twin {
		return measuredOnly(math.NaN(), math.NaN())
	}
	return paired
}

// atEnd is a mean over the executor's orders, as each ends. Where there is a theory, they all end together.
func (m *measurer) atEnd(component int, theory float64) result.Estimate {
	sample := m.total.CoMoments[sums.CostOf(exchange.ExecutorAccount)]
	return result.Estimate{Value: sample.Mean[component], SE: sample.MeanSE(component), Theory: theory}
}

func (m *measurer) addAgents() {
	orders := map[string]*pb.ExecutorSpec{m.total.Accounts[exchange.ExecutorAccount]: m.job.GetExecutor()}
	for _, seat := range m.job.GetSeats() {
		if seat.GetRival() != nil {
			orders[seat.GetName()] = seat.GetRival()
		}
	}
	for account, name := range m.total.Accounts {
		mean := func(of string) result.Estimate { return measuredOnly(m.total.Moments[of][account].Estimate()) }
		agent := result.AgentSummary{Name: name, Fills: mean(sums.Fills), Position: mean(sums.Position), Profit: mean(sums.Profit)}
		if m.total.CoMoments[sums.CostOf(account)].Count > 0 {
			cost := m.cost(account, orders[name])
			agent.CostPerUnit, agent.Completed = cost.PerUnit, cost.Completed
		}
		m.Summary.Agents = append(m.Summary.Agents, agent)
	}
}
