package book

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

// Status is a portfolio's latest figures, and what its state rests on.
type Status struct {
	*Report
	// Kind is that of the report's PnL, and Hypothetical is the desk's, or NaN.
	Kind         ledger.Kind
	Hypothetical float64
	Facts        verdict.Portfolio
	Standing     []alerts.Alert
	// Next may be nil.
	Next *Morning
}

// Status returns each portfolio's. clock is the time of the group's latest quote, or zero.
func (b *Books) Status(clock time.Time) (all []Status) {
	for _, p := range b.all {
		now := clock
		if !b.beside() && p.view != nil {
			now = p.view.Now()
		}
		if now.IsZero() && p.today() != 0 {
			now = p.grid.LastBar(p.today())
		}
		s := Status{Report: b.newReport(p, now, p.today()), Hypothetical: math.NaN(), Next: p.morning()}
		if s.Known {
			e := p.desk().ledger.Get(s.Day)
			s.Kind, _ = kindsShown(e)
			s.Hypothetical = e.Hypothetical
		}
		s.Facts = p.facts(s.Report)
		for _, t := range p.trackers {
			s.Standing = append(s.Standing, t.alerts.Standing()...)
		}
		all = append(all, s)
	}
	return all
}

// facts takes today's report.
func (p *portfolio) facts(r *Report) verdict.Portfolio {
	counted := p.counted().ledger
	f := verdict.Portfolio{
		Silent: p.silenceFindings() != nil, Count: counted.Count(counted.Level()), Counts: slices.Clone(counted.Counts()),
		Unseen: describeUnseen(r.Unseen), OnlyStale: r.Unpriced == nil && r.Silent == nil, Symbols: r.Symbols,
	}
	if p.today() != 0 {
		f.Day = p.today().String()
	}
	hasResult := f.Count.Days > 0 || !math.IsNaN(r.PnL)
	for _, t := range p.trackers {
		f.Judged = f.Judged || (t.begun && hasResult) || t.barVaR > 0
	}
	if r.Symbols != nil {
		f.Groups, f.Rates = p.valuationOn(r.Day).Sources()
	}
	return f
}

// kindsShown returns the kind of a day's P&L that is shown first, and the kind that goes beside it.
func kindsShown(e *ledger.Entry) (first, other ledger.Kind) {
	actual, hypothetical := !math.IsNaN(e.Actual), !math.IsNaN(e.Hypothetical)
	switch {
	case actual && hypothetical:
		return ledger.Actual, ledger.Hypothetical
	case actual:
		return ledger.Actual, ledger.Positions
	case hypothetical:
		return ledger.Hypothetical, ledger.Positions
	}
	return ledger.Traded, ledger.Positions
}

// History returns each portfolio's days up to today, with their P&L and the VaR that is counted.
func (b *Books) History() (map[string]history.Series, map[string]history.Desk) {
	series, desks := make(map[string]history.Series, len(b.all)), make(map[string]history.Desk, len(b.all))
	for _, p := range b.all {
		series[p.Name], desks[p.Name] = p.history()
	}
	return series, desks
}

func (p *portfolio) history() (history.Series, history.Desk) {
	t := p.counted()
	entries := t.ledger.Entries[:t.ledger.UpTo(p.today())]
	series := make(history.Series, len(entries))
	desk := history.Desk{Calendar: &p.grid.Calendar, Days: make([]history.DeskDay, len(entries))}
	own, level := p.desk().ledger, t.ledger.Level()
	p.desk().after(own.UpTo(p.today())) // which notes each day's supported VaR
	for i := range entries {
		e := &entries[i]
		first, other := kindsShown(e)
		series[i] = history.Point{Day: e.Day, Value: e.PnL(first), VaR: e.VaR.At(level)}
		desk.Days[i] = history.DeskDay{Kind: string(first), OtherKind: string(other), Other: e.PnL(other), Supported: math.NaN()}
		if t != p.desk() {
			e = own.Get(e.Day)
		}
		if e != nil && !p.restsOnOldHoldings(e) {
			desk.Days[i].Supported = e.Supported * supported.VaRRatio(&e.Forecast, level)
		}
	}
	for i := range own.Entries {
		if e := &own.Entries[i]; e.Note != "" {
			desk.Notes = append(desk.Notes, history.Note{Day: e.Day, Text: e.Note, By: e.By})
		}
	}
	desk.Exceptions = exceptionsCounted(t.ledger)
	return series, desk
}

// exceptionsCounted returns the exceptions that are in any of a ledger's counts now, in order of day.
func exceptionsCounted(l *ledger.Ledger) (all []history.Exception) {
	for _, c := range l.Counts() {
		for _, x := range l.Exceptions(c) {
			if x.Day < c.From {
				continue
			}
			kind := c.Kind
			if !math.IsNaN(x.PnL) {
				kind = l.Get(x.Day).CountedKind(c.Kind)
			}
			all = append(all, history.Exception{
				Day: x.Day, Level: c.Level, Kind: string(kind), Loss: -x.PnL, VaR: x.VaR, Missing: x.Missing,
			})
		}
	}
	slices.SortStableFunc(all, func(a, b history.Exception) int { return cmp.Compare(a.Day, b.Day) })
	return all
}
