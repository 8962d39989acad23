package result

import (
	"fmt"
	"math"
	"strconv"

	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Book is what the order books were like at the closes of their ticks.
type Book struct {
	Spread   Estimate `json:"spread"`    // over the ticks with a bid and an ask
	TwoSided Estimate `json:"two_sided"` // the share of those ticks
	// Depth is the mean units at the best price of a side, at the next best, and so on.
	Depth []Estimate `json:"depth"`
	// Events counts the orders that arrived and expired, in all the episodes.
	Events     int64 `json:"events"`
	TwinEvents int64 `json:"twin_events"`
}

// BookAgent is how one participant fared in a book.
type BookAgent struct {
	FillRate   Estimate `json:"fill_rate"`  // the share of its resting units that traded
	Passive    Estimate `json:"passive"`    // the share of its traded units that had rested
	Fees       Estimate `json:"fees"`       // per episode; its profit is net of them
	Rejections int64    `json:"rejections"` // in all the episodes
}

func (e Estimate) wordsOrBlank() string {
	if math.IsNaN(e.Value) {
		return ""
	}
	return e.words()
}

// withBookColumns extends the table of participants.
func (r *Result) withBookColumns(rows [][]string) [][]string {
	if r.Summary.Book == nil {
		return rows
	}
	rows[0] = append(rows[0], "Fill rate", "Fees", "Rejected, in all")
	kept := rows[:1]
	for i, agent := range r.Summary.Agents {
		if a := agent.Book; a != nil && (i > 0 || r.Experiment.Maker.Kind != "none") {
			kept = append(kept, append(rows[i+1], a.FillRate.wordsOrBlank(), a.Fees.words(), words.Count(a.Rejections)))
		}
	}
	return kept
}

func (r *Result) bookColumnWords() string {
	if r.Summary.Book == nil {
		return ""
	}
	return " It is net of fees. The fill rate is the share of a participant's resting units that traded."
}

func (r *Result) valuation() string {
	if r.Experiment.Maker.Kind == "none" {
		return "the last mid"
	}
	return "the asset's true value"
}

func (r *Result) bookText() string {
	book := r.Summary.Book
	if book == nil {
		return ""
	}
	rows := [][]string{{"Level"}, {"Units"}}
	for i, depth := range book.Depth[:min(5, len(book.Depth))] {
		rows[0], rows[1] = append(rows[0], strconv.Itoa(i+1)), append(rows[1], depth.words())
	}
	return fmt.Sprintf("\nMean depth of a side, from its best price:\n%s", words.Table(rows))
}

func (r *Result) bookSections() []report.Section {
	if r.Summary.Book == nil {
		return nil
	}
	depth := chart.Series{Label: "mean depth", Color: chart.Blue, Dots: true}
	for i, level := range r.Summary.Book.Depth {
		depth.X, depth.Y, depth.SE = append(depth.X, float64(i+1)), append(depth.Y, level.Value), append(depth.SE, level.SE)
	}
	return []report.Section{{
		Title: "Depth",
		Text:  "Level 1 is the best price of a side, and level 2 the next price at which anything rests.",
		Figures: report.Drawable([]report.Figure{{
			Caption: "Mean units at each level.", Chart: chart.Chart{XLabel: "level", YLabel: "units", Series: []chart.Series{depth}},
		}}),
	}}
}
