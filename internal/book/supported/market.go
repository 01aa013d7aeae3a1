package supported

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Market is all that forecasts for one day take from a view: its days up to the last close.
type Market struct {
	Day  bars.Day
	view *market.View
	days []*market.Day
	// detailed is the index of the first day that counts bar by bar.
	detailed int
	// releases names the scheduled releases of each of the days, then of Day, and then of the
	// day after. It is nil if there are none.
	releases [][]string

	// symbols and scenarios are worked out when they are first needed.
	symbols   []symbolForecast
	scenarios [][]float64
}

// NewMarket returns a view as it stood before a day.
func NewMarket(view *market.View, day bars.Day, schedule release.Schedule) *Market {
	m := &Market{Day: day, view: view}
	days, detailed := view.Past(day)
	m.days, m.detailed = slices.Clone(days), detailed
	if len(schedule) > 0 {
		for _, d := range m.days {
			m.releases = append(m.releases, schedule.On(d.Day).Names())
		}
		m.releases = append(m.releases, schedule.On(day).Names(), schedule.On(view.Grid.Next(day)).Names())
	}
	return m
}

// lastYear returns the index of the first of the last 250 days.
func (m *Market) lastYear() int { return max(0, len(m.days)-basel.Days) }

// sizeOfMove turns the size of a day's one move into a formula's measure of that day. The mean
// size of a normal move is only 0.8 of its volatility.
func sizeOfMove(move float64, quoted bool) float64 {
	if quoted {
		return math.Abs(move) * math.Sqrt(math.Pi/2)
	}
	return math.Abs(move)
}

func formulaFor(quoted bool) formula {
	if quoted {
		return withQuotes
	}
	return withCloses
}

// trend is a formula's averages over some days' sizes, with their releases taken out.
type trend struct {
	averages
	formula formula
	// today and tomorrow are the factors for the releases of the market's day, and of the next.
	today, tomorrow float64
}

// follow takes the sizes of the market's days, of which a NaN is no day. before, if it is not
// nil, receives the VaR that each day would have had.
func (m *Market) follow(f formula, sizes, before []float64) trend {
	t, factors := trend{formula: f}, m.releaseFactors(sizes)
	for i, size := range sizes {
		factor := factors.on(m, i)
		if before != nil {
			before[i] = factor * t.valueAtRisk(f)
		}
		if !math.IsNaN(size) {
			t.add(f, size/factor, 1)
		}
	}
	t.today, t.tomorrow = factors.on(m, len(sizes)), factors.on(m, len(sizes)+1)
	return t
}

// forecast returns the VaR of the market's day.
func (t *trend) forecast() float64 { return t.today * t.valueAtRisk(t.formula) }

// later returns the VaR of the next whole day, once a share of the market's day has passed
// with the given realized variance.
func (t trend) later(variance, share float64) float64 {
	t.add(t.formula, math.Sqrt(variance/share)/t.today, share)
	return (t.today + share*(t.tomorrow-t.today)) * t.valueAtRisk(t.formula)
}

// factors holds by how much each release has multiplied the size of its days.
type factors map[string]float64

// releaseFactors sets each release's days against the ordinary days just before them.
func (m *Market) releaseFactors(sizes []float64) factors {
	if m.releases == nil {
		return nil
	}
	// A factor starts from priorDays ordinary days, so that one surprise does not set it.
	const gain, priorDays = 0.08, 6
	type sums struct{ size, usual, days float64 }
	byName, usual, ordinaryDays := map[string]sums{}, 0.0, 0.0
	for i, size := range sizes {
		switch {
		case math.IsNaN(size):
		case m.releases[i] == nil:
			ordinaryDays++
			usual += max(gain, 1/ordinaryDays) * (size - usual)
		case ordinaryDays >= leastDays && usual > 0:
			for _, name := range m.releases[i] {
				s := byName[name]
				byName[name] = sums{size: s.size + size, usual: s.usual + usual, days: s.days + 1}
			}
		}
	}
	f := factors{}
	for name, s := range byName {
		f[name] = (s.days*s.size/s.usual + priorDays) / (s.days + priorDays)
	}
	return f
}

// on returns the factor of the market's day with the given index: that of its largest release, or 1.
func (f factors) on(m *Market, day int) float64 {
	factor := 1.0
	if f != nil {
		for _, name := range m.releases[day] {
			factor = max(factor, f[name])
		}
	}
	return factor
}

// symbolForecast is that of a position of 1 in one symbol.
type symbolForecast struct {
	trend
	quoted bool
	// lastYear is its VaR with the last 250 days equally weighted.
	lastYear float64
}

// symbolSizes fills in the size of each of a symbol's days.
func (m *Market) symbolSizes(sizes []float64, symbol int, quoted bool) {
	for t, d := range m.days {
		switch s := m.view.Summary(d); {
		case !s.Moved[symbol]:
			sizes[t] = math.NaN()
		case quoted && t >= m.detailed:
			sizes[t] = math.Sqrt(s.Variance[symbol])
		default:
			sizes[t] = sizeOfMove(s.Total[symbol], quoted)
		}
	}
}

func (m *Market) symbolForecasts() []symbolForecast {
	if m.symbols != nil {
		return m.symbols
	}
	sizes := make([]float64, len(m.days))
	for i, symbol := range m.view.Symbols {
		quoted := !m.view.Groups[symbol.Group].Grid.Daily()
		m.symbolSizes(sizes, i, quoted)
		f := formulaFor(quoted)
		m.symbols = append(m.symbols, symbolForecast{
			trend: m.follow(f, sizes, nil), quoted: quoted, lastYear: f.equallyWeighted(sizes[m.lastYear():]),
		})
	}
	return m.symbols
}

// orZero returns 0 for a figure that is not known or not finite.
func orZero(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}
