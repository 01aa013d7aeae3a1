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

// behavesAsVaR reports whether a column keeps its sign, and is passed on about as many days as its heading says.
// With no level in its heading, it must also be close to the size of a VaR.
func (s *sheet) behavesAsVaR(outcome, h heading) bool {
	if !s.keepsSign(h) || !s.inScale(outcome, h) || s.isCounter(h) || parameter.MatchString(h.text) {
		return false
	}
	passed, days := s.passes(outcome, h)
	if days < fewestToTell {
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
	vars := slices.DeleteFunc(s.withRole(valueAtRisk), func(h heading) bool { return h.symbolic && !s.keepsSign(h) })
	unknown := s.unknownNumbers()
	moving := slices.DeleteFunc(slices.Clone(unknown), func(h heading) bool { return !s.changesSign(h) })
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
		s.headings[outcomes[0].column].sense |= pnl
		s.warn("%q is taken as the P&L, as the only column that changes sign; state it with %s, or with --loss-column",
			outcomes[0].text, flagFor("pnl", outcomes[0]))
	default:
		s.chooseOutcome(returns, vars)
	}
}

// findVaRs marks those of the candidates that behave as a VaR, and returns them.
func (s *sheet) findVaRs(outcome heading, candidates []heading, needsLevel bool) []heading {
	found := slices.DeleteFunc(slices.Clone(candidates), func(h heading) bool { return !s.behavesAsVaR(outcome, h) })
	leveled := slices.DeleteFunc(slices.Clone(found), func(h heading) bool { return h.level == 0 })
	switch {
	case len(leveled) > 0:
		found = leveled
		s.assume("%s taken as VaR, by the levels in their headings and by how seldom they are passed", list(found))
	case len(found) == 0:
	case needsLevel:
		s.warn("%s could be a VaR for %q, and is not judged; to judge it give %s %s",
			list(found), outcome.text, flagFor("pnl", outcome), varFlags(found))
		return nil
	default:
		s.warn("%s taken as VaR only by how seldom the losses pass it, and no heading gives a level; state it with %s",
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

// notOneDay matches the headings that say in so many words that a VaR is not the one to judge.
var notOneDay = regexp.MustCompile(`(?i)lim|stress|svar|supported|ten.?day|\d[ _-]?(d|t|j)|week|month|annual|util|usage`)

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
		case h.has(other) && h.has(risks):
			return notOneDay.MatchString(h.text) || !s.behavesAsVaR(chosen[outcome].heading, h)
		}
		return h.role() == 0 && h.has(other|price|confidence) && h.level == 0
	})
	if len(unread) == 0 {
		return
	}
	h := unread[0]
	flag := flagFor("pnl", h)
	if s.keepsSign(h) {
		flag = varFlag(h)
	}
	s.warn("the numbers under %s are not read; if one is a VaR or a P&L, name each that is wanted, as in %s", list(unread), flag)
}

// warnOfIgnoredFigures names the columns that are headed as a desk's figures in a table that is read for its quotes.
func (s *sheet) warnOfIgnoredFigures() {
	ignored := s.where(func(h heading) bool {
		return h.role().has(results|risks) && (!h.symbolic || len(s.with(price)) > 0) && len(s.values(h)) > 0
	})
	if len(ignored) > 0 && !s.QuotesWanted && !s.PriceColumns {
		s.warn("the table is read as quotes, so %s is not judged as a desk's figure; for that give %s",
			list(ignored), s.suggestedFlags(false))
	}
}
