package backtest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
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

	grid bars.Grid
	// rival is the model whose VaR the desk's is compared with.
	rival string
	// duel is the test of the two VaRs' quantile loss.
	duel Row
	// series is the kind of P&L in Track, and unit its period.
	series, unit string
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
	// Backtests read the figures themselves, so that none is too late to count.
	ledgers shelf
	// sent holds the messages for the models' folds, and moved counts the moves so far.
	sent  []message
	moved int
	// watched holds the alerts on the desks' own VaR.
	watched []alerts.Alert
}

// message is a desk's, which came after so many of the group's moves.
type message struct {
	after     int
	portfolio string
	json      []byte
}

// shelf holds a ledger for each portfolio.
type shelf map[string]*ledger

func (s shelf) of(name string) *ledger {
	if s[name] == nil {
		s[name] = &ledger{columns: map[figure][]float64{}, unpriced: map[bars.Day][]string{}}
	}
	return s[name]
}

func (g *Group) takeFigures(e *ingest.External) error {
	if g.Name == config.Ungrouped {
		return g.ledgers.of(e.Portfolio).read(e.JSON, func(bars.Day) bool { return true })
	}
	g.sent = append(g.sent, message{g.moved, e.Portfolio, slices.Clone(e.JSON)})
	return g.ledgers.of(e.Portfolio).read(e.JSON, g.grid.Trades)
}

// resend gives a model's fold the messages that came before a move, and returns the rest.
func resend(fold *monitor.Monitor, waiting []message, move int) []message {
	for ; len(waiting) > 0 && waiting[0].after <= move; waiting = waiting[1:] {
		_ = fold.Figures(waiting[0].portfolio, waiting[0].json, time.Time{}) // the first pass has reported any error
	}
	return waiting
}

// notePortfolio keeps a closed day's P&L of the positions, and a model's VaR for them.
func (g *Group) notePortfolio(r *monitor.PortfolioRecord, withPnL bool) {
	date, err := time.Parse(time.DateOnly, r.TradingDay)
	if !r.Closed || err != nil {
		return
	}
	day := bars.DayOf(date)
	if withPnL {
		l := g.ledgers.of(r.Portfolio)
		if l.unpriced[day] = r.Unpriced; !math.IsNaN(float64(r.PositionsPnL)) {
			l.set(day, figure{name: positionsPnL}, float64(r.PositionsPnL))
		}
	}
	at := slices.IndexFunc(g.Models, func(m *Model) bool { return m.Name == r.Model })
	for name, byLevel := range map[string]map[string]monitor.Number{ownVaR: r.OwnVaR, ownES: r.OwnES} {
		for key, value := range byLevel {
			if level, err := strconv.ParseFloat(key, 64); err == nil && at >= 0 {
				g.Models[at].claims.of(r.Portfolio).set(day, figure{name, level}, float64(value))
			}
		}
	}
}

// judgePortfolios takes each in the configured order, and then drops the group that
// only stands for those with none.
func (r *Report) judgePortfolios(in *replay.Input, work *errgroup.Group) error {
	for _, g := range r.Groups {
		for _, settings := range g.Portfolios {
			before := len(r.Portfolios)
			for _, m := range g.Models {
				if p := m.portfolio(settings.Name); p != nil {
					r.Portfolios = append(r.Portfolios, p)
				}
			}
			l := g.ledgers.of(settings.Name)
			unpriced := l.unpricedNotes()
			for _, p := range r.Portfolios[before:] {
				p.Notes = append(p.Notes, unpriced...)
			}
			if len(r.Portfolios) > before && l.levels(deskVaR) == nil {
				continue
			}
			p := g.newPortfolio(settings.Name, "", g.watched)
			r.Portfolios = slices.Insert(r.Portfolios, before, p)
			for _, doubt := range l.settle() {
				in.Log.Warn().Str("portfolio", p.Name).Msg(doubt)
				p.Notes = append(p.Notes, doubt)
			}
			p.Notes = append(p.Notes, unpriced...)
			g.addRival(p, l)
			work.Go(func() error {
				p.testDesk(l, &r.Options)
				return nil
			})
		}
		g.books = books{}
	}
	r.Groups = slices.DeleteFunc(r.Groups, func(g *Group) bool { return g.Name == config.Ungrouped })
	return work.Wait()
}

func (g *Group) newPortfolio(name, model string, records []alerts.Alert) *Portfolio {
	p := &Portfolio{Model: model, Name: name, grid: g.grid, Stood: spells(records, name)}
	if g.Name != config.Ungrouped {
		p.Group = g.Name
	}
	return p
}

// addRival enters the figures of the first model that has some, as the live record does.
func (g *Group) addRival(p *Portfolio, l *ledger) {
	for _, m := range g.Models {
		if own := m.claims[p.Name]; own != nil {
			p.rival = m.Name
			for f, values := range own.columns {
				for t, value := range values {
					l.set(own.days[t], f, value)
				}
			}
			return
		}
	}
}
