package measure

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// ExceptionCount counts days, and the exceptions among them.
type ExceptionCount struct{ Days, Exceptions int }

func (t *ExceptionCount) add(exception bool) {
	t.Days++
	if exception {
		t.Exceptions++
	}
}

// Rate returns the share of days with an exception.
func (t ExceptionCount) Rate() float64 { return float64(t.Exceptions) / float64(t.Days) }

func (t ExceptionCount) plus(u ExceptionCount) ExceptionCount {
	return ExceptionCount{Days: t.Days + u.Days, Exceptions: t.Exceptions + u.Exceptions}
}

// EarlyWarning counts a sample's days and exceptions by which alerts were active when each day began.
type EarlyWarning struct {
	// Warned days began with var_understated active, and Flagged days with var_zone.
	Warned, Unwarned, Flagged, Green ExceptionCount
	// PerYear is how often var_understated fired for a book, and Most that for the
	// book where it fired most.
	PerYear, Most float64
}

// Share returns the share of the exceptions that fell on warned days.
func (f EarlyWarning) Share() float64 {
	return float64(f.Warned.Exceptions) / float64(f.Warned.Exceptions+f.Unwarned.Exceptions)
}

// Ratio returns how many times as likely an exception is while the alert stands.
func (f EarlyWarning) Ratio() float64 { return f.Warned.Rate() / f.Unwarned.Rate() }

// historicalBook is a book whose VaR is the 1% quantile of its last 250 days.
type historicalBook struct {
	name      string
	positions map[string]float64
	past      []float64
	limit     float64
	active    map[alerts.Kind]bool
	fired     int
}

// singles is how many symbols have books of their own.
const singles = 4

// books returns a long and a short in each of the first symbols, a basket of all, and
// a spread of each two neighbours.
func books(symbols []string) (all []*historicalBook) {
	const size = 1e6
	add := func(positions map[string]float64) {
		all = append(all, &historicalBook{name: strconv.Itoa(len(all)), positions: positions, active: map[alerts.Kind]bool{}})
	}
	basket := map[string]float64{}
	for i, symbol := range symbols {
		basket[symbol] = size
		if i >= singles {
			continue
		}
		add(map[string]float64{symbol: size})
		add(map[string]float64{symbol: -size})
		if i > 0 {
			add(map[string]float64{symbol: size, symbols[i-1]: -size})
		}
	}
	if len(symbols) > 1 {
		add(basket)
	}
	return all
}

// figures is the message of a desk.
type figures struct {
	TradingDay string             `json:"trading_day"`
	Positions  map[string]float64 `json:"positions,omitempty"`
	VaR        map[string]float64 `json:"var,omitempty"`
	PnL        *float64           `json:"pnl,omitempty"`
}

func (f figures) send(m *monitor.Monitor, portfolio string) error {
	message, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return m.Figures(portfolio, message, time.Time{})
}

func (b *historicalBook) open(m *monitor.Monitor, day bars.Day) error {
	const window = 250
	f := figures{TradingDay: day.String(), Positions: b.positions}
	if len(b.past) >= window {
		sorted := slices.Sorted(slices.Values(b.past[len(b.past)-window:]))
		b.limit = -stat.Quantile(0.01, stat.Empirical, sorted, nil)
		f.VaR = map[string]float64{"0.01": b.limit}
	}
	return f.send(m, b.name)
}

// BookSet is a sample, and how books are made of it.
type BookSet struct {
	Sample
	// Skip is how many symbols come before those that the books hold singly.
	Skip int
	// Daily leaves only each day's close.
	Daily bool
}

// EarlyWarning runs books with a historical-simulation VaR through the sample.
func (s BookSet) EarlyWarning(dir string) (f EarlyWarning, err error) {
	c, err := s.Load(dir)
	if err != nil {
		return f, err
	}
	if s.Daily {
		c.Bars.Interval.Duration = wholeDay
	}
	group := &c.Groups[0]
	group.Models = nil
	var history []bars.Bar
	keep := func(bar bars.Bar) { history = append(history, bar) }
	if err := s.Fold(dir, c, monitor.Output{Bar: keep, Prices: keep}); err != nil {
		return f, err
	}
	all := books(slices.Concat(group.Symbols[s.Skip:], group.Symbols[:s.Skip]))
	byName := map[string]*historicalBook{}
	for _, b := range all {
		byName[b.name] = b
		group.Portfolios = append(group.Portfolios, config.Portfolio{Name: b.name, FalseAlarmsPerYear: 1})
	}
	began := map[string]map[alerts.Kind]bool{}
	onRecord := func(record monitor.Record) {
		switch r := record.(type) {
		case *monitor.AlertRecord:
			if b := byName[r.Portfolio]; b != nil {
				b.active[r.Kind] = r.Status != alerts.Resolved
				if r.Kind == alerts.VaRUnderstated && r.Status == alerts.Firing {
					b.fired++
				}
			}
		case *monitor.PortfolioRecord:
			b := byName[r.Portfolio]
			pnl := float64(r.PnL)
			if r.Closed && !math.IsNaN(pnl) {
				b.past = append(b.past, pnl)
				if b.limit > 0 {
					f.add(began[b.name], -pnl > b.limit)
				}
			}
		}
	}
	m, err := monitor.New(c.Bars, *group, monitor.Output{Types: []string{"portfolio", "alert"}, Record: onRecord})
	if err != nil {
		return f, err
	}
	var first, day bars.Day
	for _, bar := range history {
		if bar.Day != day {
			for _, b := range all {
				began[b.name] = maps.Clone(b.active)
				if err := b.open(m, bar.Day); err != nil {
					return f, err
				}
				if b.limit == 0 {
					first = bar.Day
				}
			}
		}
		day = bar.Day
		m.Bar(bar)
	}
	for _, b := range all {
		rate := float64(b.fired) * 365.25 / float64(day-first)
		f.PerYear += rate / float64(len(all))
		f.Most = max(f.Most, rate)
	}
	return f, nil
}

func (f *EarlyWarning) add(active map[alerts.Kind]bool, exception bool) {
	if active[alerts.VaRUnderstated] {
		f.Warned.add(exception)
	} else {
		f.Unwarned.add(exception)
	}
	if active[alerts.VaRZone] {
		f.Flagged.add(exception)
	} else {
		f.Green.add(exception)
	}
}
