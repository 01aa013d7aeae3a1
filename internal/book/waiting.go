package book

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// The figures of a file, a backlog or fed history may come long before the bars of their day.
// They wait for those, so that the records are the same however the two were interleaved.

// maxWaiting leaves room for decades of them.
const maxWaiting = 50_000

// mustWait reports whether a message's figures are to wait. A live one never does, since its
// desk must be watched even while the quotes have stopped.
func (b *Books) mustWait(p *portfolio, msg *figures.Message, arrival time.Time) bool {
	if p.view == nil || !isForLedger(msg) || isLive(msg.Day, arrival) || msg.Day <= p.view.LastClosed() {
		return false
	}
	if len(p.waiting) > 0 && compareDue(*msg, p.waiting[0]) >= 0 {
		return true
	}
	if !b.beside() {
		return isOfClose(msg) || msg.Day > p.nextDay()
	}
	// Beside its group a desk is judged with no quotes at all, so only what is far ahead waits.
	const month = 31
	l, latest := p.desk().ledger, p.view.Latest()
	farAhead := !arrival.IsZero() && latest != 0 && msg.Day > max(latest, p.today())+month
	return (farAhead && isOfClose(msg)) || len(l.Entries)-l.UpTo(p.today()) >= maxAhead
}

func isForLedger(msg *figures.Message) bool { return msg.HasFigures() || msg.Note != nil }

// isOfClose reports whether a message falls due at the close of its day, and not at its start.
func isOfClose(msg *figures.Message) bool { return msg.HasResult() || msg.Note != nil }

// nextDay returns the day that is open or that opens next, or 0 before any bar.
func (p *portfolio) nextDay() bars.Day {
	if open := p.view.Open(); open != nil {
		return open.Day
	}
	if closed := p.view.LastClosed(); closed != 0 {
		return p.grid.Next(closed)
	}
	return 0
}

// compareDue orders figures by day, and a day's results after its VaR.
func compareDue(a, b figures.Message) int {
	if a.Day != b.Day || isOfClose(&a) == isOfClose(&b) {
		return cmp.Compare(a.Day, b.Day)
	}
	if isOfClose(&a) {
		return 1
	}
	return -1
}

// wait queues a message's figures. Its VaR falls due before its results.
func (p *portfolio) wait(msg *figures.Message) error {
	if len(p.waiting) >= maxWaiting {
		return fmt.Errorf("the figures are left out: %d others already wait for their bars", maxWaiting)
	}
	before := figures.Message{Day: msg.Day, Dated: true, VaR: msg.VaR, ES: msg.ES}
	after := figures.Message{
		Day: msg.Day, Dated: true, PnL: msg.PnL, Hypothetical: msg.Hypothetical, Theoretical: msg.Theoretical, PIT: msg.PIT,
		Note: msg.Note, By: msg.By,
	}
	for _, part := range [...]figures.Message{before, after} {
		i := len(p.waiting)
		for i > 0 && compareDue(p.waiting[i-1], part) > 0 {
			i--
		}
		if isForLedger(&part) {
			p.waiting = slices.Insert(p.waiting, i, part)
		}
	}
	return nil
}

// dueBefore returns how many of the waiting figures come before a day's results.
func (p *portfolio) dueBefore(day bars.Day) (n int) {
	for n < len(p.waiting) && (p.waiting[n].Day < day || (p.waiting[n].Day == day && !isOfClose(&p.waiting[n]))) {
		n++
	}
	return n
}

// dueAfter returns how many are due once a step is done: at a close, all up to the next day's VaR.
func (p *portfolio) dueAfter(step market.Step) int {
	if !step.Closes || len(p.waiting) == 0 {
		return 0
	}
	return p.dueBefore(p.grid.Next(step.Day.Day))
}

// deliver takes the first n of the waiting figures.
func (b *Books) deliver(p *portfolio, n int) {
	due := p.waiting[:n]
	p.waiting = p.waiting[n:]
	var now time.Time
	if p.view != nil { // the portfolio may have lost its group since they began to wait
		now = p.view.Now()
	}
	for i := range due {
		if err := b.apply(p, &due[i], time.Time{}, now); err != nil {
			b.out.Warn(now, fmt.Sprintf("portfolio %q: %s: %v", p.Name, due[i].Day, err))
		}
	}
}
