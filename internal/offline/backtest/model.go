package backtest

import (
	"cmp"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/monitor"
)

// Model is the part of a report on one model.
type Model struct {
	config.Model
	// Samples holds the in-sample periods and then the out-of-sample ones. With no split there is only one.
	Samples []*Sample
	// Verdict is on the last sample.
	Verdict Verdict

	group    *Group
	observer *observer
	alerts   []alerts.Alert
	// ownRisk holds its VaR and ES for each portfolio's positions.
	ownRisk map[string]*deskTable
}

// Latest returns the sample that the model is judged on.
func (m *Model) Latest() *Sample { return m.Samples[len(m.Samples)-1] }

func (m *Model) unit() string {
	if m.group.grid.Daily() {
		return config.HorizonDay
	}
	return m.Horizon
}

// run scores the model's forecasts, splits them into samples, tests each and gives the verdict.
func (m *Model) run(in *replay.Input, totalBars int) error {
	g := m.group
	online := true
	if m.Kind != config.External {
		spec := monitor.Spec(m.Model, g.Symbols, 1)
		online = spec.Online()
		if len(g.Bars) > 0 {
			if err := m.fold(in, totalBars); err != nil {
				return err
			}
		}
	}
	if err := m.observer.finish(); err != nil {
		return err
	}
	t := m.observer.table
	cut, _ := slices.BinarySearch(t.days, g.report.splitDay())
	switch {
	case !g.report.Split.IsZero():
		m.Samples = []*Sample{m.sample("in", 0, cut), m.sample("out", cut, len(t.days))}
		if !online && m.Params == nil {
			m.Samples[1].fittedTo = m.Samples[0]
		}
	case online: // it never sees a return before it has forecast it
		m.Samples = []*Sample{m.sample("out", 0, cut)}
	default:
		m.Samples = []*Sample{m.sample("in", 0, cut)}
	}
	m.Verdict = m.Latest().verdict()
	return nil
}

// fold fits the model to the bars before the split, and then runs it alone over all the bars.
func (m *Model) fold(in *replay.Input, totalBars int) error {
	g := m.group
	alone := m.group.Group
	alone.Models = []config.Model{m.Model}
	warn := replay.Warnings(in.Log, g.Name)
	types := []string{"alert"}
	if g.sent != nil && m.unit() == config.HorizonDay {
		types = append(types, "portfolio")
	}
	fold, err := monitor.New(g.report.Config.Bars, alone, monitor.Output{
		Types:  types,
		Brief:  true,
		Bar:    m.observer.bar,
		Scored: m.observer.observe,
		Notice: func(n monitor.Notice) {
			if n.Model != "" {
				warn(n)
			}
		},
		Record: func(record monitor.Record) {
			if a, ok := record.(*monitor.AlertRecord); ok && a.Model != "" {
				m.alerts = append(m.alerts, a.Alert)
			} else if r, ok := record.(*monitor.PortfolioRecord); ok {
				g.noteOwnRisk(r)
			}
		},
	})
	if err != nil {
		return err
	}
	cut, _ := slices.BinarySearchFunc(g.moves, g.report.splitDay(), func(bar bars.Bar, day bars.Day) int {
		return cmp.Compare(bar.Day, day)
	})
	if err := fold.Fit(g.moves[:cut]); err != nil {
		return err
	}
	waiting := g.sent
	moved := 0
	for chunk := range slices.Chunk(g.moves, 1000) {
		for _, bar := range chunk {
			waiting = resend(fold, waiting, moved)
			moved++
			fold.Bar(bar)
		}
		if g.report.Progress != nil {
			g.report.Progress(len(chunk), totalBars)
		}
	}
	return nil
}
