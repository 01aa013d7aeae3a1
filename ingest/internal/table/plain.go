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
	text, symbol := r.Buffered(), r.series[0].symbol
	var bid, ask float64
	var second int64
	var nanos int32
	for i, role := range r.plain {
		length := 0
		switch role {
		case roleTime:
			if second, nanos, length = r.stamps.SameHour(text); length == 0 {
				second, nanos, length = r.stamps.NextHour(text)
			}
		case roleBid:
			bid, length = scan.Decimal(text)
		case roleAsk:
			ask, length = scan.Decimal(text)
		default:
			for length < len(text) && text[length] != r.delimiter && text[length]-'#' <= '~'-'#' {
				length++
			}
			if role == roleSymbol {
				symbol = r.names.Intern(text[:length])
			}
		}
		end := r.delimiter
		if text = text[length:]; i == len(r.plain)-1 {
			if end = '\n'; len(text) > 0 && text[0] == '\r' {
				text = text[1:]
			}
		}
		if length == 0 || len(text) == 0 || text[0] != end {
			return false
		}
		text = text[1:]
	}
	r.Took(text)
	// Writing the fields in place saves a copy that stalls the processor.
	q.Symbol, q.Time, q.Bid, q.Ask, q.Ref = symbol, time.Unix(second, int64(nanos)).UTC(), bid, ask, r.pass.Ref+int64(r.Number())
	return true
}
