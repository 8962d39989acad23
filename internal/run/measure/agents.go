package measure

import (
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
	return result.Cost{
		Volume:    measuredOnly(sample.Mean[sums.CostVolume], sample.MeanSE(sums.CostVolume)),
		Shortfall: measuredOnly(sample.Mean[sums.CostShortfall], sample.MeanSE(sums.CostShortfall)),
		PerUnit:   measuredOnly(sample.Ratio(sums.CostShortfall, sums.CostVolume)),
		Completed: measuredOnly(sample.Ratio(filled, sums.CostOrdered)),
	}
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
