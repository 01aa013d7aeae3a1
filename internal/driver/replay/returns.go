package replay

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// foldReturns makes a bar of each time's values.
func (in *Input) foldReturns(monitors []*monitor.Monitor) (err error) {
	if in.Figures != nil {
		if err := needsNoPrices(in.Config); err != nil {
			return err
		}
	}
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
		case stands(q, in.grids[targets[0].Group]).Before(open[targets[0].Group].Time):
			in.Drop(bars.Late, q.Ref)
		default:
			for _, t := range targets {
				if end := stands(q, in.grids[t.Group]); !end.Equal(open[t.Group].Time) {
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

// needsNoPrices refuses the portfolios that are valued apart from their groups. No model gives
// them a VaR, and no desk's figures are read with returns, so there would be nothing to judge.
func needsNoPrices(c *config.Config) error {
	for _, p := range c.Groups[len(c.Groups)-1].Portfolios {
		if p.Groups != nil {
			return fmt.Errorf("--returns cannot value portfolio %q, which has several groups, children or its own calendar; "+
				"give prices, or leave it out of the configuration", p.Name)
		}
	}
	return nil
}

func (in *Input) emptyBar(end time.Time, group int) bars.Bar {
	day, slot, _ := in.grids[group].Locate(end)
	missing := slices.Repeat([]float64{math.NaN()}, len(in.Config.Groups[group].Symbols))
	return bars.Bar{Time: end, Day: day, Slot: slot, LogPrice: missing, Return: slices.Clone(missing)}
}
