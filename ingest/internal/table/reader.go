package table

import (
	"fmt"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// reader reads a delimited file.
type reader struct {
	*source.Lines
	*Table
	pass rows.Pass
	// given is the symbol that the user gave the file.
	given  string
	cells  *cell.Reader
	stamps scan.StampParser
	clock  scan.Zone
	names  scan.Names
	joined []byte
	// pending are the series not yet taken from row. at is the row's time.
	pending []series
	row     [][]byte
	at      time.Time
	// fastRoles gives each column's role, if rows can take the fast path.
	fastRoles []role
	// written is the last row's stamp.
	written scan.Stamp
	// carried holds the last bid and ask, for layouts that leave an unchanged side empty.
	carried [2]float64
	// only is the first symbol seen in a file that the user gave a symbol.
	only    string
	history rowHistory
}

// Open begins a pass over the source that was probed. With ahead set, simple ticks are read
// on another core, and a row stays valid only until the second Read after it.
func (t *Table) Open(src *source.Source, pass rows.Pass, ahead bool) (rows.Reader, error) {
	r, err := t.open(src, pass)
	if err != nil {
		return nil, err
	}
	if ahead && r.fastRoles != nil {
		return prefetch(r), nil
	}
	return r, nil
}

func (t *Table) open(src *source.Source, pass rows.Pass) (*reader, error) {
	cells, err := t.grid.Open(src, pass.Last)
	if err != nil {
		return nil, err
	}
	r := &reader{Lines: cells.Lines, Table: t, pass: pass, given: src.Given, clock: t.Clock, cells: cells, stamps: t.stamps}
	if r.given == "" && len(t.constant) == 0 && r.EndInNewline() {
		r.fastRoles = t.fastPathRoles()
	}
	return r, nil
}

func (r *reader) Read(into *rows.Row) error {
	into.Quotes = into.Quotes[:0]
	for {
		if err := r.nextQuotes(into); err != nil || len(into.Quotes) > 0 {
			return err
		}
		cells, err := r.cells.Row()
		if err != nil {
			return err
		}
		if !r.readStamp(cells) || len(cells) > len(r.header) {
			if !r.grid.IsCommentOrHeader(cells) {
				r.pass.Drop(r.Number())
			}
			continue
		}
		if err := r.checkSymbolChange(cells); err != nil {
			return err
		}
		r.row = cells
		r.at = r.rowTime()
		r.pending = r.series
	}
}

// nextQuotes takes what is left of the line. A row has room for one opening price, so each
// symbol's bar is a row of its own unless they are days.
func (r *reader) nextQuotes(into *rows.Row) error {
	into.Time = r.at
	for len(r.pending) > 0 && (len(into.Quotes) == 0 || !r.ohlc || r.Dated) {
		if err := r.quote(into, &r.pending[0], r.row); err != nil {
			return err
		}
		r.pending = r.pending[1:]
	}
	return nil
}

// stampText returns the row's date and time, which may be in two columns.
func (r *reader) stampText(cells [][]byte) []byte {
	if r.date < 0 {
		return source.Cell(cells, r.time)
	}
	r.joined = r.appendStamp(r.joined[:0], cells)
	return r.joined
}

// readStamp parses the row's stamp into r.written. Rows with no time are counted as consecutive days.
func (r *reader) readStamp(cells [][]byte) (ok bool) {
	if r.time < 0 {
		r.written = scan.Stamp{Wall: r.written.Wall + day, DateOnly: true}
		return !r.grid.IsCommentOrHeader(cells)
	}
	r.written, ok = r.stamps.Parse(r.stampText(cells))
	return ok
}

// rowTime converts r.written to the UTC time of the row's quotes.
func (r *reader) rowTime() time.Time {
	s := r.written
	switch {
	case r.Dated:
		return time.Unix(s.Wall+r.dayShift, 0).UTC().Truncate(24 * time.Hour)
	case !s.Zoned && r.descending:
		s.Wall = r.clock.InstantBackward(s.Wall)
	case !s.Zoned:
		s.Wall = r.clock.Instant(s.Wall)
	}
	s.Wall += r.shift
	return s.UTC()
}

// quote appends one series' quote to the row. A missing price is skipped, and a malformed price is reported.
func (r *reader) quote(into *rows.Row, s *series, cells [][]byte) error {
	bidText, askText := source.Cell(cells, s.bid), source.Cell(cells, s.ask)
	bid, bidOK := r.style.Parse(bidText)
	ask, askOK := bid, bidOK
	if s.ask != s.bid {
		ask, askOK = r.style.Parse(askText)
	}
	if r.carry {
		if len(bidText) == 0 {
			bid, bidOK = r.carried[0], true
		}
		if len(askText) == 0 {
			ask, askOK = r.carried[1], true
		}
		if bidOK && askOK {
			r.carried = [2]float64{bid, ask}
			if (len(bidText) == 0 && (bid == 0 || len(askText) == 0)) || (len(askText) == 0 && ask == 0) {
				return nil // a trade, or the other side has not come yet
			}
		}
	}
	if !bidOK || !askOK || math.IsNaN(bid) {
		if (r.wide || s.bid == s.ask) && scan.NoValue(bidText) && scan.NoValue(askText) {
			return nil
		}
		if !bidOK || !askOK {
			r.pass.Drop(r.Number())
			return nil
		}
	}
	if bid == math.MaxInt64 || ask == math.MaxInt64 {
		bid, ask = math.Inf(1), math.Inf(1) // the null of fixed-point prices
	}
	symbol := s.symbol
	if r.symbol >= 0 {
		symbol = r.names.Intern(source.Cell(cells, r.symbol))
	}
	if given := r.given; given != "" {
		if r.only == "" {
			r.only = symbol
		}
		if symbol != r.only {
			return fmt.Errorf("it holds both %s and %s, so it cannot be named %s", r.only, symbol, given)
		}
		symbol = given
	}
	if r.ohlc {
		into.Open = r.openingPrices(s.opening, cells, bid)
	}
	into.Quotes = append(into.Quotes, bars.Quote{
		Symbol: symbol,
		Time:   into.Time,
		Bid:    bid,
		Ask:    ask,
		Dated:  r.Dated,
		Ref:    r.pass.Ref + int64(r.Number()),
	})
	return nil
}
