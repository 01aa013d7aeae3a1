package table

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// plainRoles returns each column's role if the table is one of ticks with nothing to
// adjust, and otherwise nil.
func (t *Table) plainRoles() []role {
	if t.wide || t.carry || t.date >= 0 || t.time < 0 || t.style.DecimalComma || t.style.Whole || t.stamps.Form.Name != "" || t.delimiter == ' ' || t.series[0].bid == t.series[0].ask ||
		t.Dated || t.Local || t.shift != 0 {
		return nil
	}
	roles := slices.Repeat([]role{roleOther}, len(t.header))
	if roles[t.time], roles[t.series[0].bid], roles[t.series[0].ask] = roleTime, roleBid, roleAsk; t.symbol >= 0 {
		roles[t.symbol] = roleSymbol
	}
	return roles
}

// readPlain takes the next line in one pass over its bytes, which is faster than
// splitting it first. At anything unusual it takes nothing, and reports false.
func (r *reader) readPlain(q *bars.Quote) bool {
	// The fields are written in place: a copy stalls the processor, and locals spill.
	text, at, delimiter, last := r.Buffered(), 0, r.delimiter, len(r.plain)-1
	q.Symbol = r.series[0].symbol
	for i, role := range r.plain {
		var length int
		cell := text[at:]
		switch role {
		case roleBid:
			q.Bid, length = scan.Decimal(cell)
		case roleAsk:
			q.Ask, length = scan.Decimal(cell)
		case roleTime:
			second, nanos, n := r.stamps.SameHour(cell)
			if n == 0 {
				second, nanos, n = r.stamps.NextHour(cell)
			}
			q.Time, length = time.Unix(second, int64(nanos)).UTC(), n
		default:
			if length = scan.Bare(cell, delimiter); role == roleSymbol {
				q.Symbol = r.names.Intern(cell[:length])
			}
		}
		if at += length + 1; length == 0 || at > len(text) || (text[at-1] == delimiter) == (i == last) {
			return false
		}
	}
	if text[at-1] == '\r' && at < len(text) {
		at++
	}
	if text[at-1] != '\n' {
		return false
	}
	r.Took(text[at:])
	q.Dated, q.Ref = false, r.pass.Ref+int64(r.Number())
	return true
}
