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
				names = append(names, p.Name)
				seen[p.Name] = true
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
		DateOrder: scan.Order(o.DateOrder), Returns: o.Returns, Positions: f.positions, Level: o.VaRLevel, Zone: o.Zone,
		InGroup: o.InGroup, Watched: o.Watched,
	})
	f.Assumed = t.Assumed
	if err == nil && t.Ledger != nil {
		f.Layout = t.Layout
		f.positions = t.Positions
		f.results = !t.Positions
		f.setLedger(t.Ledger, true)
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
		f.setLedger(ledger, !others)
	}
	return err
}

// mostFaults is how many of a file's faults are explained.
const mostFaults = 20

// setLedger gives the file its ledger, and fills in the report from it. only says that the file holds nothing else.
func (f *file) setLedger(l *rows.Ledger, only bool) {
	slices.SortStableFunc(l.Faults, func(a, b rows.Fault) int { return cmp.Compare(a.Line, b.Line) })
	for _, fault := range l.Faults {
		f.drop(fault.Reason, fault.Line)
		if len(f.Faults) < mostFaults {
			f.Faults = append(f.Faults, Fault{Line: fault.Line, Text: fault.Text})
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
			f.Portfolios = append(f.Portfolios, p)
			span = append(span, p.First, p.Last)
		}
	}
	f.ledger = l
	f.FiguresOnly = only
	if only {
		f.Dated = true
		f.Zone = "none: positions and VaR stand at the start of their day, and P&L at its close"
	}
	if only && slices.ContainsFunc(l.Entries, func(e rows.Entry) bool { return e.Time != 0 }) {
		f.Zone = "holdings with a time of day stand at that time, and other figures at their day's start or close"
	}
	if only && span != nil {
		f.First = slices.MinFunc(span, time.Time.Compare)
		f.Last = slices.MaxFunc(span, time.Time.Compare)
	}
}

// findPositions reads again, as positions, each daily table whose values are far too
// large for the prices that other files give its symbols.
func (f *Files) findPositions() error {
	const leastValue, leastRatio = 1e4, 100
	suspect := func(file *file) bool {
		return file.Skipped == "" && file.table != nil && file.Dated && !file.table.OHLC() &&
			file.source.Given == "" && !f.options.Returns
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
			if size >= math.Max(leastValue, leastRatio*lowest[bars.Key(symbol)]) {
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

// namePortfolios gives a name to each portfolio whose file gives none.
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
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	if len(names) != 1 || len(positions) != 1 {
		names = nil
	}
	for _, file := range positions {
		file.namePortfolio(cmp.Or(f.options.Portfolio, cmp.Or(names...), source.Stem(file.Name)))
	}
}

func (f *file) namePortfolio(name string) {
	for i := range f.Portfolios {
		if f.Portfolios[i].Name == "" {
			f.Portfolios[i].Name = name
			f.Assumed = append(f.Assumed, fmt.Sprintf("for the portfolio %q (NAME=FILE names another)", name))
		}
	}
	if f.ledger == nil {
		return
	}
	for i := range f.ledger.Accounts {
		f.ledger.Accounts[i].Name = cmp.Or(f.ledger.Accounts[i].Name, name)
	}
}

// hours returns where a day's figures stand in the merge. A quote with only a date stands at its midnight,
// and closes its day at once. Among such quotes the figures therefore stand just before midnight.
func (f *Files) hours() rows.Hours {
	hasTimes := func(file *file) bool { return file.Skipped == "" && !file.Dated }
	timed := f.options.Hours != nil && slices.ContainsFunc(f.files, hasTimes)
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
