package result

import (
	"context"
	"fmt"
	"image/color"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	plottedEpisodes = 3
	maxDots         = 50
	// Long episodes are plotted in part: more could not be told apart, and would be slow to read.
	maxPlottedTicks = 5000
	maxReadTrades   = 32 << 20
)

// episode is one lane of a tape.
type episode struct {
	side, end    float64 // of its meta-order; end is 0 if that has a size instead
	inBook       bool
	fundamental  []float64
	market, twin []exchange.Trade
}

func (r *Result) episodeSections(tapeDir string) ([]report.Section, error) {
	if tapeDir == "" {
		return nil, nil
	}
	episodes, err := readEpisodes(tapeDir, uint64(min(plottedEpisodes, r.Summary.Episodes)))
	if err != nil {
		return nil, err
	}
	section := report.Section{Title: "Single episodes", Text: "The first episodes on the tape. In any one of them, noise all but hides the impact."}
	if shown := len(episodes[0].market); shown < r.Experiment.Ticks {
		section.Text += fmt.Sprintf(" Only the first %s are shown.", words.Plural(shown, "tick"))
	}
	if episodes[0].inBook {
		history, err := readBook(tapeDir, len(episodes[0].market))
		if err != nil {
			return nil, err
		}
		section.Figures = history.figures(episodes[0])
	}
	for number, e := range episodes {
		section.Figures = append(section.Figures, e.figures(number)...)
	}
	return []report.Section{section}, nil
}

func readEpisodes(dir string, count uint64) ([]episode, error) {
	stored, err := tape.Open(dir)
	if err != nil {
		return nil, err
	}
	lanes := min(uint64(stored.Header.GetLanes()), stored.Header.GetEpisodes())
	ticks := tape.Range{First: 1, Last: min(maxPlottedTicks, maxReadTrades/lanes)}
	var (
		episodes []episode
		first    int // of the batch
		view     exchange.View
	)
	err = stored.Read(context.Background(), tape.Range{Last: count - 1}, ticks, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil {
			first, view = len(episodes), tape.ViewOf(start)
			for lane := range min(int(count)-first, int(start.GetEpisodes().GetLanes())) {
				e := episode{side: column.Sign(start.GetMetaOrders().GetBuy(), lane), inBook: start.GetBook() != nil}
				if durations := start.GetMetaOrders().GetDuration(); len(durations) > 0 {
					e.end = float64(column.Start(start.GetMetaOrders(), lane) - 1 + int(durations[lane]))
				}
				episodes = append(episodes, e)
			}
		} else if tick := record.GetTick(); tick != nil {
			for lane := range episodes[first:] {
				e := &episodes[first+lane]
				e.fundamental = append(e.fundamental, tick.GetFundamental()[lane])
				e.market = append(e.market, view.Trade(tick.GetMarket(), tick.GetFundamental(), lane))
				twin := exchange.NoTrade()
				if tick.GetTwin() != nil {
					twin = view.Trade(tick.GetTwin(), tick.GetFundamental(), lane)
				}
				e.twin = append(e.twin, twin)
			}
		}
		return nil
	})
	return episodes, err
}

func (e episode) figures(number int) []report.Figure {
	// series leaves out the ticks that value does not keep.
	series := func(label string, colour color.NRGBA, value func(i int) (y float64, kept bool)) chart.Series {
		s := chart.Series{Label: label, Color: colour}
		for i := range e.market {
			if y, kept := value(i); kept {
				s.X, s.Y = append(s.X, float64(i+1)), append(s.Y, y)
			}
		}
		return s
	}
	// view is the market and its twin, with that multiple of the fundamental taken off.
	view := func(label string, off float64, under ...chart.Series) chart.Chart {
		twin := series("twin", chart.Orange, func(i int) (float64, bool) { return e.twin[i].Price - off*e.fundamental[i], true })
		price := series("price", chart.Blue, func(i int) (float64, bool) { return e.market[i].Price - off*e.fundamental[i], true })
		children := series("child orders", chart.Black, func(i int) (float64, bool) { return price.Y[i], e.market[i].Executed != 0 })
		children.Dots = true
		children = thinned(children, maxDots) // the batch mechanism has one at every tick
		return chart.Chart{XLabel: "tick of the episode", YLabel: label, MarkX: e.end, Series: append(under, twin, price, children)}
	}
	grey := color.NRGBA{170, 170, 170, 255}
	fundamental := series("fundamental", grey, func(i int) (float64, bool) { return e.fundamental[i], true })
	bid := series("bid and ask", grey, func(i int) (float64, bool) { return e.market[i].Bid - e.fundamental[i], true })
	ask := series("", grey, func(i int) (float64, bool) { return e.market[i].Ask - e.fundamental[i], true })
	if e.inBook {
		label := "price"
		if slices.ContainsFunc(e.fundamental, func(value float64) bool { return value != 0 }) {
			label = "price − fundamental"
		}
		return []report.Figure{{
			Title: fmt.Sprintf("Episode %d: a meta-order to %s", number, e.sideName()),
			Chart: view(label, 1, bid, ask), Caption: "The recorded price and the best quotes as each tick closes. A gap to the twin is the impact.",
		}}
	}
	return []report.Figure{
		{
			Title: fmt.Sprintf("Episode %d: a meta-order to %s", number, e.sideName()),
			Chart: view("price", 0, fundamental), Caption: "The price of each trade.",
		},
		{
			Title: fmt.Sprintf("Episode %d, less the fundamental", number),
			Chart: view("price − fundamental", 1, bid, ask), Caption: "What the maker reads into the order flow. A gap to the twin is the impact.",
		},
	}
}

func (e episode) sideName() string { return map[float64]string{1: "buy", -1: "sell"}[e.side] }

// thinned keeps evenly spaced dots, and says so in their label.
func thinned(dots chart.Series, most int) chart.Series {
	if len(dots.X) <= most {
		return dots
	}
	every, all := len(dots.X)/most+1, dots
	dots.X, dots.Y, dots.Label = nil, nil, fmt.Sprintf("%s, 1 in %d", dots.Label, every)
	for i := 0; i < len(all.X); i += every {
		dots.X, dots.Y = append(dots.X, all.X[i]), append(dots.Y, all.Y[i])
	}
	return dots
}
