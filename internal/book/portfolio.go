package book

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// portfolio is one book: its positions, and each VaR that is claimed for them.
type portfolio struct {
	config.Portfolio
	// index is its place among the books.
	index   int
	symbols []string
	places  map[string]int
	grid    *bars.Grid

	// held is in order of day. It reaches back as far as late positions can.
	held []*positions
	// trackers has the desk's VaR first, and then each model's.
	trackers []*tracker
	silence  silence
	// market is the day that was last valued, and unpriced what that had to leave out.
	market   *Market
	unpriced []string
	// warned is what newlyUnpriced last found. Only the log depends on it.
	warned []string

	own OwnRisk
	// forecastFrom is a cache: what each model's VaR for the day was last worked out from.
	forecastFrom []forecastInputs
}

func (b *Books) newPortfolio(settings config.Portfolio, places map[string]int) *portfolio {
	p := &portfolio{
		Portfolio: settings, index: len(b.all), symbols: b.group.Symbols, places: places, grid: b.grid,
		forecastFrom: make([]forecastInputs, len(b.models)),
	}
	if settings.Weights != nil {
		values := map[string]*float64{}
		for symbol, weight := range settings.Weights {
			values[symbol] = &weight
		}
		p.held = []*positions{newPositions(math.MinInt64, values, places)}
	}
	track := func(model string, testsPerDay int, ofBars bool) {
		p.trackers = append(p.trackers, &tracker{
			model:  model,
			ofBars: ofBars,
			alerts: alerts.Book{Group: config.Label(b.group.Name), Model: model, Portfolio: settings.Name},
			ledger: ledger.New(&b.grid.Calendar),
			limit:  max(onceAYear+math.Log(float64(testsPerDay)/settings.FalseAlarmsPerYear), 1),
			noise:  2 / max(float64(b.grid.PerDay())-1, 1),
		})
	}
	track("", 1, false)
	for _, model := range b.models {
		track(model.Name, model.PerDay*len(b.models), model.PerDay > 1)
	}
	return p
}

func (p *portfolio) desk() *tracker { return p.trackers[0] }

// sendsVaR reports whether the desk has sent a VaR or a PIT. The models' own are then no
// longer judged.
func (p *portfolio) sendsVaR() bool { return p.desk().begun }

// today returns the latest day that the market has opened or that has a result, or 0.
func (p *portfolio) today() bars.Day { return p.desk().today }

// positions returns those that hold on a day, or nil.
func (p *portfolio) positions(day bars.Day) *positions {
	for _, held := range slices.Backward(p.held) {
		if held.from <= day {
			return held
		}
	}
	return nil
}

// dailyTrackers yields the trackers whose ledgers are being kept.
func (p *portfolio) dailyTrackers(yield func(*tracker) bool) {
	for _, t := range p.trackers {
		kept := !t.ofBars && (t.model == "" || !p.sendsVaR())
		if kept && !yield(t) {
			return
		}
	}
}

// counted returns the tracker of the desk's VaR or, where it sends none, of the model in own.
func (p *portfolio) counted() *tracker {
	for _, t := range p.trackers {
		if t.model == p.own.Model && !p.sendsVaR() {
			return t
		}
	}
	return p.desk()
}

// value takes the market's day so far, or the whole of it.
func (p *portfolio) value(m *Market, whole bool) {
	pnl, variance, implied := math.NaN(), math.NaN(), math.NaN()
	if held := p.positions(m.Day); held != nil {
		pnl = held.value(m)
		if !math.IsNaN(pnl) {
			variance = held.variance(m, m.Covariance)
			implied = held.variance(m, m.Implied)
		}
		if p.market == nil || m.Day >= p.market.Day {
			p.market, p.unpriced = m, held.unpriced(m, p.symbols)
		}
	}
	for t := range p.dailyTrackers {
		e := t.edit(m.Day)
		e.Positions, e.Variance, e.Implied = pnl, variance, implied
		if !whole && -pnl > e.Peak && !math.IsNaN(t.judged(e).limit) {
			e.Peak = -pnl
		}
		e.Closed = e.Closed || whole
		t.advance(m.Day, true)
	}
	if whole {
		p.forgetPositions(m.Day)
	}
}

// forgetPositions drops those that were replaced before any day that can still be valued again.
func (p *portfolio) forgetPositions(closed bars.Day) {
	l := p.desk().ledger
	oldest := l.Entries[max(0, l.UpTo(closed)-figures.MaxLate-2)].Day
	for len(p.held) > 1 && p.held[1].from <= oldest {
		p.held = p.held[1:]
	}
}

// newlyUnpriced names the positions with no price, unless they are those that it last named.
func (p *portfolio) newlyUnpriced() []string {
	if slices.Equal(p.unpriced, p.warned) {
		return nil
	}
	p.warned = p.unpriced
	return p.unpriced
}
