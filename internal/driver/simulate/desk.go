package simulate

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/bars"
)

// Desk holds the same values in a market each day, and gives a daily VaR for them.
type Desk struct {
	Name   string
	Market *Market
	// Positions are in money, and follow the market's symbols.
	Positions []float64
	// True takes the VaR from the market's own process, given its state at the last
	// close, in place of historical simulation. It leaves out any Drift or Pull, and
	// takes log returns for simple ones.
	True bool
}

// Day is a desk's figures for one trading day.
type Day struct {
	Day bars.Day
	Risk
	PnL float64
}

// Risk is what a desk says before a day, as losses.
type Risk struct{ VaR99, VaR975, ES975 float64 }

// scenarios is the length of the historical simulation, in days.
const scenarios = 250

// Days yields each trading day that lies between two closes of the market's
// Quotes(start, end).
func (d *Desk) Days(start, end time.Time) iter.Seq[Day] {
	return func(yield func(Day) bool) {
		random := rand.New(rand.NewPCG(d.Market.Seed, 1))
		var past []float64
		if !d.True {
			past = d.priorPnL(start)
		}
		for r := range d.results(start, end) {
			var risk Risk
			if d.True {
				risk = mixtureRisk(d.deviations(r.day, r.before, random))
			} else {
				risk = historicalRisk(past)
				past = append(past[1:], r.pnl)
			}
			_, closes := d.Market.Calendar.Hours(r.day)
			cut := d.Market.conditionsAt(closes.Add(-time.Second)).varFactor
			risk = Risk{VaR99: cents(cut * risk.VaR99), VaR975: cents(cut * risk.VaR975), ES975: cents(cut * risk.ES975)}
			if !yield(Day{Day: r.day, Risk: risk, PnL: cents(r.pnl)}) {
				return
			}
		}
	}
}

func cents(money float64) float64 { return math.Round(100*money) / 100 }

// result is a day's P&L, and the state of the volatility before it.
type result struct {
	day    bars.Day
	pnl    float64
	before regime
}

func (d *Desk) results(start, end time.Time) iter.Seq[result] {
	return func(yield func(result) bool) {
		calendar := &d.Market.Calendar
		last := make([]float64, len(d.Positions))
		closed := make([]float64, len(d.Positions))
		today := result{day: calendar.Next(calendar.Day(start) - 1)}
		_, closes := calendar.Hours(today.day)
		var state regime
		closeUntil := func(now time.Time) bool {
			for ; now.After(closes); _, closes = calendar.Hours(today.day) {
				for i, position := range d.Positions {
					today.pnl += position * (last[i]/closed[i] - 1)
				}
				if !slices.Contains(closed, 0) && !yield(today) {
					return false
				}
				copy(closed, last)
				today = result{day: calendar.Next(today.day), before: state}
			}
			return true
		}
		for t := range d.Market.ticks(start, end) {
			if !closeUntil(t.Time) {
				return
			}
			last[t.symbol] = mid(&t.Quote)
			state = *t.state
		}
		closeUntil(end.Add(time.Nanosecond))
	}
}

// priorPnL returns the P&L of the days before start, from a market like this one
// with no breaks, so that the desk has a whole history on its first day.
func (d *Desk) priorPnL(start time.Time) (past []float64) {
	market := *d.Market
	desk := *d
	market.Seed = ^market.Seed
	market.Every = 10 * time.Minute
	market.Breaks = nil
	desk.Market = &market
	for r := range desk.results(start.AddDate(-10, 0, 0), start) {
		if past = append(past, r.pnl); len(past) == scenarios {
			break
		}
	}
	return past
}

// historicalRisk takes the third and the seventh worst of 250 days, as banks do.
func historicalRisk(past []float64) Risk {
	sorted := slices.Sorted(slices.Values(past))
	at1, at25 := len(sorted)/100, len(sorted)/40
	return Risk{VaR99: -sorted[at1], VaR975: -sorted[at25], ES975: -stat.Mean(sorted[:at25+1], nil)}
}

// deviations draws paths of the volatility through a day, and returns the P&L's standard
// deviation on each. Given a path, the P&L is normal.
func (d *Desk) deviations(day bars.Day, before regime, random *rand.Rand) []float64 {
	paths := 200
	if d.Market.Steady {
		paths = 1
	}
	states := slices.Repeat([]regime{before}, paths)
	deviations := make([]float64, paths)
	opens, closes := d.Market.Calendar.Hours(day)
	for now := opens; now.Before(closes); now = now.Add(regimeLength) {
		middle := now.Add(regimeLength / 2)
		if !d.Market.Calendar.IsOpen(middle) {
			continue
		}
		c := d.Market.conditionsAt(middle)
		var common, own float64
		for i, position := range d.Positions {
			common += position * c.loading(i)
			own += position * position * (1 - math.Abs(c.correlation))
		}
		exposure := c.scale * math.Sqrt((common*common+own)*regimeLength.Hours()/24)
		for i := range states {
			if !d.Market.Steady {
				states[i].next(now, random)
			}
			deviations[i] = math.Hypot(deviations[i], exposure*states[i].volatility)
		}
	}
	return deviations
}

// mixtureRisk returns the VaR and ES of an equal mixture of normals with a mean of zero.
func mixtureRisk(deviations []float64) Risk {
	mean := func(f func(deviation float64) float64) (sum float64) {
		for _, deviation := range deviations {
			sum += f(deviation)
		}
		return sum / float64(len(deviations))
	}
	widest := slices.Max(deviations)
	if widest == 0 {
		return Risk{}
	}
	quantile := func(level float64) float64 {
		low := 0.0
		high := 3 * widest
		for range 32 {
			loss := (low + high) / 2
			beyond := mean(func(s float64) float64 { return distuv.UnitNormal.Survival(loss / s) })
			if beyond > level {
				low = loss
			} else {
				high = loss
			}
		}
		return high
	}
	risk := Risk{VaR99: quantile(0.01), VaR975: quantile(0.025)}
	risk.ES975 = mean(func(s float64) float64 { return s * distuv.UnitNormal.Prob(risk.VaR975/s) }) / 0.025
	return risk
}
