package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/desk"
	"github.com/pitwatch/pitwatch/ingest/internal/jsonl"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Portfolios returns the names of the portfolios whose figures or positions the files hold.
func (f *Files) Portfolios() ([]string, error) {
	var names []string
	seen := map[string]bool{}
	for _, file := range f.files {
		for _, p := range file.Portfolios {
			if !seen[p.Name] {
				names, seen[p.Name] = append(names, p.Name), true
			}
		}
	}
	return names, nil
}

// probeDesk reads the file if it is a table of a desk's figures or of positions.
func (f *file) probeDesk(head [][]byte) error {
	o := f.options
	if c := o.Columns; c.Bid+c.Ask+c.Price != "" && !f.positions {
		return nil
	}
	t, err := desk.Read(&f.source, head, desk.Options{
		DateOrder: scan.Order(o.DateOrder), Returns: o.Returns, Positions: f.positions, Level: o.VaRLevel,
	})
	if f.Assumed = t.Assumed; err == nil && t.Ledger != nil {
		f.Layout, f.positions, f.results = t.Layout, t.Positions, !t.Positions
		f.keep(t.Ledger, true)
	}
	return err
}

// gatherFigures takes the portfolio messages out of JSON Lines. A pipe is read to its
// end for them only if its first lines have some.
func (f *file) gatherFigures(head [][]byte) error {
	if f.source.Pipe && !slices.ContainsFunc(head, jsonl.HoldsFigures) {
		return nil
	}
	ledger, others, err := f.json.Gather(&f.source)
	if ledger != nil {
		f.keep(ledger, !others)
	}
	return err
}

// keep takes a ledger, and reports on it.
func (f *file) keep(l *rows.Ledger, only bool) {
	const mostFaults = 20
	slices.SortStableFunc(l.Faults, func(a, b rows.Fault) int { return cmp.Compare(a.Line, b.Line) })
	for _, fault := range l.Faults {
		if f.drop(fault.Reason, fault.Line); len(f.Faults) < mostFaults {
			f.Faults = append(f.Faults, Fault{fault.Line, fault.Text})
		}
	}
	days := make([][]bars.Day, len(l.Accounts))
	for _, e := range l.Entries {
		days[e.Account] = append(days[e.Account], e.Day)
	}
	var span []time.Time
	for i, a := range l.Accounts {
		slices.Sort(days[i])
		if d := slices.Compact(days[i]); len(d) > 0 {
			p := Portfolio{Name: a.Name, Days: len(d), First: d[0].Time(), Last: d[len(d)-1].Time(), Symbols: a.Symbols}
			f.Portfolios, span = append(f.Portfolios, p), append(span, p.First, p.Last)
		}
	}
	if f.ledger, f.FiguresOnly = l, only; only {
		f.Dated, f.Zone = true, "none: positions and VaR stand at the start of their day, and P&L at its close"
	}
	if only && span != nil {
		f.First, f.Last = slices.MinFunc(span, time.Time.Compare), slices.MaxFunc(span, time.Time.Compare)
	}
}

// findPositions reads again, as positions, each daily table whose values are far too
// large for the prices that other files give its symbols.
func (f *Files) findPositions() error {
	const least, times = 1e4, 100
	suspect := func(file *file) bool {
		return file.Skipped == "" && file.table != nil && file.Dated && !file.table.OHLC() && file.source.Given == "" && !f.options.Returns
	}
	lowest := map[string]float64{}
	for _, file := range f.files {
		for symbol, size := range file.survey.Sizes {
			if low := lowest[bars.Key(symbol)]; size > 0 && (low == 0 || size < low) {
				lowest[bars.Key(symbol)] = size
			}
		}
	}
	for i, old := range f.files {
		large := 0
		for symbol, size := range old.survey.Sizes {
			if size >= math.Max(least, times*lowest[bars.Key(symbol)]) {
				large++
			}
		}
		if !suspect(old) || 2*large <= len(old.survey.Sizes) || desk.NamedAsPrices(old.Name) {
			continue
		}
		f.files[i] = f.newFile(old.source, i, true)
		if err := f.files[i].probe(); err != nil {
			return fmt.Errorf("%s: its values are far above the prices in the other files; as positions: %w", old.Name, err)
		}
		f.files[i].Assumed = append(f.files[i].Assumed, "not prices, since the other files' are far lower")
	}
	return nil
}

// namePortfolios names the figures that their files do not.
func (f *Files) namePortfolios() {
	var positions []*file
	for _, file := range f.files {
		if file.positions && file.source.Given == "" && len(file.Portfolios) == 1 && file.Portfolios[0].Name == "" {
			positions = append(positions, file)
		} else {
			file.namePortfolio(cmp.Or(file.source.Given, f.options.Portfolio, source.Stem(file.Name)))
		}
	}
	// One desk's figures and one table of positions belong together.
	names, _ := f.Portfolios()
	if names = slices.DeleteFunc(names, func(name string) bool { return name == "" }); len(names) != 1 || len(positions) != 1 {
		names = nil
	}
	for _, file := range positions {
		file.namePortfolio(cmp.Or(f.options.Portfolio, cmp.Or(names...), source.Stem(file.Name)))
	}
}

func (f *file) namePortfolio(name string) {
	for i := range f.Portfolios {
		if f.Portfolios[i].Name == "" {
			f.Portfolios[i].Name, f.Assumed = name, append(f.Assumed, fmt.Sprintf("for the portfolio %q (NAME=FILE names another)", name))
		}
	}
	for i := 0; f.ledger != nil && i < len(f.ledger.Accounts); i++ {
		f.ledger.Accounts[i].Name = cmp.Or(f.ledger.Accounts[i].Name, name)
	}
}

// hours places a day's figures. A quote with only a date stands at its midnight in the
// merge, so among such quotes they stand just before that: the quote closes its day at once.
func (f *Files) hours() rows.Hours {
	timed := f.options.Hours != nil && slices.ContainsFunc(f.files, func(file *file) bool { return file.Skipped == "" && !file.Dated })
	var e External
	return func(a *rows.Account, day bars.Day) (start, end time.Time) {
		if !timed {
			return day.Time().Add(-2), day.Time().Add(-1)
		}
		e = External(a.On(day))
		// A quote at the very close is the day's last, and one day may open as another closes.
		opens, closes := f.options.Hours(&e)
		return opens.Add(2), closes.Add(1)
	}
}
