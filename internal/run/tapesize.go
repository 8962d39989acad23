package run

import (
	"cmp"
	"math"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/experiment/spec"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const tapeBudgetBytes = 200e6

// tapedEpisodes turns the Tape option into a count.
func tapedEpisodes(e spec.Filled, option int64) int64 {
	if option != TapeAuto {
		return min(max(0, option), e.Episodes)
	}
	return episodesWithin(e, tapeBudgetBytes)
}

func episodesWithin(e spec.Filled, tapeBytes float64) int64 {
	// Narrower batches cost more per episode, so start from a full one and settle downwards.
	episodes, job := float64(e.Episodes), e.Job(0)
	for range 8 {
		lanes := max(1, min(episodes, float64(e.Lanes)))
		episodes = min(episodes, math.Floor(tapeBytes/(float64(e.Ticks)*tapeBytesPerTick(e, job, lanes)/lanes)))
	}
	return int64(episodes)
}

// tapeBytesPerTick estimates a tick record after compression, with its share of the batch's start
// and end. Columns of doubles do not compress. The constants are fitted, and a test holds them to real tapes.
func tapeBytesPerTick(e spec.Filled, job *pb.RunBatch, lanes float64) float64 {
	if job.GetBook() != nil {
		return bookBytesPerTick(e, job, lanes)
	}
	ownMaker, traders := splitMaker(e.Agents)
	perLane := (32 + 9*float64(len(traders))) / float64(e.Ticks)
	if job.GetVolatility() > 0 {
		perLane += 8
	}
	numbers := 2.0 // a bid and an ask, or a volume and a price
	if ownMaker == nil && e.Maker.Kind != "known" {
		numbers = 3.75 // and estimates of the rate
	}
	reach := 2.2 * math.Sqrt(float64(min(e.Ticks, cmp.Or(e.Maker.Memory, e.Ticks)))) // of the counts of buys
	market, tables := 1.1+0.1*float64(len(traders)), 8*numbers*lanes*reach/(lanes+reach)
	if e.Market.Mechanism == "batch" {
		market, tables = 8*(min(numbers, 3)+float64(len(traders))), 0
	} else if ownMaker != nil || job.GetMaker().GetLifetime() > 0 { // a row for each lane
		tables = 8 * numbers * lanes
	}
	if e.Twin { // whose tables partly repeat the market's
		market, tables = 2*market, 1.6*tables
	}
	return 4 + lanes*(perLane+market) + tables
}

// bookBytesPerTick does the same for books. It cannot know how much the user's agents will send, and takes each for a maker.
func bookBytesPerTick(e spec.Filled, job *pb.RunBatch, lanes float64) float64 {
	const perOrder, perLadderOrder, perOpeningOrder, perAgent, perLane = 24, 13, 8, 25, 10
	ladders, fundamental := 1.0, 0.0
	if job.GetVolatility() > 0 {
		ladders, fundamental = 2, 16
	}
	opening := perOpeningOrder*noise.LoadOf(job.GetNoise()).Resting + 100
	market := perOrder*job.GetBook().GetOrdersPerTick() + perLadderOrder*ladders*2*float64(e.Maker.Depth) +
		perAgent*float64(len(e.Agents)) + perLane + opening/float64(e.Ticks)
	if e.Twin { // whose background repeats the market's, but whose ladder does not
		market = 1.5*market + 0.6*perLadderOrder*ladders*2*float64(e.Maker.Depth)
	}
	return 30 + lanes*(market+fundamental)
}
