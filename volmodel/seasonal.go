package volmodel

import "math"

// seasonal divides each return by a factor for its time of day before the model
// inside it (Diebold, Hahn and Tay, IV.C).
type seasonal struct {
	Model
	*timeOfDay
	slot     int // of the last forecast
	forecast Forecast
}

// timeOfDay holds a factor for each symbol and slot. It is a mean of |r| over a
// trailing level, since the paper's regression on ln|r| fails on zero returns.
type timeOfDay struct {
	daySlots
	decay, levelDecay float64
	level             level
	sum, weight       []float64 // by symbol, then slot
	adjusted          []float64
}

const (
	// Bars shorter than a quarter of an hour share factors.
	maxSlots = 96
	// The half-lives are in days.
	factorHalfLife, levelHalfLife = 60, 3
	// factorPrior is the weight of a factor of one, in observations.
	factorPrior = 3
	factorClip  = 5
)

// daySlots shares a day's bars among the slots that have factors.
type daySlots struct{ perDay, slots int }

func newDaySlots(s Spec) daySlots {
	return daySlots{perDay: s.PerDay, slots: min(s.PerDay, maxSlots)}
}

// index returns a bar's place in a table that has a day of slots in each row.
func (d daySlots) index(row, slot int) int { return row*d.slots + slot%d.perDay*d.slots/d.perDay }

func newTimeOfDay(s Spec) *timeOfDay {
	day := newDaySlots(s)
	slots, n := day.slots, s.Symbols
	return &timeOfDay{
		daySlots:   day,
		level:      newLevel(n),
		decay:      math.Exp2(-float64(slots) / float64(factorHalfLife*s.PerDay)),
		levelDecay: math.Exp2(-1 / float64(levelHalfLife*s.PerDay)),
		sum:        make([]float64, n*slots),
		weight:     make([]float64, n*slots),
		adjusted:   make([]float64, n),
	}
}

func (s *timeOfDay) factor(symbol, slot int) float64 {
	k := s.index(symbol, slot)
	return (s.sum[k] + factorPrior) / (s.weight[k] + factorPrior)
}

func (s *seasonal) Forecast(slot int) *Forecast {
	inner := s.Model.Forecast(slot)
	if inner == nil {
		return nil
	}
	f := &s.forecast
	if f.Mean == nil {
		f.Mean, f.Volatility = make([]float64, len(inner.Mean)), make([]float64, len(inner.Mean))
		f.ahead = func(symbol, steps int) (variance float64) {
			for step := range steps {
				variance += math.Pow(s.factor(symbol, s.slot+step), 2)
			}
			return variance / float64(steps) * math.Pow(inner.VolatilityAhead(symbol, steps), 2)
		}
	}
	s.slot = slot
	f.Shape = inner.Shape
	f.Dof = inner.Dof
	f.dependence = inner.dependence
	f.factors = inner.factors
	for i := range f.Mean {
		factor := s.factor(i, slot)
		f.Mean[i] = factor * inner.Mean[i]
		f.Volatility[i] = factor * inner.Volatility[i]
	}
	return f
}

func (s *seasonal) Learn(o Observation) error { return s.Model.Learn(s.adjust(o)) }

// adjust divides by the factors from before the bar, and then updates them.
func (s *timeOfDay) adjust(o Observation) Observation {
	for i, r := range o.Return {
		s.adjusted[i] = r / s.factor(i, o.Slot)
		if missing(r) {
			continue
		}
		// The level means little until it has seen some of the day.
		ratio := s.level.learn(i, r, s.levelDecay)
		if s.level.count[i] > float64(s.perDay/4) && !missing(ratio) {
			k := s.index(i, o.Slot)
			s.sum[k] = s.decay*s.sum[k] + min(math.Abs(ratio), factorClip)
			s.weight[k] = s.decay*s.weight[k] + 1
		}
	}
	o.Return = s.adjusted
	return o
}

func (s *timeOfDay) archive(a Archive) { a.Floats(s.level.mean, s.level.count, s.sum, s.weight) }

func (s *seasonal) Archive(a Archive) {
	s.archive(a)
	s.Model.Archive(a)
}
