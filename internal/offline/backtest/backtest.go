// Package backtest runs the fold over history, and judges each model's forecasts by
// the methods of the papers.
package backtest

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// Options configure a backtest.
type Options struct {
	// Split is the first day out of sample, or zero.
	Split time.Time
	// Until is the last day that counts, or zero.
	Until time.Time
	// Scale multiplies the returns.
	Scale float64
	// Order, if set, is a further conditioning order to test.
	Order []string
	// Steps is how far ahead the h-step forecasts look.
	Steps int
	// Progress, if set, is told how many more of all the bars have been scored.
	Progress func(more, all int)

	// end is the day that the report is as of: Until, or else the last with a bar or a result.
	end bars.Day
}

// Report is the outcome of a backtest.
type Report struct {
	Options
	Config *config.Config
	Groups []*Group
	// Portfolios holds those of every group, and those with none.
	Portfolios []*Portfolio
	// Contests has one for each portfolio, whatever VaRs it has.
	Contests []*Contest

	// first and last are the days that have a bar or a result.
	first, last bars.Day
	// figuresOnly says that the files hold desks' figures alone, so that no model has anything to score.
	figuresOnly bool
	// sources holds the columns from which each desk's VaR was read, and doubts what may have been misread.
	sources   map[string][]string
	doubts    []string
	rivalries []rivalry
}

// Group is the part of a report on one group of symbols.
type Group struct {
	config.Group
	Bars   []bars.Bar
	Models []*Model
	// Alerts holds every alert record, in order of time.
	Alerts []alerts.Alert

	report *Report
	grid   bars.Grid
	order  []int
	// moves holds Bars, and among them the prices that have no return.
	moves []bars.Bar
	days  days
	// shared holds the rows on the data itself, and those that compare two models.
	shared []Row
	books
}

// ErrUsage marks options that do not fit the input.
var ErrUsage = errors.New("bad options")

// Run reads the input twice over: once for its bars, and once for each model.
func Run(in *replay.Input, o Options) (*Report, error) {
	r := &Report{Options: o, Config: in.Config, figuresOnly: in.FiguresOnly()}
	for i, grid := range route.Grids(in.Config) {
		r.Groups = append(r.Groups, newGroup(r, in.Config.Groups[i], *grid))
	}
	if o.Order != nil && !slices.ContainsFunc(r.Groups, func(g *Group) bool { return g.order != nil }) {
		return nil, fmt.Errorf("%w: --order must name each symbol of a group once", ErrUsage)
	}
	in.Figures = func(group int, e *ingest.External) error { return r.Groups[group].takeFigures(e) }
	collected, err := in.Collect(func(i int) monitor.Output { return r.Groups[i].firstPass(in) })
	if err != nil {
		return nil, err
	}
	all := 0
	for i, g := range r.Groups {
		g.moves = slices.DeleteFunc(collected[i], func(bar bars.Bar) bool { return !g.counts(bar.Day) })
		all += len(g.moves) * len(g.Models)
		g.Bars = slices.DeleteFunc(slices.Clone(g.moves), func(bar bars.Bar) bool { return bar.PricesOnly })
		if len(g.Bars) > 0 {
			if err := g.checkSplit(); err != nil {
				return nil, err
			}
		}
	}
	if err := r.findPeriod(); err != nil {
		return nil, err
	}
	var work errgroup.Group
	work.SetLimit(runtime.GOMAXPROCS(0))
	for _, g := range r.Groups {
		for _, m := range g.Models {
			work.Go(func() error { return m.run(in, all) })
		}
	}
	if err := work.Wait(); err != nil {
		return nil, err
	}
	for _, g := range r.Groups {
		g.finish()
	}
	if err := r.judgePortfolios(in, &work); err != nil {
		return nil, err
	}
	r.findRivals()
	r.noteSources(in.Files.Reports())
	return r, nil
}

func newGroup(r *Report, settings config.Group, grid bars.Grid) *Group {
	if r.figuresOnly {
		settings.Models = nil
	}
	g := &Group{Group: settings, report: r, grid: grid, books: books{desks: map[string]*desk{}}}
	for i := range settings.Portfolios {
		g.desks[settings.Portfolios[i].Name] = g.newDesk(&settings.Portfolios[i])
	}
	table := route.New([]config.Group{settings})
	for _, name := range r.Order {
		if places := table.Symbol(name); places != nil && !slices.Contains(g.order, places[0].Symbol) {
			g.order = append(g.order, places[0].Symbol)
		}
	}
	if len(g.order) != len(g.Symbols) || len(g.order) != len(r.Order) {
		g.order = nil
	}
	for _, model := range settings.Models {
		g.Models = append(g.Models, &Model{
			Model: model, group: g, observer: newObserver(g, model), ownRisk: map[string]*deskTable{},
		})
	}
	return g
}

// firstPass takes the days, the feed's alerts and the external models' scores.
func (g *Group) firstPass(in *replay.Input) monitor.Output {
	return monitor.Output{
		Types: []string{"alert", "day", "portfolio"}, Brief: true, Notice: replay.Warnings(in.Log, g.Name),
		Prices: func(bars.Bar) { g.moved++ },
		Bar: func(bar bars.Bar) {
			g.moved++
			for _, m := range g.Models {
				if g.counts(bar.Day) {
					m.observer.bar(bar)
				}
			}
		},
		Scored: func(s *monitor.Scored) {
			if g.counts(s.Day) {
				g.observer(s.Model).observe(s)
			}
		},
		Omitted: func(m monitor.Omission) {
			if g.counts(m.Day) {
				o := g.observer(m.Model)
				o.omitted[m.Symbol] = append(o.omitted[m.Symbol], m)
			}
		},
		Record: g.noteRecord,
	}
}

func (g *Group) noteRecord(record monitor.Record) {
	switch r := record.(type) {
	case *monitor.AlertRecord:
		switch {
		case !g.countsAlert(&r.Alert):
		case r.Portfolio != "" && r.Model == "":
			g.watched = append(g.watched, r.Alert)
		default:
			g.Alerts = append(g.Alerts, r.Alert)
		}
	case *monitor.PortfolioRecord:
		if g.counts(dayOf(r)) {
			g.noteValuation(r)
			g.noteSupport(r)
			g.noteOwnRisk(r)
		}
	case *monitor.DayRecord:
		if g.counts(g.grid.Day(r.Time)) {
			g.days.add(r, g)
		}
	}
}

func (g *Group) observer(model string) *observer {
	return g.Models[slices.IndexFunc(g.Models, func(m *Model) bool { return m.Name == model })].observer
}

// splitDay returns the first day out of sample.
func (o *Options) splitDay() bars.Day {
	if o.Split.IsZero() {
		return math.MaxInt64
	}
	return bars.DayOf(o.Split)
}

func (g *Group) checkSplit() error {
	first, last := g.Bars[0].Day, g.Bars[len(g.Bars)-1].Day
	if split := g.report.splitDay(); !g.report.Split.IsZero() && (split <= first || split > last) {
		return fmt.Errorf("%w: --split %v must fall inside the data, which for group %s runs from %v to %v", ErrUsage, split,
			g.Name, first, last)
	}
	return nil
}

func (g *Group) finish() {
	for _, m := range g.Models {
		g.Alerts = append(g.Alerts, m.alerts...)
	}
	slices.SortStableFunc(g.Alerts, func(a, b alerts.Alert) int { return a.Time.Compare(b.Time) })
	for _, m := range g.Models {
		m.alerts = slices.DeleteFunc(slices.Clone(g.Alerts), func(a alerts.Alert) bool { return a.Model != m.Name })
	}
	g.describeData()
	for i, m := range g.Models {
		for _, other := range g.Models[:i] {
			if m.Horizon == other.Horizon || g.grid.Daily() {
				g.compare(m, other)
			}
		}
	}
}
