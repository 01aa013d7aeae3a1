package ingest

import (
	"errors"
	"io"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/bi5"
	"github.com/pitwatch/pitwatch/ingest/internal/desk"
	"github.com/pitwatch/pitwatch/ingest/internal/jsonl"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/ingest/internal/table"
)

// file is one input file, with what its first lines have shown of how to read it.
type file struct {
	Report
	source  source.Source
	options *Options
	set     *source.Set
	index   int

	table  *table.Table // nil for JSON Lines and .bi5
	json   jsonl.Format
	survey rows.Survey
	// inBlocks says that the rows are sorted by symbol.
	inBlocks bool
	// long says that the file goes on past its head, and so may be worth reading ahead.
	long bool
	// ledger holds the portfolios' figures, if there are any.
	ledger *rows.Ledger
	// holds is what a table is said to hold, whatever it looks like.
	holds desk.Content
	// desk is what the reader of desks' tables made of it.
	desk desk.Table
	// alone says that it is the only table, so that any column named by its number is its own.
	alone bool
	// unmet is why it could not be read with the columns of times and symbols that were named.
	unmet error
	// skim is Files.Skim, if the file is the only one.
	skim func(*bars.Run) bool
}

// lineBits is how many of a Ref's bits hold the line. The rest hold the file.
const lineBits = 40

// ref is the Ref to which the file's line numbers are added.
func (f *file) ref() int64 { return int64(f.index) << lineBits }

func lineOf(ref int64) int { return int(ref % (1 << lineBits)) }

func (f *file) binary() bool { return strings.HasSuffix(f.Name, ".bi5") }

// hasQuotes reports whether there is anything to read beside a ledger.
func (f *file) hasQuotes() bool { return f.Skipped == "" && !f.FiguresOnly }

func (f *file) ohlc() bool { return f.table != nil && f.table.OHLC() }

// headedSymbols returns a table's symbols, or nil if each row or message names its own.
func (f *file) headedSymbols() []string {
	if f.table == nil {
		return nil
	}
	return f.table.Symbols()
}

// probe works out how to read the file.
func (f *file) probe() error {
	if f.binary() {
		f.Layout = "Dukascopy .bi5"
		f.Zone = "UTC"
		return f.takeSurvey(3) // ticks in order, of which only the start is unknown
	}
	head, messages, err := f.head()
	if err != nil {
		return err
	}
	codePage := f.source.GuessCodePage(head, table.IsHeading)
	if codePage != "" {
		if head, err = f.source.Head(); err != nil {
			return err
		}
	}
	if f.options.Zone == "" && f.source.Zone != "" {
		f.options = new(*f.options)
		f.options.Zone = f.source.Zone
	}
	f.long = len(head) == source.HeadLines
	if messages {
		err = f.probeJSON(head)
	} else {
		err = f.probeDesk(head)
		if err == nil && f.ledger == nil {
			err = f.probeQuotes(head)
		}
	}
	if err != nil {
		return err
	}
	if codePage != "" {
		f.Assumed = append(f.Assumed, "names in "+codePage+", since the text is not UTF-8")
	}
	if f.source.Origin != "" {
		f.Assumed = append(f.Assumed, "from "+f.source.Origin)
	}
	if f.FiguresOnly {
		return nil
	}
	if err := f.takeSurvey(source.HeadLines); err != nil {
		return err
	}
	return f.findBlocks(head)
}

// probeQuotes reads a table of quotes. The columns of times and symbols that were named may be those of a desk's table.
func (f *file) probeQuotes(head [][]byte) error {
	columns := f.options.Columns
	err := f.probeTable(head, columns)
	if err == nil || f.alone || columns.Time+columns.Symbol == "" {
		return err
	}
	columns.Time, columns.Symbol = "", ""
	if f.probeTable(head, columns) != nil {
		return err
	}
	f.unmet = err
	return nil
}

func (f *file) probeTable(head [][]byte, columns Columns) (err error) {
	o := f.options
	f.table, err = table.Probe(&f.source, head, table.Options{
		Zone:           o.Zone,
		DateOrder:      scan.Order(o.DateOrder),
		Decimal:        decimalMarks[o.Decimal],
		TimeFormat:     o.TimeFormat,
		Returns:        o.Returns,
		StampedAtClose: o.StampedAtClose,
		Columns:        table.Columns(columns),
		Watched:        o.Watched,
	})
	if t := f.table; t != nil {
		f.Layout = t.Layout
		f.Zone = t.Zone
		f.Assumed = append(t.Assumed, f.Assumed...)
		f.Warnings = append(f.Warnings, t.Warnings...)
		f.Dated = t.Dated
		f.Undated = t.Undated
		f.zone = t.Clock
		f.local = t.Local
		for _, c := range t.Columns {
			f.Columns = append(f.Columns, Column(c))
		}
	}
	return err
}

// takeSurvey reads the first rows for their direction and spacing.
func (f *file) takeSurvey(most int) (err error) {
	r, err := f.open(rows.Pass{}, true, true)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	f.survey, err = rows.TakeSurvey(r, most)
	if err != nil {
		return err
	}
	if f.source.Sheet && f.survey.Symbols == nil {
		return errors.New("the sheet has no usable row")
	}
	f.Symbols = f.survey.Symbols
	if f.source.Given == "" && f.headedSymbols() != nil {
		f.Symbols = f.headedSymbols()
	}
	if f.survey.Descending {
		f.Assumed = append(f.Assumed, "newest row first")
	}
	f.Dated = f.Dated || f.survey.Dated
	if f.Dated {
		if !f.survey.Timeless {
			f.Step = 24 * time.Hour
		}
		return nil
	}
	f.Step = f.survey.Step(f.ohlc())
	if !f.ohlc() {
		return nil
	}
	if f.table.AtClose && f.hasSessions() {
		f.survey.Begins = f.survey.Begins.Add(-f.Step)
	}
	assumed, err := f.table.PlaceBars(f.Step)
	if err == nil {
		f.Assumed = append(f.Assumed, assumed)
	}
	return err
}

// open begins a pass in the file's own order. Of JSON Lines it may take only the
// quotes or only the external input.
func (f *file) open(pass rows.Pass, quotes, externals bool) (rows.Reader, error) {
	switch {
	case f.binary():
		return bi5.Open(&f.source, pass)
	case f.table != nil:
		readAhead := pass.Last && f.long && !f.source.Pipe && !f.survey.Descending && !f.inBlocks
		return f.table.Open(&f.source, pass, readAhead)
	}
	wanted := jsonl.Wanted{Quotes: quotes, Externals: externals}
	if start := f.options.Start; start != nil {
		wanted.Start = func(e *message.External) time.Time { return start((*External)(e)) }
	}
	return f.json.Open(&f.source, pass, wanted)
}

// hasSessions reports whether the rows are bars of prices that are shorter than a day, in known markets.
func (f *file) hasSessions() bool {
	return f.ohlc() && f.Step > 0 && f.Step < 24*time.Hour && f.options.Grids != nil && !f.options.Returns
}

// trialPass makes a trial pass over the file's quotes.
func (f *file) trialPass(through func(rows.Reader) error) error {
	r, err := f.open(rows.Pass{}, true, false)
	if err != nil {
		return err
	}
	return errors.Join(through(r), r.Close())
}

// scan hands the file's quotes to visit, until that returns false.
func (f *file) scan(visit func(*bars.Quote) bool) error {
	return f.trialPass(func(r rows.Reader) error {
		var row rows.Row
		for {
			if err := r.Read(&row); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			for i := range row.Quotes {
				if !visit(&row.Quotes[i]) {
					return nil
				}
			}
		}
	})
}
