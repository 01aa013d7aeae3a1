package table

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// fastPathRoles returns each column's role if readFast can read the table, and otherwise nil.
// The table must hold ticks with a bid, an ask and stamps that need no adjustment.
func (t *Table) fastPathRoles() []role {
	simpleRow := !t.wide && !t.carry && t.grid.Delimiter != ' ' && t.series[0].bid != t.series[0].ask
	ownColumns := max(t.time, t.symbol, t.series[0].bid, t.series[0].ask) < t.grid.Width
	simpleTime := t.date < 0 && t.time >= 0 && t.stamps.Form.Name == "" && !t.Dated && !t.Local && t.shift == 0
	if !simpleRow || !ownColumns || t.style.mark != cell.DecimalPoint || !simpleTime {
		return nil
	}
	roles := slices.Repeat([]role{roleOther}, t.grid.Width)
	roles[t.time] = roleTime
	roles[t.series[0].bid] = roleBid
	roles[t.series[0].ask] = roleAsk
	if t.symbol >= 0 {
		roles[t.symbol] = roleSymbol
	}
	return roles
}

// readFast takes the next line in one pass over its bytes, which is faster than
// splitting it first. At anything unusual it takes nothing, and reports false.
func (r *reader) readFast(q *bars.Quote) bool {
	// The fields are written straight into q: copying a quote stalls the processor, and locals spill from registers.
	text := r.Buffered()
	at := 0
	delimiter := r.grid.Delimiter
	last := len(r.fastRoles) - 1
	q.Symbol = r.series[0].symbol
	for i, role := range r.fastRoles {
		var length int
		rest := text[at:]
		switch role {
		case roleBid:
			q.Bid, length = scan.Decimal(rest)
		case roleAsk:
			q.Ask, length = scan.Decimal(rest)
		case roleTime:
			second, nanos, n := r.stamps.SameHour(rest)
			if n == 0 {
				second, nanos, n = r.stamps.NextHour(rest)
			}
			q.Time = time.Unix(second, int64(nanos)).UTC()
			length = n
		default:
			length = scan.PlainLength(rest, delimiter)
			if role == roleSymbol {
				q.Symbol = r.names.Intern(rest[:length])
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
	r.ConsumeLine(text[at:])
	q.Dated = false
	q.Ref = r.pass.Ref + int64(r.Number())
	return true
}
