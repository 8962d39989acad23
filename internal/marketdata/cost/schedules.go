package cost

import (
	"context"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/agents/executor"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The schedules' names. The first three are the executor's.
const (
	constant       = "constant"
	frontLoaded    = "front-loaded"
	almgrenChriss  = "almgren-chriss"
	volumeWeighted = "volume-weighted"
	shareOfVolume  = "share-of-volume"
)

// schedule is the order worked in one way.
type schedule struct {
	name string
	worked
	quotes []quote // the square-root law's first
}

// frontierUrgencies fall, so that the risk rises, as a chart needs.
var frontierUrgencies = []float64{12, 8, 6, 5, 4, 3, 2, 1, 0.01}

func (r *Result) compareSchedules(ctx context.Context) error {
	m, o := r.market, r.order
	steady := m.work(o, steadily)
	byLaw := func(name string, w worked) schedule {
		q := r.quotes[0]
		q.schedule, q.cost = name, scaled(q.cost, w.costShare/steady.costShare)
		q.total = m.total(q.cost, false)
		return schedule{name, w, []quote{q}}
	}
	r.schedules = []schedule{
		byLaw(constant, steady),
		byLaw(frontLoaded, m.work(o, byClock(pb.Schedule_SCHEDULE_FRONT_LOADED, 0))),
		byLaw(almgrenChriss, m.work(o, byClock(pb.Schedule_SCHEDULE_ALMGREN_CHRISS, m.options.Urgency))),
		byLaw(volumeWeighted, m.work(o, m.byProfile())),
		byLaw(shareOfVolume, m.work(o, byShare(m.volumeIn(o.over)*m.signedShare))),
	}
	for _, urgency := range frontierUrgencies {
		r.frontier = append(r.frontier, byLaw(almgrenChriss, m.work(o, byClock(pb.Schedule_SCHEDULE_ALMGREN_CHRISS, urgency))))
	}
	for i, name := range []string{constant, frontLoaded, almgrenChriss} {
		for _, q := range r.quotes {
			if !q.runs || !q.cost.Known() {
				continue
			}
			if name != constant {
				var err error
				if q, err = m.another(ctx, q, order{o.size, o.over, name}); err != nil {
					return err
				}
			}
			r.schedules[i].quotes = append(r.schedules[i].quotes, q)
		}
	}
	return nil
}

var steadily = byClock(pb.Schedule_SCHEDULE_CONSTANT, 0)

func byClock(kind pb.Schedule, urgency float64) plan {
	spec, shares := &pb.ExecutorSpec{Schedule: kind, Urgency: urgency}, make([]float64, mostTicks)
	for i := range shares {
		shares[i] = executor.RateAt(spec, 1.0/mostTicks, mostTicks, i+1)
	}
	return func(window) []float64 { return shares }
}

// profileStep is how finely the volume of a time of day is known.
const profileStep = 30 * time.Minute

// byProfile follows the volume that is usual at each time of day.
func (m *market) byProfile() plan {
	var volumes, seconds [24 * time.Hour / profileStep]float64
	zone := m.options.hours.Zone()
	stepOf := func(instant int64) time.Duration {
		hour, minute, _ := time.Unix(0, instant).In(zone).Clock()
		return time.Duration(60*hour+minute) * time.Minute / profileStep
	}
	for _, s := range m.flow.Sessions {
		for from := s.Open.From; from < s.Open.To; {
			to := min(s.Open.To, time.Unix(0, from).Truncate(profileStep).Add(profileStep).UnixNano())
			volumes[stepOf(from)] += floats.Sum(s.Size[s.At(from):s.At(to)])
			seconds[stepOf(from)] += time.Duration(to - from).Seconds()
			from = to
		}
	}
	return func(w window) []float64 {
		shares := make([]float64, mostTicks)
		for i := range shares {
			step := stepOf(w.instant(i))
			// One more second at the mean pace keeps a silent or a very short step from ruling the order.
			shares[i] = (volumes[step] + floats.Sum(volumes[:])/floats.Sum(seconds[:])) / (seconds[step] + 1)
		}
		floats.Scale(1/floats.Sum(shares), shares)
		return shares
	}
}

// byShare keeps pace with the market's volume as it comes, and ends once the market has traded this much.
func byShare(volume float64) plan {
	return func(w window) (shares []float64) {
		for tick, done := 1, 0.0; done < 1; tick++ {
			due := min(1, w.volumeBy(tick)/volume)
			if tick == mostDurations*mostTicks || w.instant(tick+1) > w.session.Open.To {
				due = 1
			}
			shares, done = append(shares, due-done), due
		}
		return shares
	}
}
