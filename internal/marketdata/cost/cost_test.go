package cost

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/input"
)

// The expected values are those of Kyle's market, of a random walk, and of integrals over the schedules.
func TestAWholeAnswerCoversKylesMarket(t *testing.T) {
	t.Parallel()
	f := estimated(t, liquid.file(t, 1), ordering("5%", "50s", func(o *Options) { o.Y, o.Fee, o.Spread, o.UnitValue = 1, 3, 4, 2e4 }))
	size := f.number("order.size")
	within(t, "the size", size, 0.05*50*math.Sqrt(2/math.Pi), 0.03)
	f.expect(t, "models.square-root.peak", 5*math.Sqrt(0.05))
	within(t, "the measured peak at four times the size", f.bySize[3*len(models)+1].peak.Value, liquid.lambda*4*size, 0.2)
	// The line z is nearest to 1.58 erf(z/√2) over normal z within ±2. Theta goes as 1/√size from Σ = √50.
	theta := 1.58 * liquid.lambda * math.Sqrt(50) * math.Sqrt(math.Sqrt(50)/size)
	f.expect(t, "models.simulated.peak", theta*math.Erf(size/(2*math.Sqrt(50))))
	mustMention(t, f.at("models.book.note"), "no order book")

	for _, name := range []string{squareRoot, measured, simulated} {
		total := f.number("models."+name+".cost.value") + 3 + 4/2
		within(t, name+"'s total", f.number("models."+name+".total.value"), total, 1e-9)
		within(t, name+"'s money", f.number("models."+name+".money.value"), 2*size*total, 1e-9)
		within(t, name+"'s 95% quantile", f.number("models."+name+".risk.p95")-total, 1.645*5/math.Sqrt(3), 0.15)
	}
	steady := f.number("schedules.constant.risk.deviation")
	within(t, "the deviation", steady, 5/math.Sqrt(3), 0.1)
	within(t, "front-loaded's deviation", f.number("schedules.front-loaded.risk.deviation")/steady, math.Sqrt(3.0/5), 0.05)
	within(t, "front-loaded's cost", f.number("schedules.front-loaded.cost.value")/f.number("schedules.constant.cost.value"), (88.0/105)/(2.0/3), 0.05)
	within(t, "Almgren-Chriss's deviation", f.number("schedules.almgren-chriss.risk.deviation")/steady, math.Sqrt(3*(math.Sinh(8)/16-0.5))/math.Sinh(4), 0.05)
	within(t, "share-of-volume's length", f.number("schedules.share-of-volume.seconds"), 50, 0.05)

	small, fourTimes := f.bySize[2], f.bySize[2+len(models)]
	if small.name != simulated || fourTimes.size != 4*small.size {
		t.Fatalf("the quotes are %s's for %v and %v", small.name, small.size, fourTimes.size)
	}
	within(t, "the simulated peak at four times the size", fourTimes.peak.Value, 2*small.peak.Value, 0.005)

	// The saved experiments run where they lie.
	run := func(name string) *experiment.Result {
		return must(experiment.Run(t.Context(), must(experiment.Load(filepath.Join(f.dir, name))), experiment.Options{InProcess: true}))
	}
	within(t, "the saved experiment's peak", run("simulated.yaml").Summary.Peak.Paired.Value, f.number("models.simulated.peak.value"), 1e-12)
	f.expect(t, "calibration.volatility.tape", 5)
	within(t, "the calibrated volatility", math.Sqrt(run(calibratedFile).Curve[49].Variance), f.number("calibration.volatility.tape.value"), 0.03)
	if f.at("calibration.volatility.given_back") != true || f.at("calibration.impact.given_back") != true {
		t.Errorf("the calibration is %v", f.at("calibration"))
	}
}

func TestWarningsCoverLargeOrdersAndAPoorCalibration(t *testing.T) {
	t.Parallel()
	noNews := kyle{orders: 3000, step: time.Second, lambda: 0.5, news: 0.01}
	m := opened(t, noNews.file(t, 1), ordering("300", "10s"))
	r := must(answerFor(t.Context(), m))
	// The maker's price bends, and this tape's is straight.
	mustMention(t, r.Warnings, "beyond what the tape has seen", "measured has no answer", "simulated saturates", "more than a factor of two", "misses the tape's impact of a small imbalance")
	larger := must(m.bySimulation(t.Context(), order{3000, 10 * time.Second, constant}))
	within(t, "a saturated peak at ten times the size", larger.peak.Value, r.quoteBy(simulated).peak.Value, 0.001)

	r = must(answerFor(t.Context(), opened(t, liquid.file(t, 1), ordering("2", "10s"))))
	if text := strings.Join(r.Warnings, "\n"); strings.Contains(text, "beyond") || strings.Contains(text, "saturates") || strings.Contains(text, "factor of two") {
		t.Errorf("an order of the usual size gets %q", text)
	}
}

func TestABookThatRunsDryHasNoPeak(t *testing.T) {
	t.Parallel()
	file, _ := ladderBook(t, 1, 400, time.Second)
	// Each child is of 1,810 units, and a side has 905.
	a := must(opened(t, file, ordering("1", "1m")).byBook(t.Context(), order{60 * 1810, time.Minute, constant}))
	mustMention(t, a.warnings, "book saturates", "fills only 50%")
	if !a.saturated || a.peak.Known() || !a.cost.Known() {
		t.Errorf("the answer is %+v", a)
	}
}

func TestScoresCoverTheModelThatMadeTheOrders(t *testing.T) {
	t.Parallel()
	for name, impact := range map[string]func(size, share float64) float64{
		squareRoot: func(size, share float64) float64 { return 2 * math.Sqrt(size*share) },
		measured:   func(size, share float64) float64 { return 0.5 * size * share },
	} {
		k, executions := kyle{orders: 20_000, step: time.Second, lambda: 0.5, news: 0.05}.withOrders(t, 1, impact)
		m := opened(t, k.file(t, 1), ordering("4", "50s", func(o *Options) { o.Executions = executions }))
		s := must(m.score(t.Context()))
		if best := s.scores[s.best]; best.name != name || !best.fits() || s.earlier != 100 || s.scored < 80 {
			t.Errorf("orders by %s: %s\n%v", name, s.verdict(), s.table())
		}
	}
}

func TestScoresCoverOnlyOrdersThatTaughtNoModel(t *testing.T) {
	t.Parallel()
	k, executions := kyle{orders: 4000, step: time.Second, news: 0.01}.withOrders(t, 1, func(size, share float64) float64 { return math.Sqrt(size * share) })
	push := k.push
	k.push = func(step int) (volume, move float64) {
		volume, move = push(step)
		return volume, move * float64(1+2*(step/2000))
	}
	s := must(opened(t, k.file(t, 1), ordering("4", "50s", func(o *Options) { o.Executions = executions })).score(t.Context()))
	within(t, "the later impact over the square-root law's", s.scores[0].ratio.Value, 3, 0.05)
	mustMention(t, s.verdict(), "does not fit")
}

func TestHoursAndVolumeWeightsFollowTheClock(t *testing.T) {
	t.Parallel()
	// An order of a thousand units comes with each step of the first hour, and of one in the second.
	var f trades
	for step := range 7201 {
		f.add(time.Duration(step)*time.Second, float64(step%7), math.Pow(1000, float64(1-min(1, step/3600)))*float64(1-2*(step%2)))
	}
	file := written(t, f.Bytes())
	within(t, "a tenth of a minute's volume", opened(t, file, ordering("10%", "1m", func(o *Options) { o.Hours = "02:00-03:00 Europe/Paris" })).size(), 6, 1e-9)
	shares := opened(t, file, ordering("1", "1m")).byProfile()(window{start: midnight.Add(59*time.Minute + 30*time.Second).UnixNano(), tick: time.Second})
	within(t, "the first child", shares[0], 1.0/30, 0.01)
}

func TestTheSpreadIsTheBounceOrElseAStepOfThePrice(t *testing.T) {
	t.Parallel()
	within(t, "the bounce", opened(t, kyle{orders: 3000, step: time.Second, lambda: 0.5, news: 0.5, spread: 3}.file(t, 1), ordering("1", "1m")).spread.Value, 3, 0.05)
	var f trades
	for step := range 3000 { // the price moves with the second order of each side, and never with the first
		f.add(time.Duration(step)*time.Second, 0.25*float64((step+1)/2%2), float64(1-2*(step/2%2)))
	}
	within(t, "the step", opened(t, written(t, f.Bytes()), ordering("1", "1m")).spread.Value, 0.25, 0.001)
}

func TestRefusalsNameTheCauseAndLeaveNoFolder(t *testing.T) {
	t.Parallel()
	short := kyle{orders: 300, step: time.Second, news: 1}
	tape := short.file(t, 1)
	unsigned := bytes.ReplaceAll(bytes.Replace(must(os.ReadFile(tape)), []byte("signed_"), nil, 1), []byte("-"), nil)
	for cause, c := range map[string]struct {
		file    string
		options Options
	}{
		"no rows of trades":           {written(t, []byte("time,price,size,side\n")), ordering("1", "1s")},
		"no trade has a side":         {written(t, unsigned), ordering("1", "1s")},
		"too short: it has 49 orders": {kyle{orders: 50, step: time.Second, news: 1}.file(t, 1), ordering("1", "1s")},
		"too short for --over 1h":     {tape, ordering("1", "1h")},
		"no volatility":               {kyle{orders: 300, step: time.Second}.file(t, 1), ordering("1", "10s")},
		"no order in the hours":       {tape, ordering("1", "10s", func(o *Options) { o.Hours = "09:00-10:00" })},
		"--size is \"-5\"":            {tape, ordering("-5", "10s")},
		"--size is \"NaN\"":           {tape, ordering("NaN", "10s")},
		"--over is \"300\"":           {tape, ordering("5", "300")},
		"--fee is NaN":                {tape, ordering("5", "10s", func(o *Options) { o.Fee = math.NaN() })},
	} {
		dir := filepath.Join(t.TempDir(), "out")
		_, err := Estimate(t.Context(), []string{c.file}, dir, false, c.options)
		if left, _ := os.ReadDir(dir); !errors.Is(err, input.Err) || !strings.Contains(err.Error(), cause) || len(left) > 0 {
			t.Errorf("got %v and %v, want %q", err, left, cause)
		}
	}
}

func TestOnlyAnEarlierCostIsReplacedAndOnlyByAWholeOne(t *testing.T) {
	t.Parallel()
	tape := kyle{orders: 300, step: time.Second, news: 1}.file(t, 1)
	f := estimated(t, tape, ordering("1", "1m"))
	mustMention(t, f.at("models.measured.note"), "room for 4 windows")
	again := func(dir string, overwrite bool, options Options) error {
		_, err := Estimate(t.Context(), []string{tape}, dir, overwrite, options)
		return err
	}
	summary := func() string { return string(must(os.ReadFile(filepath.Join(f.dir, "summary.json")))) }
	first := summary()
	mustMention(t, again(f.dir, false, ordering("4", "1m")), "already holds a cost")
	mustMention(t, again(f.dir, true, ordering("4", "1h")), "too short")
	mustMention(t, again(imported(t, tape), true, ordering("4", "1m")), "not from impactsim cost")
	if summary() != first {
		t.Error("a refusal changed the summary")
	}
	must(0, again(f.dir, true, ordering("4", "1m")))
	mustMention(t, summary(), "Buying 4 of")
}
