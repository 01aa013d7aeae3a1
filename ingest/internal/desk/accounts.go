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

// manyRows is the number of faulty rows from which a table is taken to be misread, and not just mistyped.
const manyRows = 10

// split opens an account for each name in a column, or a single account if names is nil. groups may be nil too.
// It returns each account's rows, in order of time and then of line.
func (s *sheet) split(b *body, names, groups *labels) ([][]int32, error) {
	var addresses map[string]rows.Account
	if names == nil {
		names = &labels{rows: make([]int32, len(b.lines)), texts: []string{""}}
	} else {
		s.assume("portfolios from %q", names.text)
		s.unify(names, b)
	}
	if groups != nil {
		names, addresses = s.qualifyByGroup(b, names, groups)
	}
	named := slices.DeleteFunc(slices.Clone(names.texts), func(text string) bool { return text == "" })
	byName := make([][]int32, len(names.texts))
	faults := len(s.Faults)
	for row, i := range names.rows {
		switch row := int32(row); {
		case b.day(row) == noDay:
			s.Refuse(bars.Malformed, b.lines[row], "%q holds %.40q, which is no date, so the row is left out",
				b.dates.text, b.dates.texts[b.dates.rows[row]])
		case names.texts[i] == "" && len(named) > 0:
			s.Refuse(bars.Malformed, b.lines[row], "%q is empty, so the row is left out", names.text)
		default:
			byName[i] = append(byName[i], row)
		}
	}
	if lost := s.Faults[faults:]; len(lost) >= manyRows && 2*len(lost) > len(b.lines) {
		return nil, fmt.Errorf("most rows (%d of %d) cannot be read; on line %d, %s",
			len(lost), len(b.lines), lost[0].Line, lost[0].Text)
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
		slices.SortFunc(byName[i], func(x, y int32) int { return cmp.Or(b.compareTimes(x, y), cmp.Compare(x, y)) })
		accounts = append(accounts, byName[i])
		account := addresses[names.texts[i]]
		account.Name = cmp.Or(s.source.Given, account.Name, names.texts[i])
		s.Accounts = append(s.Accounts, account)
	}
	return accounts, nil
}

// distinct counts the rows that differ in their date, their variant or their name. names may be nil.
func (b *body) distinct(names *labels) int {
	if b.variants != nil {
		names = names.join(b.variants)
	} else if names == nil {
		return len(b.dates.texts)
	}
	keys := make([]int64, len(names.rows))
	for row, name := range names.rows {
		keys[row] = int64(name)<<32 | int64(b.dates.rows[row])
	}
	slices.Sort(keys)
	return len(slices.Compact(keys))
}

// chooseNames returns the portfolios' names, and the headings that they come from. It takes the first headed
// column that leaves about one row for each name and day. Failing that, it joins the headed columns that tell
// more rows apart. If no column is headed as a name and the dates repeat, it tries the other columns.
func (b *body) chooseNames(headed, others []labels) (names *labels, from []heading) {
	rows := len(b.lines)
	separatesRows := func(l labels) bool { return 10*b.distinct(&l) >= 8*rows }
	if len(headed) == 0 {
		i := slices.IndexFunc(others, func(l labels) bool {
			return 10*b.distinct(nil) < 8*rows && 2*len(l.texts) <= rows && separatesRows(l)
		})
		if i < 0 {
			return nil, nil
		}
		headed = others[i : i+1]
	}
	if i := slices.IndexFunc(headed, func(l labels) bool { return len(headed) == 1 || separatesRows(l) }); i >= 0 {
		return &headed[i], []heading{headed[i].heading}
	}
	names = &headed[0]
	from = []heading{names.heading}
	for _, l := range headed[1:] {
		if both := names.join(&l); 8*b.distinct(both) > 10*b.distinct(names) {
			names = both
			from = append(from, l.heading)
		}
	}
	return names, from
}

// join returns a column of names such as FX/Hedge. l may be nil.
func (l *labels) join(other *labels) *labels {
	if l == nil {
		return other
	}
	both := &labels{heading: heading{text: l.text + "/" + other.text}}
	for row, i := range l.rows {
		text := l.texts[i]
		if second := other.texts[other.rows[row]]; text != "" && second != "" {
			text += "/" + second
		}
		both.add([]byte(text))
	}
	return both
}

// visible returns a name as it looks: with plain single spaces.
func visible(name string) string { return strings.Join(strings.Fields(name), " ") }

// unify gives names that differ only in case, width or the coding of accents their commonest spelling.
// If two spellings that differ in more than spaces have rows for one day, they are different portfolios and stay as typed.
func (s *sheet) unify(l *labels, b *body) {
	uses := make([]int, len(l.texts))
	keys := make([]string, len(l.texts)) // each text, normalized
	usual := map[string]int32{}          // the commonest spelling of each key
	for _, i := range l.rows {
		uses[i]++
	}
	for i, text := range l.texts {
		keys[i] = strings.ToLower(norm.NFKC.String(visible(text)))
		other, known := usual[keys[i]]
		plainer := len(l.texts[other]) - len(text)
		if !known || cmp.Or(uses[i]-uses[other], plainer, strings.Compare(text, l.texts[other])) > 0 {
			usual[keys[i]] = int32(i)
		}
	}
	if len(usual) == len(l.texts) {
		return
	}
	type nameDay struct {
		key string
		day bars.Day
	}
	spelling := map[nameDay]int32{}
	distinct := map[string]bool{}
	for row, i := range l.rows {
		at := nameDay{key: keys[i], day: b.day(int32(row))}
		if other, known := spelling[at]; known && other != i && at.day != noDay {
			distinct[at.key] = distinct[at.key] || visible(l.texts[other]) != visible(l.texts[i])
		}
		spelling[at] = i
	}
	for i, text := range l.texts {
		switch other := l.texts[usual[keys[i]]]; {
		case other == text:
		case distinct[keys[i]]:
			s.warn("%+q and %+q are two portfolios, since they have rows for one day; spell them alike if they are one",
				text, other)
		default:
			s.assume("%q taken as %q", text, other)
		}
	}
	for row, i := range l.rows {
		if !distinct[keys[i]] {
			l.rows[row] = usual[keys[i]]
		}
	}
}
