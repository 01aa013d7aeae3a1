package holdings

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/book/market"
)

// trading follows an owner's holdings through their changes. Each line's day is a sum over
// the stretches between its own changes, so a line that stays as it is goes on unbroken.
type trading struct {
	stretches []stretch
	// places finds a line's stretch.
	places map[lineKey]int
}

type lineKey struct {
	name string
	kind kind
}

// stretch is a line as it stands, with what it made before its last change.
type stretch struct {
	line
	// dealt says that it has changed today, at the mark from.
	dealt bool
	from  mark
	// converted and local are the gains of the stretches before, as line.gain gives them.
	converted, local float64
	// unpriced says that one of those could not be valued.
	unpriced bool
}

func (s *stretch) flat() bool { return s.size == 0 && s.gamma == 0 }

// dealsUntil returns the time up to which changes are dealt. The close deals all of the day's.
func (v *Valuation) dealsUntil(closes bool) time.Time {
	if closes {
		_, end := v.view.Grid.Hours(v.day.Day)
		return end
	}
	return v.prices.Time
}

// deal makes the changes that are due at a step. An owner's are dealt at a bar of its own groups.
func (v *Valuation) deal(step []*market.Bar, closes bool) {
	until := v.dealsUntil(closes)
	for i := range v.accounts {
		a := &v.accounts[i]
		changes := a.Timeline.between(a.dealtThrough, until)
		ownBar := func(bar *market.Bar) bool { return slices.Contains(a.Groups, bar.Group) }
		if len(changes) == 0 || (!closes && !slices.ContainsFunc(step, ownBar)) {
			continue
		}
		v.updateRates()
		for _, change := range changes {
			v.change(a, change)
			v.Changes++
		}
		a.dealtThrough = changes[len(changes)-1].Time
		v.symbols = nil
	}
}

// change replaces all of an owner's holdings.
func (v *Valuation) change(a *account, s Statement) {
	if a.trading == nil {
		a.trading = &trading{places: map[lineKey]int{}}
		for _, l := range a.opening {
			a.trading.stretchOf(l).line = l
		}
	}
	dealtAt := map[string]float64{}
	for _, item := range s.Items {
		if symbol := v.view.Find(item.Key, a.Groups); item.Dealt && symbol >= 0 {
			dealtAt[v.view.Symbols[symbol].Symbol] = item.Price
		}
	}
	s.Day = v.day.Day // it is on this day's terms
	next := map[lineKey]line{}
	for _, l := range v.resolve(a.Owner, s) {
		a.trading.stretchOf(l)
		next[lineKey{l.name, l.kind}] = l
	}
	for i := range a.trading.stretches {
		old := &a.trading.stretches[i]
		l := next[lineKey{old.name, old.kind}]
		if l.size == old.size && l.gamma == old.gamma {
			continue
		}
		_, at := v.marks(&old.line)
		if price, given := dealtAt[old.name]; given && old.symbol != noSymbol && (price > 0 || v.isLevel(&old.line)) {
			at.price = price
		} else if old.kind == theta {
			at.price = v.shareOfDay(s.Time)
		}
		v.endStretch(old, at)
		old.size, old.gamma = l.size, l.gamma
	}
}

// stretchOf returns a line's stretch, which is flat if it is new.
func (t *trading) stretchOf(l line) *stretch {
	key := lineKey{l.name, l.kind}
	i, known := t.places[key]
	if !known {
		i = len(t.stretches)
		t.places[key] = i
		l.size, l.gamma = 0, 0
		t.stretches = append(t.stretches, stretch{line: l})
	}
	return &t.stretches[i]
}

// endStretch books what a line has made up to a mark, and begins its next stretch there.
func (v *Valuation) endStretch(s *stretch, at mark) {
	if !s.flat() {
		converted, local := s.gain(v.start(s), at, v.isLevel(&s.line))
		if math.IsNaN(converted + local) {
			s.unpriced = true
		} else {
			s.converted += converted
			s.local += local
		}
	}
	s.dealt, s.from = true, at
}

// start returns the mark that a stretch runs from. One that was dealt before there was a
// price or a rate runs from the first.
func (v *Valuation) start(s *stretch) mark {
	from, _ := v.marks(&s.line)
	if s.dealt && !math.IsNaN(s.from.price) {
		from.price = s.from.price
	}
	if s.dealt && !math.IsNaN(s.from.rate) {
		from.rate = s.from.rate
	}
	return from
}

// tradedLines yields each line that an owner has had today, with what it has made or NaN.
func (v *Valuation) tradedLines(a *account) iter.Seq2[*line, float64] {
	return func(yield func(*line, float64) bool) {
		if a.trading == nil {
			for i := range a.opening {
				if !yield(&a.opening[i], v.sinceClose(&a.opening[i])) {
					return
				}
			}
			return
		}
		for i := range a.trading.stretches {
			if s := &a.trading.stretches[i]; !yield(&s.line, v.made(s)) {
				return
			}
		}
	}
}

func (v *Valuation) made(s *stretch) float64 {
	switch {
	case !s.dealt:
		return v.sinceClose(&s.line)
	case s.unpriced:
		return math.NaN()
	}
	_, now := v.marks(&s.line)
	var converted, local float64
	if !s.flat() {
		converted, local = s.gain(v.start(s), now, v.isLevel(&s.line))
	}
	return s.converted + converted + (s.local+local)*now.rate
}
