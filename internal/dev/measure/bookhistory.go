package measure

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/supported"
	"github.com/pitwatch/pitwatch/monitor"
)

// bookDay is a closed day of one book, with what was said of it before it began. A figure that is not known is NaN.
type bookDay struct {
	// begins is the time of its first record.
	begins time.Time
	// pnl is that of the holdings at the day's start.
	pnl float64
	// These are VaRs at 1%. live is the one that stood at the last close.
	desk, supported, live, rival float64
	// tail is the supported VaR and ES at 2.5%.
	tail tail
}

func (d *bookDay) exception() bool { return -d.pnl > d.desk }

// bookHistory is what pitwatch said of one book.
type bookHistory struct {
	name   string
	days   []bookDay
	alerts []alerts.Alert

	rival supported.Rival
	// next has what is known so far of the day that closes next.
	next bookDay
}

// judged returns the days that count. The first year is left to warm every forecast.
func (b *bookHistory) judged() []bookDay { return b.days[min(basel.Days, len(b.days)):] }

func (b *bookHistory) add(r *monitor.PortfolioRecord) {
	if r.Corrected {
		return
	}
	if b.next.begins.IsZero() {
		b.next.begins = r.Time
	}
	if !r.Closed {
		return
	}
	d := b.next
	b.next = bookDay{live: math.NaN()}
	if r.LiveVaR != nil {
		b.next.live = float64(*r.LiveVaR)
	}
	d.pnl = float64(r.PositionsPnL)
	if math.IsNaN(d.pnl) {
		return
	}
	d.desk = atLevel(r.VaR, "0.01")
	d.supported = atLevel(r.SupportedVaR, "0.01")
	d.tail = tail{valueAtRisk: atLevel(r.SupportedVaR, "0.025"), shortfall: atLevel(r.SupportedES, "0.025")}
	d.rival = b.rival.VaR()
	b.rival.Add(d.pnl)
	b.days = append(b.days, d)
}

func atLevel(risks map[string]monitor.Number, level string) float64 {
	if loss, known := risks[level]; known {
		return float64(loss)
	}
	return math.NaN()
}

// standing reports, for each judged day, whether an alert of a kind stood before its first price was known.
func (b *bookHistory) standing(kind alerts.Kind) (on []bool) {
	pending, stands := b.alerts, false
	for _, d := range b.judged() {
		for len(pending) > 0 && pending[0].Time.Before(d.begins) {
			if pending[0].Kind == kind {
				stands = pending[0].Status != alerts.Resolved
			}
			pending = pending[1:]
		}
		on = append(on, stands)
	}
	return on
}

// bookHistories gathers those of a set from its monitors.
type bookHistories []*bookHistory

func (h *bookHistories) named(name string) *bookHistory {
	if i := slices.IndexFunc(*h, func(b *bookHistory) bool { return b.name == name }); i >= 0 {
		return (*h)[i]
	}
	b := &bookHistory{name: name}
	*h = append(*h, b)
	return b
}

func (h *bookHistories) output() monitor.Output {
	return monitor.Output{Types: []string{"portfolio", "alert"}, Record: func(record monitor.Record) {
		switch r := record.(type) {
		case *monitor.PortfolioRecord:
			h.named(r.Portfolio).add(r)
		case *monitor.AlertRecord:
			if r.Portfolio != "" {
				b := h.named(r.Portfolio)
				b.alerts = append(b.alerts, r.Alert)
			}
		}
	}}
}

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
