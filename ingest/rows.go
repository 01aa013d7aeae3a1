package ingest

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// row is what one line holds: quotes of one time, or external input.
type row struct {
	time     time.Time
	quotes   []bars.Quote
	external *External
}

// rows is one pass over a file.
type rows interface {
	// read fills in the next row that holds something, or returns io.EOF.
	read(*row) error
	Close() error
}

// tableRows reads a delimited file.
type tableRows struct {
	*lines
	*table
	file   *file
	drop   func(bars.Reason, int)
	cells  splitter
	stamps stampParser
	zone   zone
	names  names
	joined []byte
	// plain gives each column's role, if rows can take the fast way.
	plain    []role
	firstRef int64
	// written is the last row's stamp.
	written stamp
	// carried holds the last bid and ask, and only the symbol that was seen first.
	carried [2]float64
	only    string
}

func (f *file) openTable(last bool, drop func(bars.Reason, int)) (*tableRows, error) {
	l, err := openLines(&f.source, last)
	if err != nil {
		return nil, err
	}
	for range f.table.skip {
		_, _ = l.record() // the probe has read these
	}
	return &tableRows{
		lines: l, table: f.table, file: f, drop: drop, zone: f.zone, plain: f.plainRoles(l), firstRef: f.ref(0),
		cells: splitter{delimiter: f.table.delimiter}, stamps: stampParser{monthFirst: f.order == monthFirst},
	}, nil
}

func (r *tableRows) read(into *row) error {
	for into.quotes = into.quotes[:0]; len(into.quotes) == 0; {
		line, err := r.record()
		if err != nil {
			return err
		}
		cells := r.cells.split(line)
		if len(cells) == 0 {
			continue
		}
		if !r.stamp(cells) || len(cells) > len(r.header) {
			if !r.remark(cells) {
				r.drop(bars.Malformed, r.number)
			}
			continue
		}
		into.time = r.instant()
		for i := range r.series {
			if err := r.quote(into, &r.series[i], cells); err != nil {
				return err
			}
		}
	}
	return nil
}

func cell(cells [][]byte, i int) []byte {
	if i < len(cells) {
		return cells[i]
	}
	return nil
}

// stampText returns the row's date and time, which may be in two columns.
func (r *tableRows) stampText(cells [][]byte) []byte {
	if r.date < 0 {
		return cell(cells, r.time)
	}
	r.joined = append(append(append(r.joined[:0], cell(cells, r.date)...), ' '), cell(cells, r.time)...)
	return r.joined
}

func (r *tableRows) stamp(cells [][]byte) (ok bool) {
	if r.time < 0 {
		r.written = stamp{wall: r.written.wall + 86400, dateOnly: true}
		return !r.remark(cells)
	}
	r.written, ok = r.stamps.parse(r.stampText(cells))
	return ok
}

func (r *tableRows) instant() time.Time {
	s := r.written
	switch {
	case r.file.Dated:
		return time.Unix(s.wall, 0).UTC().Truncate(24 * time.Hour)
	case !s.zoned:
		s.wall = r.zone.instant(s.wall)
	}
	s.wall += r.file.shift
	return s.utc()
}

func (r *tableRows) quote(into *row, s *series, cells [][]byte) error {
	bidText, askText := cell(cells, s.bid), cell(cells, s.ask)
	bid, bidOK := r.style.parse(bidText)
	ask, askOK := bid, bidOK
	if s.ask != s.bid {
		ask, askOK = r.style.parse(askText)
	}
	if r.carry {
		if len(bidText) == 0 {
			bid, bidOK = r.carried[0], true
		}
		if len(askText) == 0 {
			ask, askOK = r.carried[1], true
		}
		if bidOK && askOK {
			if r.carried = [2]float64{bid, ask}; (len(bidText) == 0 && (bid == 0 || len(askText) == 0)) || (len(askText) == 0 && ask == 0) {
				return nil // a trade, or the other side has not come yet
			}
		}
	}
	if !bidOK || !askOK || bid != bid {
		if (r.wide || s.bid == s.ask) && noValue(bidText) && noValue(askText) {
			return nil
		}
		if !bidOK || !askOK {
			r.drop(bars.Malformed, r.number)
			return nil
		}
	}
	symbol := s.symbol
	if r.symbol >= 0 {
		symbol = r.names.intern(cell(cells, r.symbol))
	}
	if given := r.file.source.symbol; given != "" {
		if r.only == "" {
			r.only = symbol
		}
		if symbol != r.only {
			return fmt.Errorf("it holds both %s and %s, so it cannot be named %s", r.only, symbol, given)
		}
		symbol = given
	}
	into.quotes = append(into.quotes, bars.Quote{Symbol: symbol, Time: into.time, Bid: bid, Ask: ask, Dated: r.file.Dated, Ref: r.file.ref(r.number)})
	return nil
}
