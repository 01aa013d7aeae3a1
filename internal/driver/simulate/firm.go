package simulate

import (
	"cmp"
	_ "embed" // for FirmSettings
	"iter"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// FirmSettings is the configuration that watches a Firm.
//
//go:embed firm.toml
var FirmSettings string

// listing is one of the firm's symbols, as its own risk system knows it.
type listing struct {
	symbol, currency string
	// price is its first, and volatility a multiple of the market's.
	price, volatility float64
	// pointValue is what a contract makes for one unit of price. It is 0 for a stock.
	pointValue float64
}

var listings = []listing{
	{symbol: "EU50", currency: "EUR", price: 4500, volatility: 1.5, pointValue: 10},
	{symbol: "AHORN", currency: "EUR", price: 80, volatility: 2},
	{symbol: "BUCHE", currency: "EUR", price: 125, volatility: 2},
	{symbol: "ALDER", currency: "GBP", price: 25, volatility: 2},
	{symbol: "BIRCH", currency: "GBP", price: 40, volatility: 2},
	{symbol: "EURGBP", currency: "GBP", price: 0.86, volatility: 0.7, pointValue: 1},
	{symbol: "EURCHF", currency: "CHF", price: 0.94, volatility: 0.6, pointValue: 1},
}

// Firm is some desks under one parent, and the markets that they trade in. One process drives
// all the prices, and a symbol is quoted while its own market is open, so stocks gap overnight.
type Firm struct {
	market Market
	// calendars holds each symbol's. The market's own is the firm's.
	calendars map[string]*bars.Calendar
}

// NewFirm returns the firm in a market, whose Symbols and Calendar it replaces. The monitor's
// kinds of model and its grids are handed in, since its own tests use this package.
func NewFirm(market Market, kinds []config.Kind, gridOf func(config.Bars) (bars.Grid, error)) (*Firm, error) {
	settings, err := config.Load(config.Sources{TOML: []byte(FirmSettings), Kinds: kinds})
	if err != nil {
		return nil, err
	}
	f := &Firm{market: market, calendars: map[string]*bars.Calendar{}}
	for _, group := range settings.Markets() {
		grid, err := gridOf(group.BarsOr(settings.Bars))
		if err != nil {
			return nil, err
		}
		for _, symbol := range group.Symbols {
			f.calendars[symbol] = &grid.Calendar
		}
	}
	f.market.Calendar = *f.calendars[tradedPair]
	f.market.Symbols = nil
	for _, l := range listings {
		f.market.Symbols = append(f.market.Symbols, l.symbol)
	}
	return f, nil
}

// Quotes yields those of all the firm's markets from start to end, in order of time. Every
// symbol has one as its market opens, as from an auction. Each is valid until the next.
func (f *Firm) Quotes(start, end time.Time) iter.Seq[*bars.Quote] {
	return func(yield func(*bars.Quote) bool) {
		// first and latest are the prices of the process, which moves while a market is shut.
		first := make([]float64, len(listings))
		latest := make([]float64, len(listings))
		var q bars.Quote
		quote := func(i int, at time.Time) bool {
			if latest[i] == 0 {
				return true
			}
			q = listings[i].quote(latest[i]/first[i], at)
			return yield(&q)
		}
		// Each symbol has its next opening, and the close that follows its last.
		opens := make([]time.Time, len(listings))
		closes := make([]time.Time, len(listings))
		for i, l := range listings {
			opens[i], _ = hoursAfter(f.calendars[l.symbol], start)
		}
		for t := range f.market.ticks(start, end) {
			for i := earliest(opens); !opens[i].After(t.Time); i = earliest(opens) {
				if !quote(i, opens[i].UTC()) {
					return
				}
				calendar := f.calendars[listings[i].symbol]
				_, closes[i] = hoursAfter(calendar, opens[i])
				opens[i], _ = hoursAfter(calendar, closes[i])
			}
			latest[t.symbol] = mid(&t.Quote)
			first[t.symbol] = cmp.Or(first[t.symbol], latest[t.symbol])
			if t.Time.Before(closes[t.symbol]) && !quote(t.symbol, t.Time) {
				return
			}
		}
	}
}

// hoursAfter returns those of the first trading day that closes after t.
func hoursAfter(calendar *bars.Calendar, t time.Time) (opens, closes time.Time) {
	day := calendar.Day(t) - 1
	for !closes.After(t) {
		day = calendar.Next(day)
		opens, closes = calendar.Hours(day)
	}
	return opens, closes
}

func earliest(times []time.Time) int {
	return slices.Index(times, slices.MinFunc(times, time.Time.Compare))
}

func mid(q *bars.Quote) float64 { return (q.Bid + q.Ask) / 2 }

// quote returns the listing's, once the process has grown by a factor. It has about six digits.
func (l *listing) quote(growth float64, at time.Time) bars.Quote {
	const halfSpread = 2e-5
	price := l.price * math.Pow(growth, l.volatility)
	scale := math.Pow10(5 - int(math.Floor(math.Log10(l.price))))
	return bars.Quote{
		Symbol: l.symbol,
		Time:   at,
		Bid:    math.Round(scale*price*(1-halfSpread)) / scale,
		Ask:    math.Round(scale*price*(1+halfSpread)) / scale,
	}
}

// prices holds mid prices by symbol.
type prices map[string]float64

// session is one of the firm's days.
type session struct {
	day bars.Day
	// before and after are the prices at the last close and at this one.
	before, after prices
	// offer is the first quote of tradedPair after noon in UTC, if there is one.
	offer bars.Quote
}

// sessions yields the days that begin with a price for every symbol. The last may be cut short.
func (f *Firm) sessions(start, end time.Time) iter.Seq[session] {
	return func(yield func(session) bool) {
		today := session{after: prices{}}
		goOn := func() bool { return len(today.before) < len(listings) || yield(today) }
		var closes, noon time.Time
		for q := range f.Quotes(start, end) {
			if q.Time.After(closes) {
				if !goOn() {
					return
				}
				// The week's opening quote stands at the end of a day that does not trade.
				day := f.market.Calendar.Next(f.market.Calendar.Day(q.Time) - 1)
				today = session{day: day, before: today.after, after: maps.Clone(today.after)}
				_, closes = f.market.Calendar.Hours(day)
				noon = day.Time().Add(12 * time.Hour)
			}
			today.after[q.Symbol] = mid(q)
			if q.Symbol == tradedPair && q.Time.After(noon) && today.offer.Time.IsZero() {
				today.offer = *q
			}
		}
		goOn()
	}
}

// priorSessions returns a year of days from markets like these with no breaks, so that the
// desks have a whole history on their first day.
func (f *Firm) priorSessions(start time.Time) (past []session) {
	prior := *f
	prior.market.Seed = ^f.market.Seed
	prior.market.Every = 20 * time.Minute
	prior.market.Breaks = nil
	for s := range prior.sessions(start.AddDate(-10, 0, 0), start) {
		past = append(past, s)
		if len(past) == scenarios {
			break
		}
	}
	return past
}
