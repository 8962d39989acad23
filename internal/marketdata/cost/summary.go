package cost

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// object leaves out what is not known or does not apply.
type object map[string]any

// MarshalJSON implements [json.Marshaler].
func (o object) MarshalJSON() ([]byte, error) {
	known := map[string]any{}
	for key, value := range o {
		switch value := value.(type) {
		case measure.Estimate:
			if value.Known() {
				known[key] = object{"value": value.Value, "se": value.SE, "low": value.Low, "high": value.High}
			}
		case float64:
			if known[key] = nil; !math.IsNaN(value) && !math.IsInf(value, 0) {
				known[key] = value + 0 // not -0
			}
		case string:
			if value != "" {
				known[key] = value
			}
		default:
			known[key] = value
		}
	}
	return json.Marshal(known)
}

func (r *Result) quoteObject(q quote, risk risk) object {
	o := object{"cost": q.cost, "total": q.total, "money": scaled(q.total, r.money(1)), "note": q.note}
	if q.total.Known() {
		points, money := object{}, object{}
		for i, number := range risk.shortfall(q.total.Value) {
			points[riskNames[i]], money[riskNames[i]] = number, r.money(number)
		}
		o["risk"], o["risk_in_money"], o["saturated"] = points, money, q.saturated
	}
	return o
}

func (r *Result) summaryJSON() ([]byte, error) {
	m, o := r.market, r.order
	byModel, bySchedule, checks := object{}, object{}, object{}
	for _, q := range r.quotes {
		one := r.quoteObject(q, r.riskOf(q))
		one["peak"], one["assumption"], byModel[q.name] = q.peak, q.assumption, one
	}
	for _, s := range r.schedules {
		one := r.quoteObject(s.quotes[0], s.risk)
		one["seconds"], bySchedule[s.name] = s.lasts.Seconds(), one
	}
	for _, c := range r.checks {
		checks[c.key] = object{"tape": c.tape, "run": c.run, "given_back": c.isMet()}
	}
	if c := m.calibrate(o.over); c.why == "" {
		checks["theta"], checks["typical_imbalance"] = c.theta, c.typical
	}
	timed := m.at(o.over)
	y, _ := m.y()
	summary := object{
		"version": version.Number, "tape": r.sources, "imported": r.tapePath == importedFolder, "seed": m.options.Seed,
		"answer": strings.Join(r.headline(), " "), "lead": r.quotes[r.lead].name,
		"order": object{
			"side": m.options.Side, "size": o.size, "seconds": o.over.Seconds(), "share_of_volume": o.size / m.volumeIn(o.over),
			"value": r.money(basisPoints), "hours": m.options.hours.String(), "fee": m.options.Fee,
		},
		"market": object{
			"symbol": m.summary.Symbol, "orders": m.flow.Orders, "windows": timed.Disjoint, "volume": m.volumeIn(o.over), "y": y, "spread": m.spread,
			"volatility": scaled(m.daily().Deviation, math.Sqrt(o.over.Seconds()/m.returnsOver().Seconds())), "largest_imbalance": timed.Largest,
		},
		"models": byModel, "schedules": bySchedule, "calibration": checks,
		"notes": slices.Concat(r.facts(), unknowable, m.flow.Notes), "warnings": append([]string{}, r.Warnings...),
	}
	if r.scoring != nil {
		summary["executions"] = r.scoring.object()
	}
	text, err := json.MarshalIndent(summary, "", "  ")
	return append(text, '\n'), err
}

func (s *scoring) object() object {
	scores := object{}
	for _, one := range s.scores {
		scores[one.name] = object{"ratio": one.ratio, "error": one.rmse, "fits": one.fits() && !one.isWorse, "verdict": one.verdict()}
	}
	return object{"split": s.split, "earlier": s.earlier, "scored": s.scored, "best": s.scores[s.best].name, "scores": scores, "verdict": s.verdict()}
}

// ownsImport reports whether the cost in dir imported its own tape.
func ownsImport(dir string) bool {
	var summary struct{ Imported bool }
	text, _ := os.ReadFile(filepath.Join(dir, runfolder.Summary)) // a new folder has none
	return json.Unmarshal(text, &summary) == nil && summary.Imported
}
