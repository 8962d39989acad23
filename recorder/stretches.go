package recorder

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Where the noise is a real tape, episodes are not independent: they share its orders, and a maker
// whose variance comes from it. So the recorder also keeps, for each stretch of that tape, three
// parts of the sums, from which [Sums.Nudged] finds how far that stretch moved the whole.
const (
	ownPart    = "own"    // the episodes whose windows start in it
	samplePart = "sample" // as many episodes, from all over the tape
	nudgedPart = "nudged" // those again, priced by a maker whose variance leans towards the stretch's
)

// MakerNudge is how far that variance leans, as a share of the way.
const MakerNudge = 1e-3

const maxStretches = 64

const partPrefix = "stretch "

func partName(stretch int, part, table string) string {
	return partPrefix + strconv.Itoa(stretch) + ", " + part + ": " + table
}

// thinned keeps the rows that a fit needs, and otherwise one every 5% of t. It has no probes.
func (p Plan) thinned() Plan {
	ticks := []int{p.Rows[p.Peak], p.Rows[len(p.Rows)-1]}
	for t := 1; t < ticks[1]; t += 1 + t/20 {
		ticks = append(ticks, p.Rows[p.RowAt(t)])
	}
	for _, fit := range p.Fits {
		for _, row := range fit.Rows {
			ticks = append(ticks, p.Rows[row])
		}
	}
	slices.Sort(ticks)
	thin := Plan{Rows: slices.Compact(ticks)}
	thin.Peak = thin.RowAt(p.Rows[p.Peak])
	for _, fit := range p.Fits {
		rows := make([]int, len(fit.Rows))
		for i, row := range fit.Rows {
			rows[i] = thin.RowAt(p.Rows[row])
		}
		thin.Fits = append(thin.Fits, Fit{fit.Name, rows})
	}
	return thin
}

// group is some lanes of a batch, and the feeds that take their records in turn.
type group struct {
	lanes []int
	feeds []exchange.Feed
}

type stretches struct {
	groups []group
	parts  []*part
}

type part struct {
	stretch  int
	name     string
	plan     Plan
	averages *averages
	sums     *pb.BatchSums
}

func (p *part) Record(_ context.Context, record *pb.TapeRecord) error {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		p.averages = newAverages(p.plan, body.Start, nil)
	case *pb.TapeRecord_Tick:
		p.averages.addTick(body.Tick)
	case *pb.TapeRecord_End:
		p.sums = p.averages.finish(body.End)
	}
	return nil
}

// builtInMaker is all that repricing opens.
type builtInMaker struct{ exchange.Participants }

func (builtInMaker) OpenMaker(_ context.Context, _ *pb.Seat, open *pb.OpenMaker) (exchange.Maker, *pb.MakerOpened, error) {
	maker, err := marketmaker.New(open)
	if err != nil {
		return nil, nil, err
	}
	return maker, maker.Opened(), nil
}

func newStretches(open *pb.OpenRecorder, plan Plan, start *pb.BatchStart) (s stretches, err error) {
	count, makers := uint64(open.GetStretches()), open.GetNudgedMakers()
	if count > maxStretches || len(makers) != 0 && len(makers) != int(count) {
		return s, fmt.Errorf("cannot record %d stretches with %d makers", count, len(makers))
	} else if count == 0 {
		return s, nil
	}
	own, samples := make([][]int, count), make([][]int, count)
	for lane := range int(start.GetEpisodes().GetLanes()) {
		episode := start.GetEpisodes().GetFirst() + uint64(lane)
		stretch, sample := episode%count, (episode+episode/count)%count
		own[stretch], samples[sample] = append(own[stretch], lane), append(samples[sample], lane)
	}
	plan = plan.thinned()
	for stretch := range own {
		newPart := func(name string) exchange.Feed {
			s.parts = append(s.parts, &part{stretch: stretch, name: name, plan: plan})
			return s.parts[len(s.parts)-1]
		}
		if own[stretch] != nil {
			s.groups = append(s.groups, group{own[stretch], []exchange.Feed{newPart(ownPart)}})
		}
		if len(makers) > 0 && samples[stretch] != nil {
			nudged := exchange.Reprice(&pb.RunBatch{Maker: makers[stretch], Mechanism: start.GetMechanism()}, builtInMaker{}, newPart(nudgedPart))
			s.groups = append(s.groups, group{samples[stretch], []exchange.Feed{newPart(samplePart), nudged}})
		}
	}
	return s, nil
}

// add takes the batch's next record, and with the last one the sums to put its own in.
func (s stretches) add(ctx context.Context, record *pb.TapeRecord, sums *pb.BatchSums) error {
	for _, g := range s.groups {
		picked := tape.Pick(record, g.lanes)
		for _, feed := range g.feeds {
			if err := feed.Record(ctx, picked); err != nil {
				return err
			}
		}
	}
	for _, p := range s.parts {
		for table, moments := range p.sums.GetMoments() {
			sums.Moments[partName(p.stretch, p.name, table)] = moments
		}
		for table, coMoments := range p.sums.GetCoMoments() {
			sums.CoMoments[partName(p.stretch, p.name, table)] = coMoments
		}
	}
	return nil
}
