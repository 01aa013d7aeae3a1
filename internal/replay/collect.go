package replay

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/route"
	"github.com/pitwatch/pitwatch/internal/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// Collect returns each group's bars, with those that are PricesOnly. Only external models run meanwhile, since
// their input stands among the quotes; output says where a group's reports go.
func (in *Input) Collect(output func(group int) monitor.Output) ([][]bars.Bar, error) {
	collected, monitors := make([][]bars.Bar, len(in.Config.Groups)), []*monitor.Monitor{}
	for i, group := range in.Config.Groups {
		if group.Name == config.Ungrouped { // it has no bars, and Figures gets all its input
			monitors = append(monitors, nil)
			continue
		}
		group.Models = slices.DeleteFunc(slices.Clone(group.Models), func(m config.Model) bool { return m.Kind != config.External })
		out := output(i)
		also, prices := out.Bar, out.Prices
		out.Drop, out.Bar = in.Drop, func(bar bars.Bar) {
			if collected[i] = append(collected[i], bar); also != nil {
				also(bar)
			}
		}
		out.Prices = func(bar bars.Bar) {
			if collected[i] = append(collected[i], bar); prices != nil {
				prices(bar)
			}
		}
		m, err := monitor.New(in.Config.Bars, group, out)
		if err != nil {
			return nil, err
		}
		monitors = append(monitors, m)
	}
	fold := func() error { return in.Fold(monitors, func() error { return nil }) }
	if in.Returns {
		fold = func() error { return in.foldReturns(monitors) }
	}
	if err := fold(); err != nil {
		return nil, err
	}
	for _, m := range monitors {
		if m != nil {
			m.Flush()
		}
	}
	return collected, in.Finish()
}

// foldReturns makes a bar of each time's values.
func (in *Input) foldReturns(monitors []*monitor.Monitor) (err error) {
	in.grids = route.Grids(in.Config)
	table, open := route.New(in.Config.Groups), make([]bars.Bar, len(monitors))
	closeBar := func(g int) {
		if open[g].Return != nil {
			monitors[g].Bar(open[g])
		}
	}
	err = in.Files.Read(func(q *bars.Quote) error {
		targets := table.Symbol(q.Symbol)
		switch {
		case targets == nil:
			in.dropUnknown(q)
		case !(math.Abs(q.Bid) < 1e30):
			in.Drop(bars.BadPrice, q.Ref)
		case in.end(q, targets[0].Group).Before(open[targets[0].Group].Time):
			in.Drop(bars.Late, q.Ref)
		default:
			for _, t := range targets {
				if end := in.end(q, t.Group); !end.Equal(open[t.Group].Time) {
					closeBar(t.Group)
					open[t.Group] = in.emptyBar(end, t.Group)
				}
				open[t.Group].Return[t.Symbol] = q.Bid
			}
		}
		return nil
	}, func(e *ingest.External) error {
		in.Drop(status.Refused, e.Ref)
		return nil
	})
	for g := range open {
		closeBar(g)
	}
	return err
}

// end returns when the bar of a row of returns ends.
func (in *Input) end(q *bars.Quote, group int) time.Time {
	if q.Dated {
		return in.grids[group].LastBar(bars.DayOf(q.Time))
	}
	return q.Time
}

func (in *Input) emptyBar(end time.Time, group int) bars.Bar {
	day, slot, _ := in.grids[group].Locate(end)
	missing := slices.Repeat([]float64{math.NaN()}, len(in.Config.Groups[group].Symbols))
	return bars.Bar{Time: end, Day: day, Slot: slot, LogPrice: missing, Return: slices.Clone(missing)}
}
