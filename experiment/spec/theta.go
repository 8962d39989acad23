package spec

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/document"
)

// orderTheta is the value of market.theta that ties it to the meta-order's rate.
const orderTheta = "order"

func (m *Market) thetaField() field {
	number := numberField(&m.Theta, 1/maxScale, maxScale)
	f := number
	f.allowed, f.member = number.allowed+", or "+orderTheta, m
	f.read = func(node *document.Node) bool {
		text, _ := readText(node)
		if text != orderTheta && !number.read(node) {
			return false
		}
		m.ThetaOfOrder = text == orderTheta
		return true
	}
	f.valid = func() bool { return m.ThetaOfOrder || number.valid() }
	f.text = func() string {
		if m.ThetaOfOrder {
			return orderTheta
		}
		return number.text()
	}
	f.reset = func(from field) {
		if other, ok := from.member.(*Market); ok {
			m.Theta, m.ThetaOfOrder = other.Theta, other.ThetaOfOrder
		}
	}
	return f
}

// alphaApplies unless a volatility takes its place. Where theta is the order's, both are needed to give it.
func (m *Market) alphaApplies() condition {
	if m.ThetaOfOrder {
		return given("market.theta", true)
	}
	return absent("market.volatility", m.Volatility == nil)
}

// theta is σ / (α √ν) where it is the order's, with the rate ν in units of the noise's scale.
func (f Filled) theta() float64 {
	m := f.Market
	if !m.ThetaOfOrder || m.Volatility == nil {
		return m.Theta
	}
	return *m.Volatility / (m.Alpha * math.Sqrt(f.Executor.typicalRate()/f.noiseScale()))
}

func (b *builder) checkTheta() {
	e := b.experiment
	switch m := e.Market; {
	case !m.ThetaOfOrder:
	case !e.hasMaker().holds:
		b.contradict("market.theta", "can be order only where there is a maker", "maker.kind")
	case m.Volatility == nil || *m.Volatility == 0:
		b.contradict("market.theta", "can be order only beside a volatility above 0", "market.volatility")
	case m.Alpha == 0:
		b.contradict("market.alpha", "must be above 0 to give a theta", "market.theta")
	case e.Executor.RateDraw.Law != "":
		b.contradict("market.theta", "can be order only where all episodes have one rate, as each point of a sweep has", "executor.rate.law")
	case e.Executor.typicalRate() == 0:
		b.contradict("market.theta", "can be order only where there is a meta-order", e.extent().rateKey)
	default:
		if e.Noise.Kind != tapeNoise { // or else only a run knows the noise's scale, and it checks again
			m = Fill(e, nil).Market
		}
		if !(m.Theta >= 1/maxScale && m.Theta <= maxScale) {
			b.refuse(b.origins["market.theta"], "market.theta is order, which makes it %.3g, but it must be from %g to %g; change market.volatility or market.alpha", m.Theta, 1/maxScale, maxScale)
		}
	}
}

// dropAlphaOfOrder lets an override fix a theta that the file ties to the order.
func (b *builder) dropAlphaOfOrder() {
	if m := b.experiment.Market; !m.ThetaOfOrder && m.Volatility != nil && b.outranks("market.theta", "market.alpha") && b.origins["market.volatility"].rank() == b.origins["market.alpha"].rank() {
		b.drop("market.alpha")
	}
}
