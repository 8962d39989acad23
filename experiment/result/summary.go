package result

import (
	"encoding/json"
	"math"
)

// Summary is summary.json. A sweep's has only the totals and Points.
type Summary struct {
	Version       string `json:"version"`               // of impactsim
	Build         string `json:"build,omitzero"`        // the version with a hash of its source
	Architecture  string `json:"architecture,omitzero"` // the same build gives the same bytes on the same one
	Name          string `json:"name"`
	Episodes      int64  `json:"episodes"`
	Ticks         int    `json:"ticks,omitzero"`
	Trades        int64  `json:"trades"` // twins are not counted
	TwinTrades    int64  `json:"twin_trades"`
	TapedEpisodes int64  `json:"taped_episodes"`
	// OutcomeEpisodes is how many of the first episodes have a row in outcomes.parquet.
	OutcomeEpisodes int64 `json:"outcome_episodes,omitzero"`
	Peak            Peak  `json:"peak,omitzero"`
	// Exponents has growth before decay and the more precise curve first. It leaves out what is too
	// noisy to fit.
	Exponents []Exponent `json:"exponents,omitzero"`
	// ReturnTime is the tick at which the impact is back at zero, after the executor has reversed.
	ReturnTime Estimate       `json:"return_time,omitzero"`
	SizeLaws   []SizeLaw      `json:"size_laws,omitzero"` // the more precise curve first
	Cost       Cost           `json:"cost,omitzero"`
	Agents     []AgentSummary `json:"agents,omitzero"`
	RealFlow   RealFlow       `json:"real_flow,omitzero"`
	Book       *Book          `json:"book,omitzero"` // nil unless the market is one
	// Notes say why a number or an error bar is missing.
	Notes  []string       `json:"notes,omitzero"`
	Points []PointSummary `json:"points,omitzero"`
}

// PointSummary is one point of a sweep.
type PointSummary struct {
	Folder  string         `json:"folder"` // within the sweep's, with forward slashes
	Values  map[string]any `json:"values"` // of the swept keys
	Summary Summary        `json:"summary"`
	// Comparison sets the point, as B, against the first, which has none.
	Comparison Comparison `json:"comparison,omitzero"`
}

// SizeLaw is peak impact = Prefactor × σ × (Q/V)^Exponent, fitted to the rows of sizes.csv.
type SizeLaw struct {
	Curve     string   `json:"curve"` // "impact" or "paired"
	Exponent  Estimate `json:"exponent"`
	Prefactor Estimate `json:"prefactor"`
	// RootPrefactor is the prefactor at an exponent of ½. It needs no range of sizes.
	RootPrefactor Estimate `json:"root_prefactor"`
}

// Cost is what the executor paid beyond the arrival price, which is the price just before the
// start. Every fill counts, except those after it has turned round.
type Cost struct {
	Volume    Estimate `json:"volume"`    // traded, per episode
	Shortfall Estimate `json:"shortfall"` // per episode
	PerUnit   Estimate `json:"per_unit"`  // the one over the other
	Completed Estimate `json:"completed"` // the share of what was ordered that was filled
	// The same against the twin's prices at the same ticks. That leaves out what the price would have done
	// anyway, and so most of the noise, but also any gain from timing. They are NaN without twins.
	PairedShortfall Estimate `json:"paired_shortfall,omitzero"`
	PairedPerUnit   Estimate `json:"paired_per_unit,omitzero"`
	// How each cost per unit varies between episodes. They are zero unless 20 episodes with an outcome traded.
	Distribution       Distribution `json:"distribution,omitzero"`
	PairedDistribution Distribution `json:"paired_distribution,omitzero"`
}

// Distribution is that of an episode's own shortfall over its own volume.
type Distribution struct {
	Episodes  int64    `json:"episodes"` // those in outcomes.parquet that traded
	Deviation Estimate `json:"deviation"`
	P5        Estimate `json:"p5"` // the cost that 5% of them stay below
	P25       Estimate `json:"p25"`
	Median    Estimate `json:"median"`
	P75       Estimate `json:"p75"`
	P95       Estimate `json:"p95"`
	Note      string   `json:"note,omitzero"` // why error bars are missing
}

// Peak is the impact as the meta-order ends.
type Peak struct {
	T      int      `json:"t"`
	Impact Estimate `json:"impact"`
	Paired Estimate `json:"paired"`
	// The same where each order itself ends, which is not T if their lengths vary.
	AtEnd       Estimate `json:"at_end,omitzero"`
	PairedAtEnd Estimate `json:"paired_at_end,omitzero"`
}

// Exponent is a power law fitted to a curve between two ticks.
type Exponent struct {
	Name     string   `json:"name"`  // "growth" or "decay"
	Curve    string   `json:"curve"` // "impact" or "paired"
	From     int      `json:"from"`
	To       int      `json:"to"`
	Estimate Estimate `json:"estimate"` // its Theory is the same fit to the exact curve
	Low      float64  `json:"low"`      // of the 95% interval
	High     float64  `json:"high"`
}

// AgentSummary holds one participant's means per episode.
type AgentSummary struct {
	Name     string   `json:"name"`
	Fills    Estimate `json:"fills"`
	Position Estimate `json:"position"` // at the end, counted positive on the meta-order's side
	Profit   Estimate `json:"profit"`   // at the asset's true value, or with no maker at the last mid
	// Only the executor and the rivals have these, as in [Cost].
	CostPerUnit Estimate   `json:"cost_per_unit,omitzero"`
	Completed   Estimate   `json:"completed,omitzero"`
	Book        *BookAgent `json:"book,omitzero"` // nil unless the market is one
}

// Estimate is a measurement, its standard error and what the exact theory expects of it.
// In JSON, NaN is null.
type Estimate struct{ Value, SE, Theory float64 }

type estimateJSON struct {
	Value  *float64 `json:"value"`
	SE     *float64 `json:"se"`
	Theory *float64 `json:"theory,omitempty"`
}

func known(number float64) *float64 {
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return nil
	} else if number == 0 {
		number = 0 // not -0
	}
	return &number
}

func orNaN(number *float64) float64 {
	if number == nil {
		return math.NaN()
	}
	return *number
}

// MarshalJSON implements [json.Marshaler].
func (e Estimate) MarshalJSON() ([]byte, error) {
	return json.Marshal(estimateJSON{known(e.Value), known(e.SE), known(e.Theory)})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (e *Estimate) UnmarshalJSON(data []byte) error {
	var stored estimateJSON
	err := json.Unmarshal(data, &stored)
	*e = Estimate{orNaN(stored.Value), orNaN(stored.SE), orNaN(stored.Theory)}
	return err
}

// RealFlow says how far the episodes share the real tape that is their noise.
type RealFlow struct {
	Orders          int64   `json:"orders"`           // on that tape
	DisjointWindows int64   `json:"disjoint_windows"` // how many episodes fit on it side by side
	Overlap         float64 `json:"overlap"`          // how many episodes use an order, on average
	Stretches       int     `json:"stretches"`        // of the tape, whose scatter gives the standard errors
	// Widening is the peak impact's standard error over what independent episodes would give.
	// It is 0 if there are no standard errors.
	Widening float64 `json:"widening,omitzero"`
}
