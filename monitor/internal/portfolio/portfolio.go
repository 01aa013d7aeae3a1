// Package portfolio values a desk's positions, and judges the VaR that is claimed
// for them: the desk's own or, where it sends none, each model's.
package portfolio

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Portfolio is one book.
type Portfolio struct {
	config.Portfolio
	symbols []string
	places  map[string]int
	grid    *bars.Grid

	// held is in order of day. It reaches back as far as a late figure can.
	held []*Positions
	// Judges has the desk's VaR first, and then each model's.
	Judges []*Judge
	// signs are those of its VaR and its ES.
	signs   [2]convention
	silence silence
	// market is the day that was last valued, and unpriced what that had to leave out.
	market   *Market
	unpriced []string
	// warned is what NewlyUnpriced last found. Only the log depends on it.
	warned []string
	// Own is pitwatch's forecast for the positions.
	Own Own
}

// Judge holds one VaR to account.
type Judge struct {
	// Model is empty for the desk's own VaR.
	Model  string
	Alerts alerts.Book
	// A VaR of bars has no ledger of days, but only its settled evidence.
	ofBars bool
	ledger
	latest float64 // the last VaR of a bar
}

// Own is a model's forecast for one day of the positions.
type Own struct {
	Day     bars.Day
	Model   string
	VaR, ES Risks
	// Shares are each symbol's part of the variance, and sum to 1.
	Shares []float64
}

// New returns a portfolio of a group that has seen nothing. perDay gives the number
// of periods a day of each of the group's models.
func New(settings config.Portfolio, group config.Group, grid *bars.Grid, perDay []int) *Portfolio {
	p := &Portfolio{Portfolio: settings, symbols: group.Symbols, places: map[string]int{}, grid: grid}
	for i, symbol := range group.Symbols {
		p.places[bars.Key(symbol)] = i
	}
	if settings.Weights != nil {
		values := map[string]*float64{}
		for symbol, weight := range settings.Weights {
			values[symbol] = &weight
		}
		p.held = []*Positions{newPositions(math.MinInt64, values, p.places)}
	}
	if group.Name == config.Ungrouped {
		group.Name = ""
	}
	add := func(model string, looks int, ofBars bool) {
		p.Judges = append(p.Judges, &Judge{
			Model: model, ofBars: ofBars, Alerts: alerts.Book{Group: group.Name, Model: model, Portfolio: settings.Name},
			ledger: ledger{limit: max(onceAYear+math.Log(float64(looks)/settings.FalseAlarmsPerYear), 1), noise: 2 / max(float64(grid.PerDay())-1, 1)},
		})
	}
	add("", 1, false)
	for i, model := range group.Models {
		add(model.Name, perDay[i]*len(group.Models), perDay[i] > 1)
	}
	return p
}

func (p *Portfolio) desk() *Judge { return p.Judges[0] }

// SendsVaR reports whether the desk has sent a VaR or a PIT. The models' own are then
// no longer judged.
func (p *Portfolio) SendsVaR() bool { return p.desk().begun != 0 }

// Today returns the latest day that the market has opened or that has a result, or 0.
func (p *Portfolio) Today() bars.Day { return p.desk().today }

// Positions returns those that hold on a day, or nil.
func (p *Portfolio) Positions(day bars.Day) *Positions {
	for _, held := range slices.Backward(p.held) {
		if held.from <= day {
			return held
		}
	}
	return nil
}

// ledgers yields those that are being kept.
func (p *Portfolio) ledgers(yield func(*ledger) bool) {
	for _, j := range p.Judges {
		if !j.ofBars && (j.Model == "" || !p.SendsVaR()) && !yield(&j.ledger) {
			return
		}
	}
}

// Value takes the market's day so far, or the whole of it.
func (p *Portfolio) Value(m *Market, whole bool) {
	pnl, variance, implied := math.NaN(), math.NaN(), math.NaN()
	if held := p.Positions(m.Day); held != nil {
		if pnl = held.value(m); !math.IsNaN(pnl) {
			variance, implied = held.variance(m, m.Covariance), held.variance(m, m.Implied)
		}
		if p.market == nil || m.Day >= p.market.Day {
			p.market, p.unpriced = m, held.unpriced(m, p.symbols)
		}
	}
	for l := range p.ledgers {
		e := l.open(m.Period)
		if e.positions, e.variance, e.implied = pnl, variance, implied; !whole && -pnl > e.peak && !math.IsNaN(e.judged.Loss) {
			e.peak = -pnl
		}
		e.final = e.final || whole
		l.advance(e, true)
	}
	// Positions that were replaced before any day that can still change are of no use.
	for l := &p.desk().ledger; whole && len(p.held) > 1 && p.held[1].from <= l.entries[max(0, l.upTo(m.Day)-maxLate-2)].day; {
		p.held = p.held[1:]
	}
}

// Claim takes the VaR that the model with the given index has for a day.
func (p *Portfolio) Claim(model int, day period.Period, valueAtRisk float64) {
	if l := &p.Judges[1+model].ledger; !p.SendsVaR() && valueAtRisk > 0 {
		e := l.open(day)
		e.judged.Loss = valueAtRisk
		l.advance(e, false)
	}
}

// Observe takes one bar's result, with a model's volatility and 1% VaR for it.
func (p *Portfolio) Observe(model int, start time.Time, pnl, volatility, valueAtRisk float64) {
	j, nan := p.Judges[1+model], math.NaN()
	// Either may be the wider: the first where losses are short, the second where tails are long.
	u := pnl / max(volatility, -valueAtRisk/volmodel.Score(0.01))
	j.settled.add(outcome{y: [sources]float64{nan, u * u, nan}, start: start}, j.limit)
	j.latest = valueAtRisk
}

// Day is what is known of one trading day. A figure that is not known is NaN.
type Day struct {
	Final bool
	// PnL is the one that is judged: the desk's, or else that of the positions.
	PnL, Positions, RealizedVolatility float64
	VaR, ES                            Risks
	Unpriced                           []string
	// Count is of the desk's VaR or, where it sends none, of the one in Own.
	Count
}

// Day returns the figures of a day, if there are any. markets are the group's last closed days.
func (p *Portfolio) Day(day bars.Day, markets Markets) (Day, bool) {
	e := p.desk().get(day)
	if e == nil || (!e.claimed() && !e.answered() && p.Positions(day) == nil) {
		return Day{}, false
	}
	d := Day{Final: e.final, PnL: e.pnl(), Positions: e.positions, RealizedVolatility: math.Sqrt(e.variance), VaR: e.valueAtRisk, ES: e.es, Count: p.counted().judge().Count}
	switch held, i := p.Positions(day), slices.IndexFunc(markets, func(m Market) bool { return m.Day == day }); {
	case held == nil:
	case p.market != nil && p.market.Day == day:
		d.Unpriced = p.unpriced
	case i >= 0:
		d.Unpriced = held.unpriced(&markets[i], p.symbols)
	default:
		d.Unpriced = slices.Clone(held.unknown)
	}
	return d, true
}

// NewlyUnpriced names the positions with no price, unless they are those that it
// last named.
func (p *Portfolio) NewlyUnpriced() []string {
	if slices.Equal(p.unpriced, p.warned) {
		return nil
	}
	p.warned = p.unpriced
	return p.unpriced
}

// Judged reports whether any VaR is being held to account.
func (p *Portfolio) Judged() bool {
	return slices.ContainsFunc(p.Judges, func(j *Judge) bool { return j.begun != 0 || j.latest > 0 })
}
