package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// Count is the regulator's count of the last 250 days, for one kind of P&L at one level.
type Count struct {
	Level float64 `json:"level"`
	PnL   string  `json:"pnl"`
	// Exceptions includes MissingFigures.
	Exceptions     int    `json:"exceptions"`
	MissingFigures int    `json:"missing_figures"`
	Days           int    `json:"days"`
	From           string `json:"from"`
	To             string `json:"to"`
	Zone           string `json:"zone"`
	// Limit is the most exceptions with which a desk keeps its model, or 0 at a level that has no limit.
	Limit int `json:"limit,omitempty"`
}

func countOf(c ledger.Count) Count {
	return Count{
		Level: c.Level, PnL: string(c.Kind), Exceptions: c.Exceptions, MissingFigures: c.Missing, Days: c.Days,
		From: c.From.String(), To: c.To.String(), Zone: c.Zone(), Limit: basel.DeskLimit(c.Level),
	}
}

// OverLimit reports whether the desk loses its model by this count.
func (c Count) OverLimit() bool { return c.Limit > 0 && c.Exceptions > c.Limit }

// Address says whose VaR a line of the output is about.
type Address struct {
	Group     string `json:"group"`
	Model     string `json:"model,omitempty"`
	Portfolio string `json:"portfolio"`
}

// Exception is one day's, for one kind of P&L at one level.
type Exception struct {
	Address
	Day   string  `json:"trading_day"`
	PnL   string  `json:"pnl"`
	Level float64 `json:"level"`
	// Loss and VaR are nil if they are not known.
	Loss *float64 `json:"loss"`
	VaR  *float64 `json:"var"`
	// MissingFigure says that the day is an exception because one of those is overdue.
	MissingFigure bool `json:"missing_figure"`
	// InCount says that the day is among the last 250.
	InCount bool   `json:"in_count"`
	Note    string `json:"note,omitempty"`
	By      string `json:"by,omitempty"`
}

// DayNote is what somebody has written about a day.
type DayNote struct {
	Address
	Day  string `json:"trading_day"`
	Note string `json:"note"`
	By   string `json:"by,omitempty"`
}

func known(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}

func (p *Portfolio) address() Address {
	return Address{Group: p.Group, Model: p.Model, Portfolio: p.Name}
}

// keepCounts keeps a ledger's counts, and its exceptions with the latest first. complete, if set,
// gives an exception the figures that the ledger lacks.
func (p *Portfolio) keepCounts(counted, annotated *ledger.Ledger, complete func(*ledger.Exception)) {
	for _, c := range counted.Counts() {
		if c.Days == 0 {
			continue
		}
		p.Counts = append(p.Counts, countOf(c))
		for _, x := range counted.Exceptions(c) {
			if complete != nil {
				complete(&x)
			}
			listed := Exception{
				Address: p.address(), Day: x.Day.String(), PnL: string(c.Kind), Level: c.Level,
				Loss: known(0 - x.PnL), VaR: known(x.VaR), MissingFigure: x.Missing, InCount: x.Day >= c.From,
			}
			if e := annotated.Get(x.Day); e != nil && e.Note != "" {
				listed.Note, listed.By = e.Note, e.By
			}
			p.Exceptions = append(p.Exceptions, listed)
		}
	}
	slices.SortStableFunc(p.Exceptions, func(a, b Exception) int { return cmp.Compare(b.Day, a.Day) })
	for i := range slices.Backward(annotated.Entries) {
		if e := &annotated.Entries[i]; e.Note != "" {
			p.DayNotes = append(p.DayNotes, DayNote{Address: p.address(), Day: e.Day.String(), Note: e.Note, By: e.By})
		}
	}
}

// Listed returns the exceptions for people: without those of the traded P&L, if it only repeats the positions'.
func (p *Portfolio) Listed() []Exception {
	if !p.Untraded {
		return p.Exceptions
	}
	return slices.DeleteFunc(slices.Clone(p.Exceptions), func(x Exception) bool { return x.PnL == tradedPnL })
}

// OtherNotes returns the notes on days that are no exception.
func (p *Portfolio) OtherNotes() []DayNote {
	return slices.DeleteFunc(slices.Clone(p.DayNotes), func(n DayNote) bool {
		return slices.ContainsFunc(p.Exceptions, func(x Exception) bool { return x.Day == n.Day })
	})
}

// ExceptionColumns head the cells of an exception.
var ExceptionColumns = []string{"day", "P&L", "level", "loss", "VaR", "times the VaR"}

// Cells returns its line of the table.
func (x Exception) Cells() []string {
	amount := func(figure *float64) string {
		switch {
		case figure != nil:
			return text.Money(*figure, "")
		case x.MissingFigure:
			return "missing"
		}
		return "-"
	}
	loss, limit, times := amount(x.Loss), amount(x.VaR), "-"
	switch {
	case x.MissingFigure:
	case x.Loss == nil || x.VaR == nil:
		times = "by its PIT"
	case *x.VaR > 0:
		times = decimalsBeside(*x.Loss / *x.VaR, 2, 1)
	}
	if x.Loss != nil && x.VaR != nil && loss == limit { // rounded, it would seem to be no exception
		loss, limit = fmt.Sprintf("%.10g", *x.Loss), fmt.Sprintf("%.10g", *x.VaR)
	}
	return []string{x.Day, KindOfPnL(x.PnL), text.Percent(x.Level), loss, limit, times}
}

// KindOfPnL gives a person's word for a kind of P&L.
func KindOfPnL(series string) string { return kindsOfPnL[series] }

var kindsOfPnL = map[string]string{
	actualPnL: "actual", hypotheticalPnL: "hypothetical", positionsPnL: "positions", tradedPnL: "traded",
}

// signed returns a note with its author.
func signed(note, by string) string {
	if by == "" {
		return note
	}
	return note + " (" + by + ")"
}

// listExceptions writes every exception, and the notes on other days.
func (p *Portfolio) listExceptions(line func(...string)) {
	listed := p.Listed()
	switch {
	case len(p.Counts) == 0:
	case len(listed) == 0:
		line("  no exceptions")
	default:
		line(slices.Concat([]string{""}, ExceptionColumns, []string{"in the count", "note"})...)
	}
	for _, x := range listed {
		inCount := "no"
		if x.InCount {
			inCount = "yes"
		}
		line(slices.Concat([]string{""}, x.Cells(), []string{inCount, signed(x.Note, x.By)})...)
	}
	for _, n := range p.OtherNotes() {
		line(fmt.Sprintf("  note on %s: %s", n.Day, signed(n.Note, n.By)))
	}
}
