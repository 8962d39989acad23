package noise

import (
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// unit buys or sells one unit, on a fair coin.
type unit struct{}

func (unit) describe() Law { return Law{Units: true, Book: true} }

func (unit) check(*pb.NoiseSpec) error { return nil }

func (unit) orders(s source, _ *pb.NoiseSpec) (ordersAt, error) {
	return func(tick int) *pb.Orders {
		buy := s.stream.Coins(s.first, s.lanes, tick, 0.5)
		return &pb.Orders{Buy: buy, Sell: column.Not(buy, s.lanes)}
	}, nil
}

func (unit) sum(*pb.NoiseSpec) sum { return sum{variance: independent} }

// gaussian has independent normal volumes.
type gaussian struct{}

func (gaussian) describe() Law { return Law{Defaults: &pb.NoiseSpec{Scale: 1}, Volumes: true} }

func (gaussian) check(spec *pb.NoiseSpec) error { return checkPositive(spec) }

func (gaussian) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	return inVolumes(func(tick int) []float64 { return s.normals(spec.GetScale(), tick) }), nil
}

func (gaussian) sum(*pb.NoiseSpec) sum { return sum{variance: independent, exact: true} }
