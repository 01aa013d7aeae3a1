package desk

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

var (
	wordForPositions = regexp.MustCompile(`(?im)` +
		`(^|[^a-z])(positions?|positionen|pos|exposures?|bestand|posiciones|posizioni)($|[^a-z])` +
		`|(^|[_-])holdings`) // not Acme Holdings
	wordForPrices = regexp.MustCompile(`(?i)price|quote|close|rates|kurs`)
	// affix is the word that may stand beside the symbol in a wide table's heading.
	affix = regexp.MustCompile(`(?i)^(?:pos|position|exposure|mv)[ _:]+(.+)$|^(.+?)[ _:(]+(?:pos|position|exposure|mv)\)?$`)
)

// NamedAsPrices reports whether a file's name says that it holds prices.
func NamedAsPrices(path string) bool { return wordForPrices.MatchString(filepath.Base(path)) }

// saysPositions reports whether the file's name or title says that it holds positions.
func (s *sheet) saysPositions() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return wordForPositions.MatchString(text) && !wordForPrices.MatchString(text)
}

// whyPositions says what shows that the table holds positions, or returns "".
func (s *sheet) whyPositions() string {
	long := len(s.with(symbol)) > 0 // a row for each symbol
	priced := len(s.with(price)) > 0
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

// looksHeld reports whether a daily table's values look like positions and not prices:
// large and negative, or large, round and seldom changed.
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
			all++
			if v <= -large && strings.Trim(formatNumber(v), "-9.") != "" { // -99999 marks a missing price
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

// readPositions reads a table with a row for each position, or a column for each symbol.
func (s *sheet) readPositions(why string) error {
	symbols, sums, err := s.positionColumns()
	if err != nil {
		return err
	}
	names := s.nameColumns()
	sides := s.sideColumns(slices.Concat(symbols, sums, names))
	lots := s.where(func(h heading) bool {
		return lotHeading.MatchString(h.text) && !slices.Contains(sums, h) && !h.has(money|amount) && h.sense != position
	})
	texts := slices.Concat(symbols, names, sides, lots)
	s.Table.Positions = true
	s.Layout = "positions in money (" + why + ")"
	b, err := s.readBody(texts, sums)
	if err != nil {
		return err
	}
	t := &holdings{body: b, lotColumns: b.labels[len(symbols):]}
	var owner *labels
	if len(names) > 0 {
		owner = &t.lotColumns[0]
	}
	accounts, err := s.split(b, owner)
	if err != nil {
		return err
	}
	for _, h := range sums {
		t.names = append(t.names, affix.ReplaceAllString(h.text, "$1$2"))
	}
	if len(symbols) > 0 {
		t.symbols = &b.labels[0]
		t.names = t.symbols.texts
		s.assume("values from %s", strings.ReplaceAll(list(sums), `", "`, `" less "`))
	}
	signed := slices.ContainsFunc(b.numbers, func(c numbers) bool {
		return slices.ContainsFunc(c.values, func(v float64) bool { return v < 0 })
	})
	if len(sides) > 0 && !signed {
		t.side = &t.lotColumns[len(names)]
		s.assume("long or short from %q", t.side.text)
	}
	s.assume("a symbol that a date does not list is not held")
	s.noteUnused(s.unused(slices.Concat(texts, sums, []heading{b.dates.heading})))
	books := s.enterBooks(t, accounts)
	s.Message = positionsMessage(&messages{ledger: s.Ledger}, t.names, books)
	return nil
}

// enterBooks adds an entry to the ledger for each account and day, and returns the positions by the entries' Item.
func (s *sheet) enterBooks(t *holdings, accounts [][]int32) (books [][]holding) {
	for i, accountRows := range accounts {
		account := &s.Accounts[i]
		held := make([]bool, len(t.names))
		for dayRows := range t.byDay(accountRows) {
			book := s.book(t, dayRows)
			if len(book) == 0 {
				continue
			}
			for _, h := range book {
				if !held[h.symbol] {
					held[h.symbol] = true
					account.Symbols = append(account.Symbols, t.names[h.symbol])
				}
			}
			s.Entries = append(s.Entries, rows.Entry{
				At:      rows.Unplaced,
				Day:     t.day(dayRows[0]),
				Account: int32(i),
				Line:    t.lines[dayRows[0]],
				Item:    int32(len(books)),
			})
			books = append(books, book)
		}
	}
	return books
}

// positionColumns returns the column of symbols, if the table is long, and those of values.
func (s *sheet) positionColumns() (symbols, sums []heading, err error) {
	symbols = s.where(func(h heading) bool {
		return h.has(symbol) && !h.has(money|position|amount|price) &&
			(h.unrecognized == 0 || !s.numeric(h)) && (!s.numeric(h) || h.sense == symbol)
	})
	for _, some := range []sense{money, amount, position} {
		sums = s.where(func(h heading) bool { return h.has(some) && !h.has(other|date|percent|units|price) && s.numeric(h) })
		if len(sums) > 0 {
			break
		}
	}
	if len(symbols) == 0 && len(sums) > 0 && len(s.wideColumns()) == 1 && !affix.MatchString(sums[0].text) {
		return nil, nil, fmt.Errorf("line %d: %q stands beside no column of symbols; "+
			"a desk's figures need a column each, as in date,desk,pnl,var99", s.skip, sums[0].text)
	}
	switch {
	case len(symbols) > 0 && len(sums) > 0:
		sums, err = s.chooseValues(sums)
		return symbols[:1], sums, err
	case len(symbols) > 0 || len(s.wideColumns()) == 0:
		return nil, nil, fmt.Errorf("line %d: positions are values in money, "+
			"and none of the columns (%s) is headed position, value or exposure", s.skip, list(s.headings))
	}
	for i := range s.headings {
		s.headings[i].sense &^= thousands | millions | billions | loss // K and M are symbols here
	}
	return nil, s.wideColumns(), nil
}

var (
	longHeading  = regexp.MustCompile(`(?i)long`)
	shortHeading = regexp.MustCompile(`(?i)short`)
)

// chooseValues picks the column that holds a long table's values from among the candidates. It returns
// two columns if long and short positions have a column each.
func (s *sheet) chooseValues(sums []heading) ([]heading, error) {
	best := sums[0]
	rivals := slices.DeleteFunc(slices.Clone(sums), func(h heading) bool { return h.doubt() > best.doubt() })
	long := slices.IndexFunc(rivals, func(h heading) bool { return longHeading.MatchString(h.text) })
	short := slices.IndexFunc(rivals, func(h heading) bool { return shortHeading.MatchString(h.text) })
	other := slices.IndexFunc(rivals, func(h heading) bool { return !slices.Equal(s.values(h), s.values(best)) })
	switch prices := s.with(price); {
	case len(rivals) == 2 && min(long, short) >= 0 && long != short:
		return []heading{rivals[long], rivals[short]}, nil
	case other >= 0:
		return nil, fmt.Errorf("line %d: both %q and %q could be the position's value; rename the one that is not",
			s.skip, best.text, rivals[other].text)
	case !best.has(money|amount) && best.currency == "" && len(prices) > 0 && len(s.with(units)) == 0:
		return nil, fmt.Errorf("line %d: beside %q, %q may be a number of units, "+
			"and positions are values in money; head it value if it is one", s.skip, prices[0].text, best.text)
	}
	return sums[:1], nil
}
