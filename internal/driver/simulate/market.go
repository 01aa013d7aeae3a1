// Package simulate makes seeded quotes from a known process, and a desk or a firm that trades on them.
package simulate

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// Market is a set of prices driven by one common factor. Their volatility
// clusters, follows the time of day, and is mixed each half hour for fat tails.
type Market struct {
	Symbols  []string
	Calendar bars.Calendar
	Seed     uint64
	// Every is the mean time between two quotes of a symbol.
	Every time.Duration
	// Correlation is that of any two symbols. If it is negative, that holds between
	// neighbours, and every second symbol moves with the first.
	Correlation float64
	// Steady makes the volatility constant, so that returns are normal.
	Steady bool
	Breaks []Break
}

// Break changes the market from From until Until, or for good if that is zero.
type Break struct {
	From, Until time.Time
	// Scale, unless 0, multiplies the volatility.
	Scale float64
	// Correlation, unless nil, replaces the market's.
	Correlation *float64
	// Drift is added to every log price in the course of 24 hours.
	Drift float64
	// Pull is the rate, per 24 hours, at which prices go back to where the break found them.
	Pull float64
	// VaR, unless 0, multiplies a desk's VaR and ES. It changes no quote.
	VaR float64
}

// DailyVolatility is the usual standard deviation of a day's return.
const DailyVolatility = 0.006

const regimeLength = 30 * time.Minute

// regime is the state of the volatility, which holds for half an hour.
type regime struct {
	until      time.Time
	slow, fast float64
	volatility float64 // over a day
}

func (r *regime) next(now time.Time, random *rand.Rand) {
	const (
		slowDecay, slowSize = 0.9985, 0.25
		fastDecay, fastSize = 0.9, 0.12
		dof                 = 12
	)
	r.until = now.Truncate(regimeLength).Add(regimeLength)
	r.slow = slowDecay*r.slow + slowSize*math.Sqrt(1-slowDecay*slowDecay)*random.NormFloat64()
	r.fast = fastDecay*r.fast + fastSize*math.Sqrt(1-fastDecay*fastDecay)*random.NormFloat64()
	chiSquare := 0.0
	for range dof / 2 {
		chiSquare += 2 * random.ExpFloat64()
	}
	// The day is busiest while London and New York are both open.
	busy := 1 + 0.45*math.Cos(2*math.Pi*(float64(now.Unix()%86400)/3600-13.5)/24)
	r.volatility = DailyVolatility * math.Exp(r.slow+r.fast) * busy * math.Sqrt((dof-2)/chiSquare)
}

// conditions are the combined effect of the breaks in force at one time.
type conditions struct{ scale, correlation, drift, pull, varFactor float64 }

func (m *Market) conditionsAt(now time.Time) conditions {
	c := conditions{scale: 1, correlation: m.Correlation, varFactor: 1}
	for i := range m.Breaks {
		b := &m.Breaks[i]
		if now.Before(b.From) || (!b.Until.IsZero() && !now.Before(b.Until)) {
			continue
		}
		c.scale *= cmp.Or(b.Scale, 1)
		c.varFactor *= cmp.Or(b.VaR, 1)
		c.drift += b.Drift
		c.pull += b.Pull
		if b.Correlation != nil {
			c.correlation = *b.Correlation
		}
	}
	return c
}

// loading returns a symbol's exposure to the common factor.
func (c *conditions) loading(symbol int) float64 {
	if c.correlation < 0 && symbol%2 == 1 {
		return -math.Sqrt(-c.correlation)
	}
	return math.Sqrt(math.Abs(c.correlation))
}

// path is the state of one symbol's price.
type path struct {
	logPrice float64
	// anchor is the log price that a Pull reverts to.
	anchor float64
	// These are the market's running sums as they stood at the symbol's last quote.
	factor, variance, days float64
}

// Quotes yields the quotes in trading hours from start to end, in order of time.
// Each is valid until the next.
func (m *Market) Quotes(start, end time.Time) iter.Seq[*bars.Quote] {
	return func(yield func(*bars.Quote) bool) {
		for t := range m.ticks(start, end) {
			if !yield(&t.Quote) {
				return
			}
		}
	}
}

// tick is a quote, and what lies behind it.
type tick struct {
	bars.Quote
	symbol int
	state  *regime
}

func (m *Market) ticks(start, end time.Time) iter.Seq[*tick] {
	return func(yield func(*tick) bool) {
		random := rand.New(rand.NewPCG(m.Seed, 0))
		paths := make([]path, len(m.Symbols))
		state := regime{volatility: DailyVolatility}
		var factor, variance, days float64
		var closes time.Time
		t := tick{state: &state}
		now := start
		for {
			step := time.Duration(random.ExpFloat64() * float64(m.Every) / float64(len(paths)))
			if now = now.Add(step); !now.Before(closes) {
				now = m.Calendar.Add(now.Add(-step), step)
				_, closes = m.Calendar.Hours(m.Calendar.Day(now))
			}
			if !m.Steady && !now.Before(state.until) {
				state.next(now, random)
			}
			c := m.conditionsAt(now)
			size := c.scale * state.volatility * math.Sqrt(step.Hours()/24)
			factor += size * random.NormFloat64()
			variance += size * size
			days += step.Hours() / 24

			i := random.IntN(len(paths))
			p := &paths[i]
			if c.pull == 0 {
				p.anchor = p.logPrice
			} else {
				p.logPrice = p.anchor + (p.logPrice-p.anchor)*math.Exp(-c.pull*(days-p.days))
			}
			own := math.Sqrt((1-math.Abs(c.correlation))*(variance-p.variance)) * random.NormFloat64()
			p.logPrice = p.logPrice + c.loading(i)*(factor-p.factor) + own + c.drift*(days-p.days)
			p.factor = factor
			p.variance = variance
			p.days = days
			points := math.Round(1e6 * (1.1 + 0.1*float64(i%10)) * math.Exp(p.logPrice))
			t.symbol = i
			t.Quote = bars.Quote{
				Symbol: m.Symbols[i],
				Time:   now.Truncate(time.Millisecond).UTC(),
				Bid:    (points - 20) / 1e6,
				Ask:    (points + 20) / 1e6,
			}
			if !now.Before(end) || !yield(&t) {
				return
			}
		}
	}
}

// Names returns n symbols, for a market whose names do not matter.
func Names(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = "S" + strconv.Itoa(i+1)
	}
	return names
}
