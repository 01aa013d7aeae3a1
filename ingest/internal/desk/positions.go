package desk

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

var (
	wordForPositions = regexp.MustCompile(`(?im)(^|[^a-z])(positions?|positionen|pos|exposures?|bestand|posiciones|posizioni)($|[^a-z])|(^|[_-])holdings`) // not Acme Holdings
	wordForPrices    = regexp.MustCompile(`(?i)price|quote|close|rates|kurs`)
	// affix is the word that may stand beside the symbol in a wide table's heading.
	affix = regexp.MustCompile(`(?i)^(?:pos|position|exposure|mv)[ _:]+(.+)$|^(.+?)[ _:(]+(?:pos|position|exposure|mv)\)?$`)
)

// NamedAsPrices reports whether a file's name says that it holds prices.
func NamedAsPrices(path string) bool { return wordForPrices.MatchString(filepath.Base(path)) }

// saysPositions reports whether the file's name or title does.
func (s *sheet) saysPositions() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return wordForPositions.MatchString(text) && !wordForPrices.MatchString(text)
}

// whyPositions says what shows that the table holds positions, or returns "".
func (s *sheet) whyPositions() string {
	long, priced := len(s.with(symbol)) > 0, len(s.with(price)) > 0
	said := s.saysPositions()
	counted := long && len(s.with(units)) > 0 && (said || len(s.nameColumns()) > 0)
	switch {
	case s.Options.Positions:
		return "as given"
	case s.Returns:
		return ""
	case long && len(s.with(money|position)) > 0 && (!priced || said || len(s.nameColumns()) > 0 || len(s.with(units)) > 0):
		return "by the headings"
	case priced && !counted:
		return ""
	case slices.ContainsFunc(s.nameColumns(), func(h heading) bool { return !s.numeric(h) || h.text != strings.ToUpper(h.text) }),
		len(s.where(func(h heading) bool { return affix.MatchString(h.text) })) > 0 && len(s.wideColumns()) == len(s.headings)-1,
		long && len(s.with(units)) > 0 && len(s.with(amount)) == 0:
		return "by the headings"
	case said:
		return "by the file's name or title"
	case !NamedAsPrices(s.source.Name) && s.looksHeld():
		return "since the values are not like prices"
	}
	return ""
}

// looksHeld reports whether a daily table has large sums that are short, or round and left standing.
func (s *sheet) looksHeld() bool {
	const large, round = 10000, 1000
	day, err := s.dateColumn()
	if err != nil || slices.ContainsFunc(s.cells(day), func(cell []byte) bool {
		return len(cell) > len("September 30, 2024") || isNumber(cell) && len(cell) > 8
	}) {
		return false
	}
	var all, short, rounded, moved int
	for _, h := range s.wideColumns() {
		values := s.values(h)
		for i, v := range values {
			if all++; v <= -large && strings.Trim(plain(v), "-9.") != "" { // -99999 marks a missing price
				short++
			}
			if math.Mod(v, round) == 0 && (v == 0 || math.Abs(v) >= 10*large) {
				rounded++
			}
			if i > 0 && v != values[i-1] {
				moved++
			}
		}
	}
	return short > all/50 || (all > 0 && rounded == all && 2*moved <= all)
}

// wideColumns returns the columns that could each be a symbol's.
func (s *sheet) wideColumns() []heading {
	day, _ := s.dateColumn() // its absence is reported when the rows are read
	names := s.nameColumns()
	return slices.DeleteFunc(slices.Clone(s.headings), func(h heading) bool {
		return h == day || slices.Contains(names, h) || !s.numeric(h) || notSymbol.MatchString(h.text)
	})
}

var notSymbol = regexp.MustCompile(`(?i)^(|total|sum|summe|gross|index|id|row|unnamed: 0)$`)

// holding is a position in one of a table's symbols.
type holding struct {
	symbol, line int32
	value        float64
}

// readPositions reads a table with a row for each position, or a column for each symbol.
func (s *sheet) readPositions(why string) error {
	texts, sums, err := s.positionColumns()
	if err != nil {
		return err
	}
	long, names := len(texts) > 0, s.nameColumns()
	names = names[:min(len(names), 1)]
	s.Table.Positions, s.Layout = true, "positions in money ("+why+")"
	b, err := s.readBody(append(texts, names...), sums)
	if err != nil {
		return err
	}
	var owner *labels
	if len(names) > 0 {
		owner = &b.labels[len(texts)]
	}
	accounts, err := s.split(b, owner)
	if err != nil {
		return err
	}
	var symbols []string
	for _, h := range sums {
		symbols = append(symbols, affix.ReplaceAllString(h.text, "$1$2"))
	}
	if long {
		symbols = b.labels[0].texts
		s.assume("values from %q", sums[0].text)
	}
	s.assume("a symbol with no value on a date is not held")
	s.noteUnused(slices.Concat(texts, sums, names, []heading{b.dates.heading})...)
	var books [][]holding
	for account, all := range accounts {
		held := make([]bool, len(symbols))
		for same := range b.byDay(all) {
			book := s.book(b, same, symbols, long)
			if len(book) == 0 {
				continue
			}
			for _, h := range book {
				if a := &s.Accounts[account]; !held[h.symbol] {
					a.Symbols, held[h.symbol] = append(a.Symbols, symbols[h.symbol]), true
				}
			}
			s.Entries = append(s.Entries, rows.Entry{At: rows.Unplaced, Day: b.day(same[0]), Account: int32(account), Line: b.lines[same[0]], Item: int32(len(books))})
			books = append(books, book)
		}
	}
	s.Message = positionsMessage(&messages{ledger: s.Ledger}, symbols, books)
	return nil
}

// positionColumns returns the column of symbols, if the table is long, and those of values.
func (s *sheet) positionColumns() (symbols, sums []heading, err error) {
	symbols = s.where(func(h heading) bool {
		return h.has(symbol) && !h.has(money|position|amount|price) && (h.strange == 0 || !s.numeric(h)) && (!s.numeric(h) || h.sense == symbol)
	})
	for _, some := range []sense{money, amount, position} {
		if sums = s.where(func(h heading) bool { return h.has(some) && !h.has(other|date|percent|units|price) && s.numeric(h) }); len(sums) > 0 {
			break
		}
	}
	if len(symbols) == 0 && len(sums) > 0 && len(s.wideColumns()) == 1 && !affix.MatchString(sums[0].text) {
		return nil, nil, fmt.Errorf("line %d: %q stands beside no column of symbols; a desk's figures need a column each, as in date,desk,pnl,var99", s.skip, sums[0].text)
	}
	switch {
	case len(symbols) > 0 && len(sums) > 0:
		return symbols[:1], sums[:1], nil
	case len(symbols) > 0 || len(s.wideColumns()) == 0:
		return nil, nil, fmt.Errorf("line %d: positions are values in money, and none of the columns (%s) is headed position, value or exposure", s.skip, list(s.headings))
	}
	return nil, s.wideColumns(), nil
}

// book returns the positions in one day's rows, in order of symbol.
func (s *sheet) book(b *body, same []int32, symbols []string, long bool) (book []holding) {
	for _, row := range same {
		for i, c := range b.numbers {
			h := holding{int32(i), b.lines[row], c.values[row]}
			if long {
				h.symbol = b.labels[0].rows[row]
			}
			if symbols[h.symbol] == "" {
				s.Refuse(bars.Malformed, h.line, "the row has no symbol, and is left out")
			} else if !math.IsNaN(h.value) {
				book = append(book, h)
			}
		}
	}
	slices.SortFunc(book, func(x, y holding) int {
		return cmp.Or(cmp.Compare(symbols[x.symbol], symbols[y.symbol]), cmp.Compare(y.line, x.line))
	})
	return slices.CompactFunc(book, func(x, y holding) bool {
		twice := symbols[x.symbol] == symbols[y.symbol]
		if twice {
			s.Refuse(repeated, max(x.line, y.line), "two rows for one day: line %d has %s on %v too, and this later one stands", min(x.line, y.line), symbols[x.symbol], b.day(same[0]))
		}
		return twice
	})
}
