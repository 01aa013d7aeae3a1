package book

import (
	"cmp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// A ledger moves by being copied into other books. Those may be at another place in the input,
// so it remembers how far it has come, and passes over what it has had already.

// Lineage tells the copies of one ledger from other ledgers of its name, and puts them in order.
type Lineage struct {
	// Origin names the group in which the ledger began.
	Origin string
	// Moves grows each time that it is taken up again.
	Moves int64
}

// provenance is where a portfolio's ledger comes from, and how far it has come.
type provenance struct {
	// lineage has no Origin until the ledger is first taken up.
	lineage Lineage
	// arrival is that of the latest message that came through a broker.
	arrival time.Time
	// resumed says that no later message has come since the ledger was taken up.
	resumed bool
	// valuedThrough is the time up to which the ledger was valued before, until the view reaches that.
	valuedThrough time.Time
}

func (p *provenance) archive(a *archive.Codec) {
	a.Text(&p.lineage.Origin)
	a.Int64(&p.lineage.Moves)
	a.Time(&p.arrival, &p.valuedThrough)
	a.Bool(&p.resumed)
}

// behind reports whether the view has yet to reach the time that the ledger has.
func (p *provenance) behind() bool { return !p.valuedThrough.IsZero() }

// hasHad reports whether the ledger took a message before it moved, and notes any other.
func (p *provenance) hasHad(arrival time.Time) bool {
	if arrival.After(p.arrival) {
		p.arrival, p.resumed = arrival, false
	}
	return p.resumed && !arrival.IsZero()
}

// hasHadStep is hasHad for a step of the market.
func (p *portfolio) hasHadStep(step market.Step) bool {
	through := p.valuedThrough
	if !p.behind() || step.Time.Before(through) {
		return p.behind()
	}
	p.valuedThrough = time.Time{}
	e := p.desk().ledger.Get(step.Day.Day)
	return step.Time.Equal(through) && e != nil && e.Closed
}

// Summary describes a portfolio's ledger.
type Summary struct {
	Group, Portfolio string
	Lineage
	// Kept says that the portfolio is no longer among the group's.
	Kept bool
	// Blank says that the ledger holds nothing yet.
	Blank bool
	// Today is the latest day that has begun, or 0.
	Today bars.Day
	// Arrival is that of the latest message that came through a broker, or zero.
	Arrival time.Time
}

// Compare orders ledgers from the oldest to the newest.
func (s Summary) Compare(other Summary) int {
	switch {
	case s.Blank && !other.Blank:
		return -1
	case other.Blank && !s.Blank:
		return 1
	}
	return cmp.Or(cmp.Compare(s.Today, other.Today), s.Arrival.Compare(other.Arrival), cmp.Compare(s.Moves, other.Moves))
}

// Follows reports whether the ledger is a later copy of another.
func (s Summary) Follows(other Summary) bool {
	return s.Origin == other.Origin && s.Moves > other.Moves
}

// Replaces reports whether it also has all that the other has.
func (s Summary) Replaces(other Summary) bool {
	return s.Follows(other) && !s.Blank && s.Today >= other.Today && !s.Arrival.Before(other.Arrival)
}

// Summaries describes the ledgers, the kept ones last.
func (b *Books) Summaries() (all []Summary) {
	for i, p := range slices.Concat(b.all, b.kept) {
		all = append(all, Summary{
			Group: b.Group.Name, Portfolio: p.Name, Kept: i >= len(b.all), Blank: p.blank(),
			Today: p.today(), Arrival: p.arrival,
			Lineage: Lineage{Origin: cmp.Or(p.lineage.Origin, b.Group.Name), Moves: p.lineage.Moves},
		})
	}
	return all
}

// ledgerOf returns the portfolio of that name, kept or not, or nil.
func (b *Books) ledgerOf(name string) *portfolio {
	if i := slices.IndexFunc(b.kept, func(p *portfolio) bool { return p.Name == name }); i >= 0 {
		return b.kept[i]
	}
	return b.byName[address{name: name}]
}

// Copy gives a portfolio the ledger of its name that other books have, and reports whether they
// have one. One that is here only for its parent takes only the holdings.
func (b *Books) Copy(to Envelope, from *Books) bool {
	source := from.ledgerOf(to.Portfolio)
	if source == nil {
		return false
	}
	p, copied := b.byName[address{to.Group, to.Portfolio}], &portfolio{}
	archive.Copy(
		func(a *archive.Codec) { b.archiveKept(a, copied) },
		func(a *archive.Codec) { from.archiveKept(a, source.setAside(nil)) },
	)
	p.inheritHoldings(copied)
	if !p.elsewhere {
		copied.desk().alerts = p.desk().alerts
		p.inherit(copied, nil)
		p.filedThrough = 0 // so that this group's records have the year too
	}
	p.forgetValuations()
	return true
}

// forgetValuations is for when the portfolio's holdings have been replaced.
func (p *portfolio) forgetValuations() {
	for ; p != nil; p = p.parent {
		p.valuation, p.outlooks = nil, nil
	}
}

// Resume has a ledger go on here under the given lineage. It values the recent days that closed
// while the ledger was away, and calls catchUp to send it the messages that it missed.
func (b *Books) Resume(to Envelope, lineage Lineage, catchUp func()) {
	p := b.byName[address{to.Group, to.Portfolio}]
	if p.elsewhere {
		catchUp()
		return
	}
	p.lineage, p.resumed = lineage, true
	if p.view != nil {
		to.Clock = period.Later(to.Clock, p.view.Now())
		p.meetView()
	} else {
		p.valuedThrough = time.Time{}
	}
	catchUp()
	if !p.resumed {
		p.filedThrough = 0 // what it missed may have corrected any day
	}
	if p.today() != 0 {
		now, day := p.timeOf(&figures.Message{Day: p.today()}, to.Clock)
		b.review(p, now, day, false)
	}
}

// meetView finds whether the ledger or the view is further on, and brings the ledger up to the view.
func (p *portfolio) meetView() {
	unvalued := p.today()
	if e := p.desk().ledger.Get(p.today()); e != nil && e.Closed {
		unvalued++
		p.valuedThrough = period.Later(p.valuedThrough, p.grid.LastBar(e.Day))
	} else if e != nil {
		p.valuedThrough = period.Later(p.valuedThrough, e.Start)
	}
	if !p.view.Now().Before(p.valuedThrough) {
		p.valuedThrough = time.Time{}
		p.revalueClosed(&effect{}, unvalued)
	}
}
