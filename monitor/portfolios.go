package monitor

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/volmodel"
)

// This file is the way into the fold of portfolios, which is package book, and the way out of it.

func (m *Monitor) newBooks() *book.Books {
	s := book.Settings{Group: m.group, Grid: &m.grid, Days: daysOf, Brief: m.out.Brief}
	if m.owner != nil {
		s.Group.Portfolios = nil // they are its owner's to follow
	}
	for _, model := range m.models {
		s.Models = append(s.Models, book.Model{
			Name: model.settings.Name, PerDay: model.perDay(), Window: model.calibrator.Window(),
		})
	}
	for _, source := range m.markets() {
		s.Markets = append(s.Markets, book.Market{
			Group: source.group, Grid: &source.grid, Calendar: source.settings.Calendar,
			StaleAfter: source.settings.StaleAfter.Duration,
		})
	}
	return book.New(s, booksOutput{m})
}

// daysOf returns the grid of a portfolio's own calendar.
func daysOf(calendar config.Calendar) *bars.Grid {
	grid, _ := Grid(config.Bars{Calendar: calendar,
		Interval: config.Duration{Duration: 24 * time.Hour}}) // config.Load has checked it
	return &grid
}

// Figures takes a desk's message for one of the group's portfolios; docs/desks.md
// gives its fields. arrival is when a broker received it, or zero. What is sound in it
// is kept, and the error names the rest.
func (m *Monitor) Figures(name string, message []byte, arrival time.Time) error {
	return m.TakeFigures(name, figures.Read(message), arrival)
}

// TakeFigures is Figures for a message that ingest has parsed already.
func (m *Monitor) TakeFigures(name string, reading figures.Reading, arrival time.Time) error {
	holder, to := m.envelope(name, arrival)
	out, books := holder.out, holder.books
	if !books.Has(to) {
		return fmt.Errorf("there is no portfolio %.64q", name)
	}
	if reading.Message == nil {
		return reading.Faults
	}
	msg := *reading.Message // the books give it its day, which depends on their calendar
	out.news = !arrival.IsZero()
	taken, err := books.Take(to, &msg)
	out.news = false
	if !taken {
		return err
	}
	if err = errors.Join(reading.Faults, err); err != nil {
		return figures.PartialError{Err: fmt.Errorf("%s: %w", msg.Day, err)}
	}
	return nil
}

// envelope addresses one of the group's portfolios, and returns the monitor whose books follow it.
func (m *Monitor) envelope(name string, arrival time.Time) (holder *Monitor, to book.Envelope) {
	to = book.Envelope{Portfolio: name, Arrival: arrival, Clock: m.builder.Clock()}
	if m.owner == nil {
		return m, to
	}
	to.Group = m.group.Name
	return m.owner, to
}

// Conversion says how one currency is turned into a portfolio's.
type Conversion struct {
	Portfolio, From, To string
	// Steps are such as "times GBPUSD". They are nil if no pairs give a rate.
	Steps []string
}

// Conversions lists, for each portfolio with a currency, those of its symbols and its children.
func (m *Monitor) Conversions() (all []Conversion) {
	for _, conversion := range m.books.Conversions() {
		all = append(all, Conversion(conversion))
	}
	return all
}

// fedBooks returns the books that this monitor's bars go to, and its index among their markets.
func (m *Monitor) fedBooks() (*book.Books, int) {
	if m.owner != nil {
		return m.owner.books, slices.Index(m.owner.sources, m)
	}
	return m.books, 0
}

// valuePortfolios hands the books a bar.
func (m *Monitor) valuePortfolios(bar *bars.Bar) {
	if books, index := m.fedBooks(); books != nil && !books.Empty() {
		defer m.sharePast()()
		books.Bar(index, bar, m.dailyForecasts())
	}
}

// settlePortfolios tells the books that no more bars will end at or before t.
func (m *Monitor) settlePortfolios(t time.Time) {
	if books, index := m.fedBooks(); books != nil && !books.Empty() {
		defer m.sharePast()()
		books.Settle(index, t, m.isLive(t), m.dailyForecasts())
	}
}

// dailyForecasts returns today's of each model whose period is a day.
func (m *Monitor) dailyForecasts() (forecasts []book.Forecast) {
	for _, model := range m.models {
		if model.perDay() == 1 && m.today.open {
			forecasts = append(forecasts, model.forBooks(model.forecaster.Forecast(m.today.Period)))
		}
	}
	return forecasts
}

// warmBooks gives the books what the groups have stored, where they have seen nothing themselves.
func (m *Monitor) warmBooks() {
	markets := m.markets()
	for i, source := range markets {
		m.books.Adjust(i, source.placedAdjustments())
	}
	m.books.Warm(func(group int) book.Past { return markets[group].past() })
}

// forBooks returns one of the model's forecasts, with how far it can be trusted.
func (m *model) forBooks(f *volmodel.Forecast) book.Forecast {
	return book.Forecast{
		Forecast: f,
		Model:    m.index,
		Alerts:   m.settings.Alerts && m.scored >= int64(m.settling()),
		Warming:  m.warming,
	}
}

// booksOutput passes on what the books report.
type booksOutput struct{ m *Monitor }

func (o booksOutput) Reach(now time.Time) { o.m.reach(now) }

func (o booksOutput) WantsReports() bool { return o.m.out.wants("portfolio") }

func (o booksOutput) Report(r *book.Report) { o.m.out.Record(o.m.portfolioRecord(r)) }

func (o booksOutput) WantsDays() bool { return o.m.out.wants("ledger") }

func (o booksOutput) File(d *book.ClosedDay) { o.m.out.Record(o.m.ledgerRecord(d)) }

func (o booksOutput) Review(standing *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding, why alerts.Explainer) {
	o.m.out.review(standing, now, day, findings, why)
}

func (o booksOutput) Warn(now time.Time, text string) {
	o.m.out.notice(Notice{Warning: true, Time: now, Text: text})
}

func (o booksOutput) Passed(now time.Time) {
	if len(o.m.orphans) > 0 {
		o.m.resolveOrphans(now, o.m.grid.Day(now))
	}
}
