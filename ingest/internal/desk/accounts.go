package desk

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// split opens an account for each name in a column, or one for all if there is no column. It
// returns each account's rows in order of day and then of line.
func (s *sheet) split(b *body, names *labels) ([][]int32, error) {
	if names == nil {
		names = &labels{rows: make([]int32, len(b.lines)), texts: []string{""}}
	} else {
		s.assume("portfolios from %q", names.text)
		s.Assumed = append(s.Assumed, names.unify(b)...)
	}
	named := slices.DeleteFunc(slices.Clone(names.texts), func(text string) bool { return text == "" })
	byName := make([][]int32, len(names.texts))
	for row, i := range names.rows {
		switch row := int32(row); {
		case b.day(row) == noDay:
			s.Refuse(bars.Malformed, b.lines[row], "%q holds %.40q, which is no date, so the row is left out", b.dates.text, b.dates.texts[b.dates.rows[row]])
		case names.texts[i] == "" && len(named) > 0:
			s.Refuse(bars.Malformed, b.lines[row], "%q is empty, so the row is left out", names.text)
		default:
			byName[i] = append(byName[i], row)
		}
	}
	var order []int
	for i := range byName {
		if byName[i] != nil {
			order = append(order, i)
		}
	}
	if s.source.Given != "" && len(order) > 1 {
		return nil, fmt.Errorf("NAME=FILE names one portfolio, and the column %q holds %d", names.text, len(order))
	}
	// By name, so that nothing depends on the order of the rows.
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(names.texts[i], names.texts[j]) })
	var accounts [][]int32
	for _, i := range order {
		slices.SortFunc(byName[i], func(x, y int32) int { return cmp.Or(cmp.Compare(b.day(x), b.day(y)), cmp.Compare(x, y)) })
		accounts, s.Accounts = append(accounts, byName[i]), append(s.Accounts, rows.Account{Name: cmp.Or(s.source.Given, names.texts[i])})
	}
	return accounts, nil
}

// chooseNames returns the first column that leaves about one row for a name and a day. Of those
// after the headed ones it takes none unless the dates alone repeat.
func (b *body) chooseNames(headed int) *labels {
	tells := func(names []int32) bool {
		keys := make([]int64, len(names))
		for row, name := range names {
			keys[row] = int64(name)<<32 | int64(b.dates.rows[row])
		}
		slices.Sort(keys)
		return 10*len(slices.Compact(keys)) >= 8*len(names)
	}
	if headed > 0 || 10*len(b.dates.texts) < 8*len(b.lines) {
		for i := range b.labels {
			l := &b.labels[i]
			if (i < headed || 2*len(l.texts) <= len(b.lines)) && (len(b.labels) == 1 && headed == 1 || tells(l.rows)) && (i < headed || headed == 0) {
				return l
			}
		}
	}
	if headed > 0 {
		return &b.labels[0]
	}
	return nil
}

// unify gives names that differ only in case, width or the coding of accents their commonest spelling.
// If two spellings have rows for one day, they are different portfolios and stay as typed.
func (l *labels) unify(b *body) (respelled []string) {
	uses, usual, keys := make([]int, len(l.texts)), map[string]int32{}, make([]string, len(l.texts))
	for _, i := range l.rows {
		uses[i]++
	}
	for i, text := range l.texts {
		keys[i] = strings.ToLower(norm.NFKC.String(text))
		if other, known := usual[keys[i]]; !known || cmp.Or(uses[i]-uses[other], strings.Compare(text, l.texts[other])) > 0 {
			usual[keys[i]] = int32(i)
		}
	}
	if len(usual) == len(l.texts) {
		return nil
	}
	type nameDay struct {
		key string
		day bars.Day
	}
	spelling, distinct := map[nameDay]int32{}, map[string]bool{}
	for row, i := range l.rows {
		at := nameDay{keys[i], b.day(int32(row))}
		if other, known := spelling[at]; known && other != i && at.day != noDay {
			distinct[at.key] = true
		}
		spelling[at] = i
	}
	for i, text := range l.texts {
		if other := l.texts[usual[keys[i]]]; other != text && !distinct[keys[i]] {
			respelled = append(respelled, fmt.Sprintf("%q taken as %q", text, other))
		}
	}
	for row, i := range l.rows {
		if !distinct[keys[i]] {
			l.rows[row] = usual[keys[i]]
		}
	}
	return respelled
}
