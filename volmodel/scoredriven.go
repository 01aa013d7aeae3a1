package volmodel

import (
	"math"
)

// scoreDriven follows each symbol's log volatility as a sum of parts with different
// memories. Each moves by the score of a Student t (Harvey 2013), which is bounded, so
// that one wild bar cannot set the forecast for the hours after it.
type scoreDriven struct {
	daySlots
	seasonal bool

	level, slow, fast []float64
	// daily and weekly are by symbol and then by slot, and seen counts their bars.
	daily, weekly         []float64
	seenDaily, seenWeekly []float64
	// spread is the mean square of the standardized returns. It turns the scale at which
	// the score is zero into a standard deviation, whatever the tails are.
	spread, seen []float64

	scores []float64
}

// The gains, and the shares that are kept each bar, were chosen on the intraday samples
// of docs/evidence.md, for the loss of the 1% VaR and the number of alerts.
const (
	scoreDof                  = 20
	levelGain                 = 0.005
	slowGain, slowPersistence = 0.02, 0.995
	fastGain, fastPersistence = 0.08, 0.855
	dailyGain                 = 0.01
	weeklyGain                = 0.009
	// These shares of an update come from the symbol's own score, and the rest from its group's mean.
	ownShare, ownSeason = 0.7, 0.4
)

const daysOfWeek = 7

func newScoreDriven(s Spec) *scoreDriven {
	day := newDaySlots(s)
	n := s.Symbols
	slots := day.slots
	zeros := func(size int) []float64 { return make([]float64, n*size) }
	return &scoreDriven{
		daySlots:   day,
		seasonal:   s.Seasonal,
		level:      filled(n, math.NaN()),
		slow:       zeros(1),
		fast:       zeros(1),
		daily:      zeros(slots),
		seenDaily:  zeros(slots),
		weekly:     zeros(daysOfWeek * slots),
		seenWeekly: zeros(daysOfWeek * slots),
		spread:     filled(n, 1.0),
		seen:       zeros(1),
		scores:     zeros(1),
	}
}

// VolatilityScore is how far a return of x standard deviations moves a log volatility,
// under a t with v degrees of freedom. It lies between -1 and (v + 3) / 2.
func VolatilityScore(x, v float64) float64 {
	return ((v+1)*x*x/(v-2+x*x) - 1) * (v + 3) / (2 * v)
}

// places returns a bar's indices in daily and weekly.
func (m *scoreDriven) places(symbol, slot int) (daily, weekly int) {
	return m.index(symbol, slot), m.index(symbol*daysOfWeek+slot/m.perDay%daysOfWeek, slot)
}

// start sets the level of a symbol that has none yet.
func (m *scoreDriven) start(symbol int, variance float64) {
	if missing(m.level[symbol]) && variance > 0 {
		m.level[symbol] = math.Log(variance) / 2
	}
}

// scale returns the scale of the bar that comes later bars after the next, or 0 if
// the symbol has not started.
func (m *scoreDriven) scale(symbol, slot, later int) float64 {
	if missing(m.level[symbol]) {
		return 0
	}
	slow, fast := m.slow[symbol], m.fast[symbol]
	for range later {
		slow, fast = slowPersistence*slow, fastPersistence*fast
	}
	daily, weekly := m.places(symbol, slot)
	return math.Exp(m.level[symbol] + slow + fast + m.daily[daily] + m.weekly[weekly])
}

func (m *scoreDriven) volatility(symbol, slot, later int) float64 {
	return m.scale(symbol, slot, later) * math.Sqrt(m.spread[symbol])
}

func (m *scoreDriven) learn(o Observation) {
	const maxSquare, spreadPrior, spreadDecay = 36, 200, 0.9997
	mean, count := 0.0, 0.0
	for i, r := range o.Return {
		x := r / m.scale(i, o.Slot, 0)
		m.scores[i] = VolatilityScore(x, scoreDof)
		if !missing(m.scores[i]) {
			mean += m.scores[i]
			count++
			m.seen[i]++
			m.spread[i] += weight(m.seen[i]+spreadPrior, spreadDecay) * (min(x*x, maxSquare) - m.spread[i])
		}
	}
	for i, own := range m.scores {
		if missing(own) {
			continue
		}
		score := ownShare*own + (1-ownShare)*mean/count
		m.level[i] += levelGain * own
		m.slow[i] = slowPersistence*m.slow[i] + slowGain*score
		m.fast[i] = fastPersistence*m.fast[i] + fastGain*score
		if !m.seasonal {
			continue
		}
		daily, weekly := m.places(i, o.Slot)
		season := ownSeason*own + (1-ownSeason)*mean/count
		m.daily[daily] += max(dailyGain, 1/(m.seenDaily[daily]+5)) * season
		m.weekly[weekly] += max(weeklyGain, 1/(m.seenWeekly[weekly]+110)) * season
		m.seenDaily[daily]++
		m.seenWeekly[weekly]++
	}
}

func (m *scoreDriven) archive(a Archive) {
	a.Floats(m.level, m.slow, m.fast, m.daily, m.weekly, m.seenDaily, m.seenWeekly, m.spread, m.seen)
}
