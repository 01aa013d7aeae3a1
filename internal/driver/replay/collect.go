package replay

import (
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/monitor"
)

// FiguresOnly reports whether the files hold portfolios' messages, and nothing else.
func (in *Input) FiguresOnly() bool {
	return !slices.ContainsFunc(in.Files.Reports(), func(r ingest.Report) bool { return r.Skipped == "" && !r.FiguresOnly })
}

// Collect returns each group's bars, with those that are PricesOnly. Only external models run meanwhile, since
// their input stands among the quotes; output says where a group's reports go.
func (in *Input) Collect(output func(group int) monitor.Output) ([][]bars.Bar, error) {
	collected, monitors := make([][]bars.Bar, len(in.Config.Groups)), []*monitor.Monitor{}
	for i, group := range in.Config.Groups {
		hasNoBars := (len(group.Symbols) == 0 && group.Sources == nil) || (in.Figures != nil && in.FiguresOnly())
		if hasNoBars { // Figures gets all its input
			monitors = append(monitors, nil)
			continue
		}
		group.Models = slices.DeleteFunc(slices.Clone(group.Models), func(m config.Model) bool {
			return m.Kind != config.External
		})
		out := output(i)
		keep := func(also func(bars.Bar)) func(bars.Bar) {
			return func(bar bars.Bar) {
				collected[i] = append(collected[i], bar)
				if also != nil {
					also(bar)
				}
			}
		}
		out.Drop, out.Bar, out.Prices = in.Drop, keep(out.Bar), keep(out.Prices)
		m, err := monitor.New(in.Config.Bars, group, out)
		if err != nil {
			return nil, err
		}
		monitors = append(monitors, m)
	}
	in.skipsAcks = true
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
