package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Fees are what each side of a trade in a book pays for a unit. A rebate is negative.
type Fees struct{ Maker, Taker float64 }

const (
	defaultTickSize    = 0.01
	defaultShownLevels = 5
	defaultDepth       = 4
	defaultPatience    = 20
	// Books in lockstep are twice as fast if they stay in the processor's cache, but a message needs some lanes to be worth its cost.
	fewestBookLanes, mostBookLanes, cachedBookBytes = 16, 128, 4 << 20

	maxOpenOrders  = 1024
	maxShownLevels = 100
	maxPatience    = 1000 // below maxOpenOrders, since a child may rest for each tick of it
	maxLatency     = 1000
	maxWarmUp      = 1_000_000
	maxUnitsRate   = 1e6

	noMaker      = "none"
	passiveStyle = "passive"
)

func (e Experiment) isBook() bool {
	mechanism, err := exchange.MechanismOf(e.mechanism())
	return err == nil && mechanism.KeepsOrders()
}

func (e Experiment) inBook() condition {
	return condition{key: "market.mechanism", holds: e.isBook(), words: "market.mechanism is book"}
}

func (e Experiment) hasMaker() condition {
	return condition{key: "maker.kind", holds: e.Maker.Kind != noMaker, words: "there is a maker"}
}

func (e Experiment) filledBook() Experiment {
	if !e.isBook() {
		return e
	}
	e.Market.TickSize, e.Market.Levels = cmp.Or(e.Market.TickSize, defaultTickSize), cmp.Or(e.Market.Levels, defaultShownLevels)
	e.Executor.Style, e.Recorder.Price = cmp.Or(e.Executor.Style, "market"), cmp.Or(e.Recorder.Price, "mid")
	if e.hasMaker().holds {
		e.Maker.Depth = cmp.Or(e.Maker.Depth, defaultDepth)
	}
	if e.Executor.Style == passiveStyle {
		e.Executor.Patience = cmp.Or(e.Executor.Patience, defaultPatience)
	}
	return e
}

// bookKeys are those of one group that only a book has.
func (e *Experiment) bookKeys(group string) []key {
	book := when(e.inBook())
	return map[string][]key{
		"market": {
			{name: "market.tick_size", field: numberField(&e.Market.TickSize, 1/maxScale, maxScale), optional: true, needs: book},
			{name: "market.levels", field: countField(&e.Market.Levels, 1, maxShownLevels), optional: true, needs: book},
			{name: "market.fees.maker", field: numberField(&e.Market.Fees.Maker, -maxScale, maxScale), needs: book},
			{name: "market.fees.taker", field: numberField(&e.Market.Fees.Taker, -maxScale, maxScale), needs: book},
		},
		"maker": {{name: "maker.depth", field: countField(&e.Maker.Depth, 1, marketmaker.MaxDepth), optional: true, needs: when(e.inBook(), e.hasMaker())}},
		"executor": {
			{name: "executor.style", field: choiceField(&e.Executor.Style, "market", passiveStyle), optional: true, needs: book},
			{
				name: "executor.patience", field: countField(&e.Executor.Patience, 1, maxPatience), optional: true,
				needs: when(e.inBook(), is("executor.style", e.Executor.Style, passiveStyle)),
			},
		},
		"recorder": {{name: "recorder.price", field: choiceField(&e.Recorder.Price, "mid", "trade"), optional: true, needs: book}},
	}[group]
}

// latencyField takes a number, which it keeps as a Min with no law, or a law.
func latencyField(member *Draw) field {
	read := func(node *document.Node) (d Draw, ok bool) {
		if node.Kind != document.Map {
			d.Min, ok = node.Float()
			return d, ok
		}
		keys := d.keys("", 0, maxLatency)
		for _, entry := range node.Entries {
			i := slices.IndexFunc(keys, func(k key) bool { return k.name == entry.Key })
			if i < 0 || !keys[i].read(entry.Value) {
				return d, false
			}
		}
		return d, d.Law != ""
	}
	valid := func(d Draw) bool {
		if d.Law == "" {
			return d == Draw{Min: d.Min} && d.Min >= 0 && d.Min <= maxLatency
		}
		return !slices.ContainsFunc(d.keys("", 0, maxLatency), func(k key) bool { return !k.valid() }) &&
			d.Max > 0 && d.Min <= d.Max && (d.Min > 0 || d.Law == "uniform") && (d.Exponent != 0) == (d.Law == "power")
	}
	text := func(d Draw) string {
		if d.Law == "" {
			return formatNumber(d.Min)
		}
		law := fmt.Sprintf("{law: %s, min: %s, max: %s", d.Law, formatNumber(d.Min), formatNumber(d.Max))
		if d.Exponent != 0 {
			law += ", exponent: " + formatNumber(d.Exponent)
		}
		return law + "}"
	}
	return newField(member, fmt.Sprintf("a number of ticks from 0 to %d, or a law such as {law: uniform, min: 0.1, max: 2}", maxLatency), read, valid, text)
}

func (e Experiment) bookFaultOf(a Agent) string {
	switch {
	case !e.isBook() && a.Latency != Draw{}:
		return fmt.Sprintf("the latency of %q applies only when market.mechanism is book", a.Name)
	case e.isBook() && a.Role == "maker":
		return fmt.Sprintf("in a book, %q cannot have role: maker; let it send limit orders as a trader, with maker.kind: none", a.Name)
	case e.isBook() && a.Role == "noise":
		return fmt.Sprintf("in a book, %q cannot have role: noise; let it send its orders as a trader", a.Name)
	}
	return ""
}

func (b *builder) checkBook() {
	e := b.experiment.filled()
	if !e.isBook() {
		if !e.hasMaker().holds {
			b.contradict("maker.kind", "can be none only in a book", "market.mechanism")
		}
		return
	}
	quotes := func(a Agent) bool { return a.isUsers() || a.Kind == "avellaneda-stoikov" }
	switch load := e.load(); {
	case e.Maker.takes("lifetime").holds:
		b.contradict("maker.kind", "must be one that counts trades, such as bayes, to show a ladder in a book", "market.mechanism")
	case e.Maker.Memory != 0:
		b.contradict("maker.memory", "must be 0 in a book, whose maker forgets nothing", "market.mechanism")
	case !e.hasMaker().holds && e.Noise.Kind != tapeNoise && load.Resting == 0 && !slices.ContainsFunc(e.Agents, quotes):
		b.contradict("maker.kind", "can be none only if the noise or an agent sends limit orders", "noise.kind")
	case e.hasMaker().holds && Fill(e, nil).Market.Theta > maxScale*e.Market.TickSize:
		b.contradict("market.tick_size", "must be at least a billionth of theta", "market.theta")
	case load.OrdersPerTick > noise.MaxOrdersPerTick || load.Resting > noise.MaxResting || load.WarmUp > maxWarmUp:
		b.refuse(b.origins["noise.kind"], "this noise would send %.3g orders a tick, keep %.3g resting and need %.3g ticks to settle, but the limits are %s, %s and %s",
			load.OrdersPerTick, load.Resting, load.WarmUp, words.Count(noise.MaxOrdersPerTick), words.Count(noise.MaxResting), words.Count(maxWarmUp))
	case slices.ContainsFunc(e.Recorder.By, func(bins Bins) bool { return bins.Of == "crowd" }):
		b.contradict("recorder.by", "cannot be crowd in a book", "market.mechanism")
	}
}

func (e Experiment) load() noise.Load { return noise.LoadOf(e.Noise.spec()) }

// bookBytes is about the memory of one lane's book, its twin and their orders of a tick.
func (e Experiment) bookBytes() int {
	load := e.load()
	orders := min(load.Resting+load.OrdersPerTick, 1e7) + float64(2*e.Maker.Depth)
	return 4096 + 1024*len(e.Agents) + int(math.Ceil(1024*orders))
}

// bookSpec is nil unless the market is a book.
func (f Filled) bookSpec() *pb.BookSpec {
	if !f.isBook() {
		return nil
	}
	load := f.load()
	if f.Flow != nil {
		load.WarmUp, load.OrdersPerTick = 1, f.Flow.GetChangesPerTick()
	}
	return &pb.BookSpec{
		TickSize: f.Market.TickSize, MakerFee: f.Market.Fees.Maker, TakerFee: f.Market.Fees.Taker, MaxOrders: maxOpenOrders,
		Levels: uint32(f.Market.Levels), WarmUp: uint32(load.WarmUp), OrdersPerTick: load.OrdersPerTick, RecordsTrades: f.Recorder.Price == "trade",
	}
}
