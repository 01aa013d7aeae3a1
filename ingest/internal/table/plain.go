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
	simpleRow := !t.wide && !t.carry && t.delimiter != ' ' && t.series[0].bid != t.series[0].ask
	simpleNumbers := !t.style.DecimalComma && !t.style.Whole
	simpleTime := t.date < 0 && t.time >= 0 && t.stamps.Form.Name == "" && !t.Dated && !t.Local && t.shift == 0
	if !simpleRow || !simpleNumbers || !simpleTime {
		return nil
	}
	roles := slices.Repeat([]role{roleOther}, len(t.header))
	roles[t.time] = roleTime
	roles[t.series[0].bid] = roleBid
	roles[t.series[0].ask] = roleAsk
	if t.symbol >= 0 {
		roles[t.symbol] = roleSymbol
	}
	return roles
}

// readPlain takes the next line in one pass over its bytes, which is faster than
// splitting it first. At anything unusual it takes nothing, and reports false.
func (r *reader) readPlain(q *bars.Quote) bool {
	// The fields are written in place: a copy stalls the processor, and locals spill.
	text := r.Buffered()
	at := 0
	delimiter := r.delimiter
	last := len(r.plain) - 1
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
			q.Time = time.Unix(second, int64(nanos)).UTC()
			length = n
		default:
			length = scan.Bare(cell, delimiter)
			if role == roleSymbol {
				q.Symbol = r.names.Intern(cell[:length])
			}
		}
		at += length + 1
		// A delimiter must follow every cell but the last.
		if length == 0 || at > len(text) || (text[at-1] == delimiter) == (i == last) {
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
	q.Dated = false
	q.Ref = r.pass.Ref + int64(r.Number())
	return true
}
