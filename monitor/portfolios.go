package monitor

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/volmodel"
)

// This file is the way into the fold of portfolios, which is package book, and the way out of it.

func (m *Monitor) newBooks() *book.Books {
	var models []book.Model
	for _, model := range m.models {
		models = append(models, book.Model{Name: model.settings.Name, PerDay: model.perDay(), Window: model.calibrator.Window()})
	}
	return book.New(m.group, &m.grid, models, booksOutput{m})
}

// Figures takes a desk's message for one of the group's portfolios; docs/portfolios.md
// gives its fields. arrival is when a broker received it, or zero. What is sound in it
// is kept, and the error names the rest.
func (m *Monitor) Figures(name string, message []byte, arrival time.Time) error {
	if !m.books.Has(name) {
		return fmt.Errorf("there is no portfolio %.64q", name)
	}
	msg, faults := figures.Parse(message)
	if msg == nil {
		return faults
	}
	present := book.Present{Clock: m.builder.Clock(), Day: m.today.Day}
	if m.today.open && m.books.Awaits(m.today.Day) {
		present.Open = &book.Market{Period: m.today.Period}
		if msg.Positions != nil {
			present.Open = m.market()
		}
	}
	taken, err := m.books.Take(name, msg, arrival, present)
	if !taken {
		return err
	}
	if err = errors.Join(faults, err); err != nil {
		return fmt.Errorf("%s: %w", msg.Day, err)
	}
	return nil
}

// market returns the day so far, as positions are valued from it.
func (m *Monitor) market() *book.Market {
	day := &book.Market{Period: m.today.Period, Move: make([]float64, len(m.group.Symbols))}
	for i := range day.Move {
		day.Move[i] = m.today.total(i)
		if !m.group.Differences() {
			day.Move[i] = math.Expm1(day.Move[i])
		}
	}
	if !m.grid.Daily() {
		day.Covariance = m.today.covariance()
	}
	return day
}

// valuePortfolios hands the books the market at now, which may close the day.
func (m *Monitor) valuePortfolios(now time.Time, closes bool) {
	if m.books.Empty() || !m.today.moved() || !m.books.Awaits(m.today.Day) {
		return
	}
	var forecasts []book.Forecast
	for _, model := range m.models {
		if model.perDay() == 1 {
			forecasts = append(forecasts, model.forBooks(model.forecaster.Forecast(m.today.Period)))
		}
	}
	m.books.Value(m.market(), forecasts, now, closes)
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

func (o booksOutput) Review(standing *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding) {
	o.m.out.review(standing, now, day, findings)
}

func (o booksOutput) Warn(now time.Time, text string) {
	o.m.out.notice(Notice{Warning: true, Time: now, Text: text})
}

func (o booksOutput) Passed(now time.Time) {
	if len(o.m.orphans) > 0 {
		o.m.resolveOrphans(now, o.m.grid.Day(now))
	}
}
