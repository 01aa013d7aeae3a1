package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/desk"
	"github.com/pitwatch/pitwatch/ingest/internal/jsonl"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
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
func (f *file) probeDesk(head [][]byte) (err error) {
	o := f.options
	f.desk, err = desk.Read(&f.source, head, desk.Options{
		Holds:        f.holds,
		Columns:      desk.Columns(o.DeskColumns),
		TimeColumn:   o.Columns.Time,
		SymbolColumn: o.Columns.Symbol,
		PriceColumns: o.Columns.Bid+o.Columns.Ask+o.Columns.Price != "",
		Alone:        f.alone,
		DateOrder:    scan.Order(o.DateOrder),
		Decimal:      decimalMarks[o.Decimal],
		TimeFormat:   o.TimeFormat,
		Zone:         o.Zone,
		AsOf:         o.AsOf,
		Level:        o.VaRLevel,
		VaRScale:     o.VaRScale,
		Trades:       o.Trades,
		Returns:      o.Returns,
		QuotesWanted: o.QuotesWanted,
		InGroup:      o.InGroup,
		Watched:      o.Watched,
	})
	f.Assumed = f.desk.Assumed
	if err != nil {
		// The file may only be skipped, and then nothing of it must count as read.
		f.desk = desk.Table{Header: f.desk.Header, Stated: f.desk.Stated}
		return err
	}
	f.Warnings = append(f.Warnings, f.desk.Warnings...)
	if f.desk.Ledger != nil {
		f.Layout = f.desk.Layout
		f.setLedger(f.desk.Ledger, true)
	}
	return nil
}

// holdsFigures reports whether the file is a table of a desk's P&L or VaR.
func (f *file) holdsFigures() bool { return f.desk.Ledger != nil && !f.desk.Positions }

// settleDesks settles what depends on several of the desks' files, or on the quotes beside them.
func (f *Files) settleDesks() error {
	if err := errors.Join(f.findQuotes(), f.findPositions(), f.checkStated(), f.followQuantities()); err != nil {
		return err
	}
	f.namePortfolios()
	f.shareOutcomes()
	f.warnOfOverlaps()
	for _, file := range f.files {
		file.listPortfolios()
		if err := errors.Join(file.checkCurrencies(), f.placeHoldings(file)); err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	f.dropWeekends()
	if f.options.VaRForNextDay {
		f.moveRisksToNextDay()
	}
	return nil
}

// checkStated refuses a column that was named, and that no table has.
func (f *Files) checkStated() error {
	var found, headers []string
	for _, file := range f.files {
		found = append(found, file.desk.Stated...)
		if file.desk.Header != "" && len(headers) < 3 {
			headers = append(headers, file.Name+" has "+file.desk.Header)
		}
	}
	for _, flag := range desk.Columns(f.options.DeskColumns).Flags() {
		if !slices.Contains(found, flag) {
			return fmt.Errorf("%s names no column of a desk's table; give a heading, or a number from 1 (%s)",
				flag, cmp.Or(strings.Join(headers, "; "), "no file has a header"))
		}
	}
	for _, file := range f.files {
		if file.unmet != nil && !slices.ContainsFunc(found, desk.SharedWithQuotes) {
			return fmt.Errorf("%s: %w", file.Name, file.unmet)
		}
	}
	return nil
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
	f.ledger = l
	f.FiguresOnly = only
	if only {
		f.Dated = true
		f.Zone = "none: positions and VaR stand at the start of their day, and P&L at its close"
	}
	if only && slices.ContainsFunc(l.Entries, func(e rows.Entry) bool { return e.Time != 0 }) {
		f.Zone = "holdings with a time of day stand at that time, and other figures at their day's start or close"
	}
}

// listPortfolios enters the ledger's accounts in the report, once they have their names.
func (f *file) listPortfolios() {
	if f.ledger == nil {
		return
	}
	days := make([][]bars.Day, len(f.ledger.Accounts))
	for _, e := range f.ledger.Entries {
		days[e.Account] = append(days[e.Account], e.Day)
	}
	var span []time.Time
	for i, a := range f.ledger.Accounts {
		slices.Sort(days[i])
		if d := slices.Compact(days[i]); len(d) > 0 {
			p := Portfolio{
				Name: a.Name, Days: len(d), First: d[0].Time(), Last: d[len(d)-1].Time(),
				Symbols: a.Symbols, VaR: a.VaR, LevelAssumed: a.LevelAssumed,
			}
			f.Portfolios = append(f.Portfolios, p)
			span = append(span, p.First, p.Last)
		}
	}
	if f.FiguresOnly && span != nil {
		f.First = slices.MinFunc(span, time.Time.Compare)
		f.Last = slices.MaxFunc(span, time.Time.Compare)
	}
}

// findQuotes reads again each table that only its name makes one of VaRs, unless another table has those desks.
// The prices from which a VaR is to be worked out are often named so.
func (f *Files) findQuotes() error {
	for i, old := range f.files {
		hasItsDesk := func(other *file) bool {
			return other != old && other.ledger != nil && slices.ContainsFunc(other.ledger.Accounts, func(a rows.Account) bool {
				return slices.ContainsFunc(old.ledger.Accounts, func(own rows.Account) bool { return own.Name == a.Name })
			})
		}
		if !old.desk.VaRByName || old.ledger == nil || slices.ContainsFunc(f.files, hasItsDesk) {
			continue
		}
		f.files[i] = f.newFile(old.source, i, desk.NoVaR)
		f.files[i].Warnings = append(f.files[i].Warnings,
			"it is not read as VaRs, since no other table has its columns as desks; if it holds them, give --var-file FILE")
		if err := f.files[i].probe(); err != nil {
			return fmt.Errorf("%s: %w; if it holds a VaR for each desk, give --var-file FILE", old.Name, err)
		}
	}
	return nil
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
		f.files[i] = f.newFile(old.source, i, desk.Holdings)
		if err := f.files[i].probe(); err != nil {
			return fmt.Errorf("%s: its values are far above the prices in the other files; as positions: %w", old.Name, err)
		}
		f.files[i].Assumed = append(f.files[i].Assumed, "not prices, since the other files' are far lower")
	}
	return nil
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
