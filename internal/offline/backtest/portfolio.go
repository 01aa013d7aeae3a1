package backtest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/rs/zerolog"
	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// Portfolio is the part of a report on one VaR of one portfolio.
type Portfolio struct {
	// Model is empty where the VaR is the desk's own.
	Group, Model, Name string
	Rows               []Row
	// Verdict is on Sample, and Notes say what else is worth knowing.
	Sample  string
	Verdict Verdict
	Notes   []string
	// Stood holds the times when its alerts would have stood.
	Stood []Spell
	// Track is the VaR and the P&L that stand for it in the overview.
	Track Track
	// Currency is that of its figures, if it is known.
	Currency string
	// Counts are those of the last 250 days. Exceptions and DayNotes are of all its days, the latest first.
	Counts     []Count
	Exceptions []Exception
	DayNotes   []DayNote
	// Untraded says that it is counted on its holdings, and that they never changed during a day.
	Untraded    bool
	Attribution Attribution
	// Contest is that of its supported VaR.
	Contest *Contest

	// level is the one that is judged, which may not be that of Track.
	level float64
	grid  bars.Grid
	// versus is the model whose VaR the desk's is compared with.
	versus string
	// versusTest is the test of the two VaRs' quantile loss.
	versusTest Row
	// series is the kind of P&L in Track, and unit its period.
	series, unit string
	// sent says that the desk has a VaR of its own. exposures holds that by level, against its first kind of P&L.
	sent      bool
	exposures map[float64]*exposure
	// doubts say what suggests that its files were misread.
	doubts []string
}

// Title tells it from the others of a report.
func (p *Portfolio) Title() string {
	switch {
	case p.Model != "":
		return fmt.Sprintf("portfolio %s by %s/%s", p.Name, p.Group, p.Model)
	case p.Group != "":
		return fmt.Sprintf("desk %s in %s", p.Name, p.Group)
	}
	return "desk " + p.Name
}

// books gathers what a group's desks sent.
type books struct {
	desks map[string]*desk
	// sent holds the messages for the models' folds, and moved counts the moves so far.
	sent  []message
	moved int
	// watched holds the alerts on the desks' own VaR.
	watched []alerts.Alert
}

// desk is the whole history of a portfolio, of which the fold keeps only a year.
type desk struct {
	ledger *ledger.Ledger
	grid   *bars.Grid
	// currency is the configured one, or else that of its messages.
	currency string
	// held says that the fold has valued its holdings.
	held bool
	// valued holds the days for which a message gave the holdings' P&L, which the fold's does not replace.
	valued map[bars.Day]bool
	// unquoted gives a desk with no quotes its supported VaR, since the first pass may have no fold for it.
	unquoted *book.Unquoted
	// unpriced names the positions that each day's P&L leaves out.
	unpriced map[bars.Day][]string
	// supported holds the supported VaR, as the fold last published it for each closed day.
	supported *deskTable
}

func (g *Group) newDesk(settings *config.Portfolio) *desk {
	grid := route.GridOf(settings, &g.grid)
	d := &desk{
		ledger: ledger.New(&grid.Calendar), grid: grid, currency: settings.Currency,
		valued: map[bars.Day]bool{}, unpriced: map[bars.Day][]string{}, supported: newDeskTable(),
	}
	if g.report.figuresOnly || len(g.Symbols)+len(settings.Groups) == 0 {
		d.unquoted = book.NewUnquoted(*settings, grid)
	}
	return d
}

// quoted reports whether it has quotes, whose bars tell its days.
func (d *desk) quoted() bool { return d.unquoted == nil }

// message is a desk's, which came after so many of the group's moves.
type message struct {
	after     int
	portfolio string
	json      []byte
}

// takeFigures enters what is sound in a portfolio's message, and names the rest.
func (g *Group) takeFigures(e *ingest.External) error {
	d := g.desks[e.Portfolio]
	if len(g.Models) > 0 {
		g.sent = append(g.sent, message{g.moved, e.Portfolio, slices.Clone(e.JSON)})
	}
	msg, faults := figures.Parse(e.JSON)
	if msg == nil || (!msg.HasFigures() && msg.Note == nil) {
		return faults
	}
	if !msg.Dated {
		msg.Day = market.DayOf(&d.grid.Calendar, msg.Time)
	}
	if !g.counts(msg.Day) {
		return nil
	}
	if d.quoted() && !d.grid.Trades(msg.Day) {
		return fmt.Errorf("%v is no trading day", msg.Day)
	}
	l := d.ledger
	l.Annotate(msg)
	if !msg.HasFigures() {
		return faults
	}
	if !d.quoted() {
		d.unquoted.Take(msg, d.setSupport)
	}
	if msg.HasValuation() {
		d.valued[msg.Day] = true
	}
	if d.currency == "" {
		d.currency = gjson.GetBytes(e.JSON, "currency").Str
	}
	_, err := l.Enter(msg)
	if msg.HasResult() {
		l.Edit(msg.Day).Closed = true
	}
	if msg.HasResult() || !d.quoted() {
		l.Reach(msg.Day)
	}
	return errors.Join(faults, err)
}

// resend gives a model's fold the messages that came before a move, and returns the rest.
func resend(fold *monitor.Monitor, waiting []message, move int) []message {
	for ; len(waiting) > 0 && waiting[0].after <= move; waiting = waiting[1:] {
		_ = fold.Figures(waiting[0].portfolio, waiting[0].json, time.Time{}) // the first pass has reported any error
	}
	return waiting
}

// dayOf returns a record's trading day.
func dayOf(r *monitor.PortfolioRecord) bars.Day {
	date, _ := time.Parse(time.DateOnly, r.TradingDay) // the fold has just written it
	return bars.DayOf(date)
}

// noteValuation keeps a day's P&L of the positions.
func (g *Group) noteValuation(r *monitor.PortfolioRecord) {
	d, day := g.desks[r.Portfolio], dayOf(r)
	e := d.ledger.Edit(day)
	if !d.valued[day] {
		e.Positions, e.Traded = float64(r.PositionsPnL), float64(r.TradedPnL)
	}
	d.held = d.held || len(r.Symbols) > 0
	e.Closed = e.Closed || r.Closed
	d.ledger.Reach(day)
	if r.Closed {
		d.unpriced[day] = r.Unpriced
	}
}

// noteSupport keeps a closed day's supported VaR.
func (g *Group) noteSupport(r *monitor.PortfolioRecord) {
	if d := g.desks[r.Portfolio]; r.Closed && d.quoted() {
		d.supported.setByLevel(dayOf(r), supportedVaR, r.SupportedVaR)
	}
}

func (d *desk) setSupport(day bars.Day, risks ledger.Risks) {
	for _, risk := range risks {
		d.supported.set(day, figure{supportedVaR, risk.Level}, risk.Loss)
	}
}

// noteOwnRisk keeps a model's VaR and ES for a closed day's positions.
func (g *Group) noteOwnRisk(r *monitor.PortfolioRecord) {
	i := slices.IndexFunc(g.Models, func(m *Model) bool { return m.Name == r.Model })
	if !r.Closed || i < 0 {
		return
	}
	tables := g.Models[i].ownRisk
	if tables[r.Portfolio] == nil {
		tables[r.Portfolio] = newDeskTable()
	}
	tables[r.Portfolio].setByLevel(dayOf(r), ownVaR, r.OwnVaR)
	tables[r.Portfolio].setByLevel(dayOf(r), ownES, r.OwnES)
}

func (d *deskTable) setByLevel(day bars.Day, name string, byLevel map[string]monitor.Number) {
	for key, value := range byLevel {
		level, _ := strconv.ParseFloat(key, 64) // the fold has just written it
		d.set(day, figure{name, level}, float64(value))
	}
}

// judgePortfolios takes each in the configured order.
func (r *Report) judgePortfolios(in *replay.Input, work *errgroup.Group) error {
	for _, g := range r.Groups {
		for _, settings := range g.Portfolios {
			d, before := g.desks[settings.Name], len(r.Portfolios)
			var judged []*Portfolio
			for _, m := range g.Models {
				if p := m.portfolio(settings.Name); p != nil {
					p.Notes = d.unpricedNotes()
					judged = append(judged, p)
				}
			}
			var own *Portfolio
			if judged == nil || d.ledger.Levels() != nil {
				own = g.newPortfolio(settings.Name, "", g.watched)
				r.Portfolios = append(r.Portfolios, own)
			}
			r.Portfolios = append(r.Portfolios, judged...)
			contest := &Contest{Group: config.Label(g.Name), Name: settings.Name}
			for _, p := range r.Portfolios[before:] {
				p.Contest = contest
			}
			r.Contests = append(r.Contests, contest)
			work.Go(func() error {
				table := tableOf(d.ledger)
				table.merge(d.supported)
				if own != nil {
					g.judgeDesk(own, d, table, in.Log)
				}
				contest.run(d, table, &r.Options)
				return nil
			})
		}
		g.books = books{}
	}
	r.Groups = r.Groups[:len(r.Config.Markets())]
	if r.figuresOnly {
		r.Groups = nil
	}
	return work.Wait()
}

// judgeDesk fills in the part of the report on a desk's own VaR.
func (g *Group) judgeDesk(p *Portfolio, d *desk, table *deskTable, log zerolog.Logger) {
	warnings := d.ledger.Warnings()
	p.Notes = slices.Concat(warnings, d.unpricedNotes())
	g.addOwnRisk(p, table)
	p.testDesk(d.ledger, table, &g.report.Options)
	for _, warning := range slices.Concat(warnings, p.doubts) {
		log.Warn().Str("portfolio", p.Name).Msg(warning)
	}
}

func (g *Group) newPortfolio(name, model string, records []alerts.Alert) *Portfolio {
	return &Portfolio{
		Group: config.Label(g.Name), Model: model, Name: name, Currency: g.desks[name].currency,
		Stood: spells(records, name), grid: *g.desks[name].grid, level: baselLevel,
	}
}

// addOwnRisk enters the figures of the first model that has some, as the live record does.
func (g *Group) addOwnRisk(p *Portfolio, table *deskTable) {
	for _, m := range g.Models {
		own := m.ownRisk[p.Name]
		if own == nil {
			continue
		}
		p.versus = m.Name
		table.merge(own)
		return
	}
}
