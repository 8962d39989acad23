package cluster_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	naiveSeed, naiveEpisodes, naiveTicks, naiveDuration = 11, 150, 300, 200
	naiveRate, naiveTheta, naiveVolatility              = 0.2, 1.5, 0.1
)

type trade struct {
	who         string
	side, price float64
}

type holding struct{ cash, position, fills float64 }

func sign(isBuy bool) float64 { return map[bool]float64{true: 1, false: -1}[isBuy] }

// dipBuyer buys whenever the ask is below the fundamental.
func dipBuyer(market *agents.Market) float64 {
	return max(0, sign(market.Ask-market.Fundamental < -0.01))
}

// naiveEpisode is the model as one would first write it: one market, one trade at a time. It shares
// only the random numbers with the simulator.
func naiveEpisode(episode uint64, isTwin bool) (trades []trade, ledger map[string]holding) {
	coin := func(stream random.Stream, tick int, chance float64) bool {
		return stream.Coins(episode, 1, tick, chance)[0] == 1
	}
	belief := func(ticks, buys int) float64 {
		return naiveTheta * (1 - 2*mathext.RegIncBeta(float64(buys+1), float64(ticks-buys+1), 0.5))
	}
	executor, contention := random.New(naiveSeed, "executor"), random.New(naiveSeed, "contention")
	metaSide, fundamental, buys, ledger := sign(coin(executor.Sub("side"), 0, 0.5)), 0.0, 0, map[string]holding{}
	for tick := 1; tick <= naiveTicks; tick++ {
		bid, ask := fundamental+belief(tick, buys), fundamental+belief(tick, buys+1)
		executorWants := !isTwin && tick <= naiveDuration && coin(executor, tick, naiveRate)
		agentWants := ask-fundamental < -0.01
		next := trade{"noise", sign(coin(random.New(naiveSeed, "noise"), tick, 0.5)), bid}
		if executorWants && (!agentWants || contention.Sub("executor").Uniform(episode, tick) > contention.Sub("dip").Uniform(episode, tick)) {
			next.who, next.side = "executor", metaSide
		} else if agentWants {
			next.who, next.side = "dip", 1
		}
		if next.side > 0 {
			next.price = ask
			buys++
		}
		for who, bought := range map[string]float64{next.who: next.side, "maker": -next.side} {
			ledger[who] = holding{ledger[who].cash - bought*next.price, ledger[who].position + bought, ledger[who].fills + 1}
		}
		trades = append(trades, next)
		var shock [1]float64
		random.New(naiveSeed, "fundamental").Normals(shock[:], episode, tick)
		fundamental += naiveVolatility * shock[0]
	}
	return trades, ledger
}

func recordedTrade(accounts []string, fundamental float64, market *pb.MarketTick, lane int) trade {
	isSet := func(bits []byte) bool { return bits[lane/8]>>(lane%8)&1 == 1 }
	quotes := market.GetQuotes()
	level := int(quotes.GetLevel()[2*lane]) + 256*int(quotes.GetLevel()[2*lane+1])
	recorded := trade{"noise", -1, fundamental + quotes.GetBid()[level]}
	if isSet(market.GetTrades().GetBuy()) {
		recorded.side, recorded.price = 1, fundamental+quotes.GetAsk()[level]
	}
	for _, fills := range market.GetFills() {
		if isSet(fills.GetFilled()) {
			recorded.who = accounts[fills.GetAccount()]
		}
	}
	return recorded
}

func checkLane(t *testing.T, records []*pb.TapeRecord, lane int, isTwin bool, want []trade) {
	start := records[0].GetStart()
	for i, record := range records[1 : len(records)-1] {
		market := record.GetTick().GetMarket()
		if isTwin {
			market = record.GetTick().GetTwin()
		}
		got := recordedTrade(start.GetAccounts(), record.GetTick().GetFundamental()[lane], market, lane)
		if got.who != want[i].who || got.side != want[i].side || !(math.Abs(got.price-want[i].price) < 1e-9) {
			t.Fatalf("lane %d of %v, twin %v, tick %d: %+v, want %+v", lane, start.GetEpisodes(), isTwin, i+1, got, want[i])
		}
	}
}

func checkLedger(t *testing.T, accounts []*pb.Account, lane int, want map[string]holding) {
	var net holding
	for _, account := range accounts {
		got, naive := holding{account.GetCash()[lane], account.GetPosition()[lane], float64(account.GetFills()[lane])}, want[account.GetName()]
		if !(math.Abs(got.cash-naive.cash) < 1e-7) || got.position != naive.position || got.fills != naive.fills {
			t.Fatalf("lane %d: %s has %+v, want %+v", lane, account.GetName(), got, naive)
		}
		net.cash, net.position = net.cash+got.cash, net.position+got.position
	}
	if len(accounts) != 4 || math.Abs(net.cash) > 1e-10 || net.position != 0 {
		t.Fatalf("lane %d: %d accounts net to %+v", lane, len(accounts), net)
	}
}

// Two ways of cutting the episodes into batches both match, so the trades do not depend on lanes.
func TestEveryTradeOnTheBusIsThatOfANaiveLoop(t *testing.T) {
	t.Parallel()
	var (
		trades, twins [naiveEpisodes][]trade
		ledgers       [naiveEpisodes]map[string]holding
	)
	for episode := range uint64(naiveEpisodes) {
		trades[episode], ledgers[episode] = naiveEpisode(episode, false)
		twins[episode], _ = naiveEpisode(episode, true)
	}
	server := rig.StartServer(t, rig.JetStream)
	file := fmt.Sprintf("{seed: %v, episodes: %v, ticks: %v, market: {theta: %v, volatility: %v}, executor: {rate: %v, duration: %v}, agents: [{name: dip}]}",
		naiveSeed, naiveEpisodes, naiveTicks, naiveTheta, naiveVolatility, naiveRate, naiveDuration)
	for _, lanes := range []string{"lanes=150", "lanes=77"} {
		checked := 0
		for _, records := range overhear(t, server, experiment.Options{Agents: map[string]agents.Agent{"dip": agents.Func(dipBuyer)}}, file, lanes).batches() {
			episodes := records[0].GetStart().GetEpisodes()
			for lane := range int(episodes.GetLanes()) {
				episode := int(episodes.GetFirst()) + lane
				checkLane(t, records, lane, false, trades[episode])
				checkLane(t, records, lane, true, twins[episode])
				checkLedger(t, records[len(records)-1].GetEnd().GetAccounts(), lane, ledgers[episode])
				checked += len(records) - 2
			}
		}
		if checked != naiveEpisodes*naiveTicks {
			t.Errorf("%s: %d trades were recorded", lanes, checked)
		}
	}
}
