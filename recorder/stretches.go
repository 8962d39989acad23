package recorder

import (
	"context"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const maxStretches = 64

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
	begin    func(*pb.BatchStart) *averages
	averages *averages
	sums     *pb.BatchSums
}

func (p *part) Record(_ context.Context, record *pb.TapeRecord) error {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		p.averages = p.begin(body.Start)
	case *pb.TapeRecord_Tick:
		p.averages.addTick(body.Tick)
	case *pb.TapeRecord_End:
		p.sums = p.averages.finish(body.End)
	}
	return nil
}

func newStretches(open *pb.OpenRecorder, plan sums.Plan, start *pb.BatchStart, openMaker exchange.MakerOpener) (s stretches, err error) {
	count, makers := uint64(open.GetStretches()), open.GetNudgedMakers()
	if count > maxStretches || len(makers) != 0 && (len(makers) != int(count) || openMaker == nil) {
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
	plan = plan.Thinned()
	for stretch := range own {
		newPart := func(name string, lanes []int) exchange.Feed {
			diffusing, _ := slices.BinarySearch(lanes, diffusionLanes(start.GetEpisodes()))
			begin := func(picked *pb.BatchStart) *averages { return newAverages(open, plan, picked, diffusing) }
			s.parts = append(s.parts, &part{stretch: stretch, name: name, begin: begin})
			return s.parts[len(s.parts)-1]
		}
		if own[stretch] != nil {
			s.groups = append(s.groups, group{own[stretch], []exchange.Feed{newPart(sums.OwnPart, own[stretch])}})
		}
		if len(makers) > 0 && samples[stretch] != nil {
			nudged := exchange.Reprice(&pb.RunBatch{Maker: makers[stretch], Mechanism: start.GetMechanism()}, openMaker, newPart(sums.NudgedPart, samples[stretch]))
			s.groups = append(s.groups, group{samples[stretch], []exchange.Feed{newPart(sums.SamplePart, samples[stretch]), nudged}})
		}
	}
	return s, nil
}

// add takes the batch's next record, and with the last one the sums to put its own in.
func (s stretches) add(ctx context.Context, record *pb.TapeRecord, whole *pb.BatchSums) error {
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
			whole.Moments[sums.PartName(p.stretch, p.name, table)] = moments
		}
		for table, coMoments := range p.sums.GetCoMoments() {
			whole.CoMoments[sums.PartName(p.stretch, p.name, table)] = coMoments
		}
	}
	return nil
}
