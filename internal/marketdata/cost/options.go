package cost

import (
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
)

// Options are the flags of impactsim cost. Start from [Defaults]. A number that is NaN was not given.
type Options struct {
	Size, Over, Side, Hours string
	Fee, Spread             float64 // in basis points
	UnitValue, Y, Urgency   float64
	Seed                    uint64

	Executions string
	Table      formats.Options // how to read that file
	MetaPause  time.Duration
}

// Defaults returns the options of a command line without flags.
func Defaults() Options {
	none := math.NaN()
	return Options{Side: "buy", Spread: none, UnitValue: none, Y: none, Urgency: 4, Seed: 1, MetaPause: time.Hour}
}

// request is options that have been checked.
type request struct {
	Options
	amount  float64
	isShare bool // of the volume that trades in that time, and not a number of units
	over    time.Duration
	hours   marketdata.Hours
}

const (
	shortestOrder = time.Millisecond
	largestNumber = 1e18
)

func (o Options) check() (request, error) {
	r := request{Options: o}
	number, isShare := strings.CutSuffix(strings.TrimSpace(o.Size), "%")
	r.amount, _ = strconv.ParseFloat(strings.TrimSpace(number), 64) // a bad one is out of range
	r.over, _ = time.ParseDuration(o.Over)
	if r.isShare = isShare; isShare {
		r.amount /= 100
	}
	var areHours bool
	r.hours, areHours = marketdata.ParseHours(o.Hours)
	switch {
	case o.Size == "" || o.Over == "":
		return r, input.Errorf("cost needs --size and --over, as in --size 640 --over 5m")
	case !(r.amount > 1/largestNumber && r.amount < largestNumber):
		return r, input.Errorf("--size is %q; it must be above zero: the tape's units, as 1500, or a share of the volume in that time, as 5%%. For a sale give --side sell", o.Size)
	case r.over < shortestOrder:
		return r, input.Errorf("--over is %q; it must be a time of at least %v with its unit, as 30s, 5m or 1h30m", o.Over, shortestOrder)
	case o.Side != "buy" && o.Side != "sell":
		return r, input.Errorf("--side is %q; it must be buy or sell", o.Side)
	case !areHours:
		return r, input.Errorf("--hours is %q; it must be %s", o.Hours, marketdata.HoursForm)
	case o.MetaPause <= 0:
		return r, input.Errorf("--meta-pause is %v; it must be above zero", o.MetaPause)
	case o.Executions == "" && (!reflect.ValueOf(o.Table).IsZero() || o.MetaPause != Defaults().MetaPause):
		return r, input.Errorf("--meta-pause and the flags after it say how to read --executions, which was not given. %s", importFirst)
	}
	for _, flag := range []struct {
		name               string
		value, least, most float64
		optional           bool
	}{
		{"fee", o.Fee, -1e4, 1e4, false}, {"spread", o.Spread, 0, 1e4, true}, {"unit-value", o.UnitValue, 1 / largestNumber, largestNumber, true},
		{"y", o.Y, 1e-3, 100, true}, {"urgency", o.Urgency, 1e-3, 1000, false},
	} {
		if isFine := flag.value >= flag.least && flag.value <= flag.most || flag.optional && math.IsNaN(flag.value); !isFine {
			return r, input.Errorf("--%s is %v; it must be from %g to %g", flag.name, flag.value, flag.least, flag.most)
		}
	}
	return r, nil
}
