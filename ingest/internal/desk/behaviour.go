package desk

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// A reading is checked against the data: an outcome changes sign, and a VaR keeps its sign and is seldom passed.

// fewestToTell is how many numbers it takes to tell how a column behaves.
const fewestToTell = 5

// signs counts a column's first numbers below and above zero.
func (s *sheet) signs(h heading) (negative, positive int) {
	for _, value := range s.values(h) {
		if value < 0 {
			negative++
		} else if value > 0 {
			positive++
		}
	}
	return negative, positive
}

// changesSign reports whether a column has enough of both signs to be an outcome.
func (s *sheet) changesSign(h heading) bool {
	negative, positive := s.signs(h)
	return negative+positive >= fewestToTell && 5*min(negative, positive) >= negative+positive
}

func (s *sheet) keepsSign(h heading) bool {
	negative, positive := s.signs(h)
	return negative+positive > 0 && 20*min(negative, positive) <= negative+positive
}

// isCounter reports whether a column numbers the rows, or holds only yes and no.
func (s *sheet) isCounter(h heading) bool {
	values := s.values(h)
	counts, binary := len(values) > 1, true
	for i, v := range values {
		counts = counts && math.Abs(v-values[0]) == float64(i)
		binary = binary && (v == 0 || v == 1)
	}
	return counts || (binary && len(values) > 0)
}

// size returns the median size of a column's first numbers other than zero.
func (s *sheet) size(h heading) float64 {
	sizes := []float64{0}
	for _, value := range s.values(h) {
		if value != 0 {
			sizes = append(sizes, math.Abs(value*h.scale()))
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// inScale reports whether a column could be in the unit of an outcome's VaR. A day's move is usually a quarter
// of a 99% VaR, and the bounds leave room for one that is several times too high or too low.
func (s *sheet) inScale(outcome, risk heading) bool {
	ratio := s.size(outcome) / s.size(risk)
	return ratio > 0.03 && ratio < 3
}

// passes counts the first rows that have both numbers, and those on which the loss passes the size of the risk.
func (s *sheet) passes(outcome, risk heading) (passed, days int) {
	for _, row := range s.sample {
		result, hasResult := s.roughly(source.Cell(row, outcome.column))
		limit, hasLimit := s.roughly(source.Cell(row, risk.column))
		if hasResult && hasLimit && limit != 0 {
			days++
			if -result*outcome.scale() > math.Abs(limit*risk.scale()) {
				passed++
			}
		}
	}
	return passed, days
}

// parameter is the heading of what a model's output has beside its VaR.
var parameter = regexp.MustCompile(`(?i)^(cond\w*[ _.]?|realized[ _.]?|forecast[ _.]?)?` +
	`(sigma\d?|vol\w*|variance|std\w*|sd|rv|shape.*|skew|nu|df|lambda)([ _.]?(forecast|hat|t))?$`)

// couldBeVaR reports whether a column has the sign and roughly the size of an outcome's VaR.
func (s *sheet) couldBeVaR(outcome, h heading) bool {
	return s.keepsSign(h) && s.inScale(outcome, h) && !s.isCounter(h) && !parameter.MatchString(h.text)
}

// behavesAsVaR reports whether a column keeps its sign, and is passed on about as many days as its heading says.
// With no level in its heading, it must also be close to the size of a VaR.
func (s *sheet) behavesAsVaR(outcome, h heading) bool {
	passed, days := s.passes(outcome, h)
	if days < fewestToTell || !s.couldBeVaR(outcome, h) {
		return false
	}
	if h.level > 0 {
		return 3*passed <= days // a VaR that is far too low is for the verdict to condemn
	}
	return float64(passed) <= 1+0.08*float64(days) && s.size(outcome) > 0.08*s.size(h)
}

// unknownNumbers returns the columns of numbers whose headings name nothing that a desk's table has.
func (s *sheet) unknownNumbers() []heading {
	return s.where(func(h heading) bool {
		const known = date | symbol | price | other | money | position | units | yield
		return h.text != "" && h.role() == 0 && !h.stated && !h.has(known) && len(s.cells(h)) > 0 && s.numeric(h)
	})
}

// findByData gives a role to the columns that no heading gives one: a return or the only column of both signs
// beside a VaR, and what behaves as a VaR beside an outcome.
func (s *sheet) findByData() {
	const widest = 100
	if len(s.headings) > widest || (s.QuotesWanted && s.stated == 0) {
		return
	}
	returns := s.where(func(h heading) bool { return h.has(yield) && h.role() == 0 && !h.has(other|price) && s.numeric(h) })
	outcomes := append(s.withRole(results), returns...)
	vars := slices.DeleteFunc(s.withRole(valueAtRisk), func(h heading) bool {
		return !s.numeric(h) || (h.symbolic && !s.keepsSign(h))
	})
	unknown := s.unknownNumbers()
	prices := s.where(func(h heading) bool { return h.has(price) && !h.has(other|risks) })
	// Returns often keep the heading of the prices that they were made from.
	moving := slices.DeleteFunc(slices.Concat(unknown, prices), func(h heading) bool { return !s.changesSign(h) })
	guessed := len(outcomes) == 0 && len(moving) == 1
	if guessed {
		outcomes = moving
	}
	if len(outcomes) == 0 {
		return
	}
	if len(vars) == 0 && s.changesSign(outcomes[0]) {
		// Beside prices, or with no heading to go by, the size of a column is too little to tell it from an indicator.
		needsLevel := guessed || s.Returns || (len(s.with(price)) > 0 && len(s.withRole(results)) == 0)
		vars = s.findVaRs(outcomes[0], unknown, needsLevel)
	}
	switch {
	case len(vars) == 0:
	case guessed && s.inScale(outcomes[0], vars[0]):
		s.headings[outcomes[0].column].sense = pnl
		s.warn("%q is taken as the P&L, as the only column that changes sign; state it with %s, or with --loss-column",
			outcomes[0].text, flagFor("pnl", outcomes[0]))
	default:
		s.chooseOutcome(returns, vars)
	}
}

// plainLevel is a heading whose number is more like a level than a lag or a window.
var plainLevel = regexp.MustCompile(`%|9[579]|0[.,_p]?[09]|\.$`)

// findVaRs marks those of the candidates that behave as a VaR, and returns them.
func (s *sheet) findVaRs(outcome heading, candidates []heading, needsLevel bool) []heading {
	found := slices.DeleteFunc(slices.Clone(candidates), func(h heading) bool { return !s.behavesAsVaR(outcome, h) })
	leveled := slices.DeleteFunc(slices.Clone(found), func(h heading) bool {
		// A moving average is numbered as a level might be, and is never passed.
		passed, days := s.passes(outcome, h)
		return !plainLevel.MatchString(h.text) || h.level == 0 || (needsLevel && float64(3*passed+3) < h.level*float64(days))
	})
	switch {
	case len(leveled) > 0:
		found = leveled
		s.assume("%s taken as VaR, by the levels in their headings and by how seldom they are passed", list(found))
	case len(found) == 0 || needsLevel:
		s.doubted = slices.DeleteFunc(slices.Clone(candidates), func(h heading) bool { return !s.couldBeVaR(outcome, h) })
		s.outcome = outcome
		return nil
	default:
		s.warn("%s taken as VaR only by how seldom the losses pass it, and by no heading; state it with %s",
			list(found), varFlags(found))
	}
	for _, h := range found {
		s.headings[h.column].sense |= valueAtRisk
	}
	return found
}

func varFlags(headings []heading) string {
	var flags []string
	for _, h := range headings[:min(len(headings), 4)] {
		flags = append(flags, varFlag(h))
	}
	return strings.Join(flags, " ")
}

// chooseOutcome takes the returns as the outcome, unless the table has a P&L in the unit of a VaR.
func (s *sheet) chooseOutcome(returns, vars []heading) {
	fits := func(outcome heading) bool {
		return slices.ContainsFunc(vars, func(risk heading) bool { return s.inScale(outcome, risk) })
	}
	headed := s.withRole(results)
	if len(headed) > 0 && (slices.ContainsFunc(headed, fits) || !slices.ContainsFunc(returns, fits)) {
		return
	}
	for _, h := range headed {
		s.headings[h.column].sense = unknown
	}
	for _, h := range returns {
		s.headings[h.column].sense |= pnl
	}
}

// notOneDay matches the headings that say in so many words that a figure is not the one to judge.
var notOneDay = regexp.MustCompile(`(?i)lim|stress|svar|supported|ten.?day|\d[ _-]?(d|t|j)|` +
	`week|month|annual|util|usage|[ymqwli]td|cum`)

// warnOfUnread names the columns of numbers that could change the answer, with the flags that would read them.
func (s *sheet) warnOfUnread(unread []heading, chosen []column) {
	outcome := slices.IndexFunc(chosen, func(c column) bool { return c.role.has(results) })
	hasVaR := slices.ContainsFunc(chosen, func(c column) bool { return c.role == valueAtRisk })
	unread = slices.DeleteFunc(slices.Clone(unread), func(h heading) bool {
		switch {
		case s.exported, len(s.values(h)) == 0, !s.numeric(h), s.isCounter(h), h.has(overruled | date):
			return true
		case outcome < 0 || !hasVaR:
			return false
		case s.stated.has(valueAtRisk) && s.stated.has(results|loss), parameter.MatchString(h.text):
			return true
		case h.role() == 0 && h.has(risks):
			return notOneDay.MatchString(h.text) || !s.couldBeVaR(chosen[outcome].heading, h)
		case h.role() == 0 && h.has(results):
			return notOneDay.MatchString(h.text) || !s.changesSign(h)
		}
		return h.role() == 0 && h.level == 0 && (h.has(other|price) || (h.has(confidence) && s.distinctCells(h) <= mostLevels))
	})
	if len(unread) == 0 {
		return
	}
	h := unread[max(0, slices.IndexFunc(unread, func(h heading) bool { return h.has(results | risks | yield) }))]
	flag := flagFor("pnl", h)
	if s.keepsSign(h) {
		flag = varFlag(h)
	}
	s.warn("the numbers under %s are not read; if one is a VaR or a P&L, name each that is wanted, as in %s", list(unread), flag)
}

// warnOfAssumedLevel warns of a VaR whose level is only assumed, and which is passed as often as one at another.
func (s *sheet) warnOfAssumedLevel(risk heading, columns []column) {
	const fewest, times = 5, 2
	outcome := slices.IndexFunc(columns, func(c column) bool { return c.role.has(results) })
	if outcome < 0 || len(s.with(confidence)) > 0 {
		return
	}
	passed, days := s.passes(columns[outcome].heading, risk)
	if passed >= fewest && float64(passed) > times*usualLevel*float64(days) {
		s.warn("%q is judged at 99%%, since nothing gives its level, and it is passed on %.1f%% of its first days; "+
			"state the level with --var-level", risk.text, 100*float64(passed)/float64(days))
	}
}

// warnOfQuotes names what could be a desk's figures or holdings in a table that is read for its quotes.
func (s *sheet) warnOfQuotes() {
	if s.QuotesWanted || s.PriceColumns {
		return
	}
	headed := s.where(func(h heading) bool {
		return h.role().has(results|risks) && (!h.symbolic || len(s.with(price)) > 0) && len(s.values(h)) > 0
	})
	switch counts := s.quantityColumns(); {
	case len(s.doubted) > 0:
		s.warn("the table is read as quotes, so %s is not judged as a VaR; if it is one, give %s %s",
			list(s.doubted), flagFor("pnl", s.outcome), varFlags(s.doubted))
	case len(headed) > 0:
		s.warn("the table is read as quotes, so %s is not judged as a desk's figure; for that give %s",
			list(headed), s.suggestedFlags(false))
	case len(counts) > 0 && len(s.with(symbol)) > 0 && s.hasOnlyDays():
		s.warn("the table is read as quotes, and %q is not; if it is held, give %s, with --trades if the rows are trades",
			counts[0].text, flagFor("quantity", counts[0]))
	case s.listsHoldings():
		s.warn("the table is read as quotes; if it lists holdings, give %s", s.suggestedFlags(true))
	}
}

// listsHoldings reports whether a table with no heading of a price has values, or too few rows of each name for a history.
func (s *sheet) listsHoldings() bool {
	const widest = 100
	if len(s.headings) > widest || len(s.where(func(h heading) bool { return h.has(price) && !h.has(rate) })) > 0 {
		return false
	}
	valued := len(s.with(money|position)) > 0
	return s.hasOnlyDays() && len(s.wideColumns()) > 0 && slices.ContainsFunc(s.headings, func(h heading) bool {
		isText := !s.numeric(h) && !isDate(s.cells(h)[0])
		return isText && (valued || (s.distinctCells(h) > 2 && 2*s.distinctCells(h) >= len(s.sample)))
	})
}
