package experiment

import (
	"cmp"
	"math"
	"strings"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// The methods in this file take a filled experiment.

// enumValue returns the member of a protobuf enum that a choice in the file is named after.
func enumValue[E ~int32](values map[string]int32, prefix, choice string) E {
	return E(values[prefix+"_"+strings.ToUpper(strings.ReplaceAll(choice, "-", "_"))])
}

func (e Experiment) mechanism() pb.Mechanism {
	return enumValue[pb.Mechanism](pb.Mechanism_value, "MECHANISM", e.Market.Mechanism)
}

// volatility is the deviation of the fundamental's step, or that per square root of the rate.
func (e Experiment) volatility() (volatility float64, followsRate bool) {
	if e.Market.Volatility != nil {
		return *e.Market.Volatility, false
	}
	// In the batch mechanism the rate counts in units of the noise's scale.
	return e.Market.Alpha * e.Market.Theta / math.Sqrt(e.noiseScale()), true
}

func (e Experiment) batches() uint64 { return uint64((e.Episodes-1)/int64(e.Lanes) + 1) }

// job describes one batch of a run that tapes its first taped episodes.
func (e Experiment) job(batch uint64, taped int64) *pb.RunBatch {
	first := int64(batch) * int64(e.Lanes)
	lanes := min(int64(e.Lanes), e.Episodes-first)
	job := &pb.RunBatch{
		Batch:          batch,
		Episodes:       &pb.Episodes{First: uint64(first), Lanes: uint32(lanes)},
		Ticks:          uint32(e.Ticks),
		Twin:           e.Twin,
		Mechanism:      e.mechanism(),
		ContentionKey:  random.New(e.Seed, "contention").Key(),
		Seats:          e.seats(),
		FundamentalKey: random.New(e.Seed, "fundamental").Key(),
		Maker:          e.makerSpec(),
		Noise:          e.noiseSpec(),
		NoiseKey:       random.New(e.Seed, "noise").Key(),
		Executor:       e.executorSpec(),
		ExecutorKey:    random.New(e.Seed, "executor").Key(),
		Recorder:       &pb.OpenRecorder{PeakTick: uint32(e.peakTick()), TapedLanes: uint32(min(lanes, max(0, taped-first))), ImbalanceScales: e.imbalanceScales()},
	}
	job.Volatility, job.VolatilityFollowsRate = e.volatility()
	e.askForStretches(job.GetRecorder())
	return job
}

// imbalanceScales is the size of the summed noise at each of the plan's probes. Noise without a law
// is taken as a random walk: the bins are then less well placed, but no less right.
func (e Experiment) imbalanceScales() []float64 {
	summed, err := noise.SummedScale(e.noiseSpec(), 0)
	if err != nil || !e.inBatch() {
		summed = func(tick int) float64 { return e.noiseScale() * math.Sqrt(float64(tick)) }
	}
	var scales []float64
	for _, tick := range recorder.Probes(e.Ticks, e.peakTick()) {
		scales = append(scales, summed(tick))
	}
	return scales
}

const tapeBudgetBytes = 200e6

// tapedEpisodes turns the Tape option into a count.
func (e Experiment) tapedEpisodes(option int64) int64 {
	if option != TapeAuto {
		return min(max(0, option), e.Episodes)
	}
	return e.episodesWithin(tapeBudgetBytes)
}

func (e Experiment) episodesWithin(tapeBytes float64) int64 {
	// Narrower batches cost more per episode, so start from a full one and settle downwards.
	episodes := float64(e.Episodes)
	for range 8 {
		lanes := max(1, min(episodes, float64(e.Lanes)))
		episodes = min(episodes, math.Floor(tapeBytes/(float64(e.Ticks)*e.tapeBytesPerTick(lanes)/lanes)))
	}
	return int64(episodes)
}

// tapeBytesPerTick estimates a tick record after compression, with its share of the batch's start
// and end. Columns of doubles do not compress. The constants are fitted, and a test holds them to real tapes.
func (e Experiment) tapeBytesPerTick(lanes float64) float64 {
	ownMaker, traders := splitMaker(e.Agents)
	perLane := (32 + 9*float64(len(traders))) / float64(e.Ticks)
	if volatility, _ := e.volatility(); volatility > 0 {
		perLane += 8
	}
	numbers := 2.0 // a bid and an ask, or a volume and a price
	if ownMaker == nil && e.Maker.Kind != "known" {
		numbers = 3.75 // and estimates of the rate
	}
	reach := 2.2 * math.Sqrt(float64(min(e.Ticks, cmp.Or(e.Maker.Memory, e.Ticks)))) // of the counts of buys
	market, tables := 1.1+0.1*float64(len(traders)), 8*numbers*lanes*reach/(lanes+reach)
	if e.inBatch() {
		market, tables = 8*(min(numbers, 3)+float64(len(traders))), 0
	} else if ownMaker != nil {
		tables = 8 * numbers * lanes
	}
	if e.Twin { // whose tables partly repeat the market's
		market, tables = 2*market, 1.6*tables
	}
	return 4 + lanes*(perLane+market) + tables
}
