package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// table is how to read a delimited file.
type table struct {
	layout
	delimiter byte
	// skip is the number of records before the first row.
	skip   int
	header []string
	// The columns are -1 where there is none.
	date, time, symbol int
	series             []series
	// wide says that the header names the symbols, and ohlc that rows are bars.
	wide, ohlc bool
	style      numberStyle
}

// series is where one quote's prices are. With one price, bid is ask.
type series struct {
	symbol   string
	bid, ask int
}

const mostTitleLines = 50

var errNoHeader = errors.New("no header names a time and prices (as time,symbol,bid,ask or date,EURUSD,USDJPY do), and the rows fit no vendor's layout")

// recognize finds the first line that is a header, or a vendor's row.
func recognize(name string, head [][]byte, returns bool) (*table, error) {
	failure := errNoHeader
	for skip, line := range head[:min(len(head), mostTitleLines)] {
		for _, delimiter := range []byte("\t;,| ") {
			t := &table{delimiter: delimiter, skip: skip}
			cells := (&splitter{delimiter: delimiter}).split(line)
			if len(cells) < 2 || !t.identify(name, cells) {
				continue
			}
			err := t.assign(t.sample(head))
			if err == nil {
				return t, nil
			}
			if errors.Is(failure, errNoHeader) && delimiter != ' ' {
				failure = err
			}
		}
	}
	if returns {
		return undatedReturns(head, failure)
	}
	return nil, failure
}

// identify takes the cells as a vendor's first row or else as a header, which
// it reports they cannot be if they hold a date.
func (t *table) identify(file string, cells [][]byte) bool {
	keys, points := make([]string, len(cells)), make([]string, len(cells))
	for i, cell := range cells {
		keys[i], points[i] = headerKey(cell), strings.ReplaceAll(string(cell), ",", ".")
		t.header = append(t.header, string(cell))
	}
	for _, l := range layouts {
		if l.columns != "" && strings.Contains(file, l.file) && l.pattern.MatchString(strings.Join(points, ",")) {
			t.layout, t.header = l, strings.Split(l.columns, ",")
			return true
		}
		if l.columns == "" && l.pattern.MatchString(strings.Join(keys, ",")) {
			t.layout = l
			break
		}
	}
	t.skip++
	return !slices.ContainsFunc(cells, isStamp)
}

func isStamp(cell []byte) bool {
	_, ok := (&stampParser{}).parse(cell)
	_, swapped := (&stampParser{monthFirst: true}).parse(cell)
	return ok || swapped
}

// sample returns the cells of the first rows.
func (t *table) sample(head [][]byte) (rows [][][]byte) {
	s := splitter{delimiter: t.delimiter}
	for _, line := range head[t.skip:] {
		if cells := s.split(line); len(cells) > 0 && !t.remark(cells) {
			rows = append(rows, slices.Clone(cells))
		}
	}
	return rows
}

// remark reports whether a line is a comment, or the header again.
func (t *table) remark(cells [][]byte) bool {
	return (bytes.HasPrefix(cells[0], []byte("#")) && !noValue(cells[0])) ||
		slices.EqualFunc(cells, t.header, func(cell []byte, name string) bool { return string(cell) == name })
}

func column(rows [][][]byte, i int) (cells [][]byte) {
	for _, row := range rows {
		if i >= 0 && i < len(row) && !noValue(row[i]) {
			cells = append(cells, row[i])
		}
	}
	return cells
}

// mostly reports whether at least half of the cells pass the test.
func mostly(cells [][]byte, test func([]byte) bool) bool {
	passed := 0
	for _, cell := range cells {
		if test(cell) {
			passed++
		}
	}
	return 2*passed >= len(cells)
}

// assign gives the columns their roles.
func (t *table) assign(rows [][][]byte) error {
	keys := make([]string, len(t.header))
	for i, name := range t.header {
		keys[i] = headerKey([]byte(name))
	}
	var at [roles]int
	for r, names := range headerKeys {
		at[r] = -1
		for _, name := range slices.Backward(names) {
			if i := slices.Index(keys, name); i >= 0 {
				at[r] = i
			}
		}
	}
	if err := t.assignTime(at[roleDate], at[roleTime], rows); err != nil {
		return err
	}
	t.symbol, t.ohlc = at[roleSymbol], at[roleOpen] >= 0
	switch bid, ask, price := at[roleBid], at[roleAsk], at[rolePrice]; {
	case bid >= 0 && ask >= 0:
		t.series = []series{{bid: bid, ask: ask}}
	case price >= 0:
		t.series = []series{{bid: price, ask: price}}
	case bid >= 0 || ask >= 0 || t.ohlc || t.symbol >= 0:
		return fmt.Errorf("the header (%s) has neither bid and ask nor a price or close", strings.Join(t.header, ", "))
	default:
		t.assignWide(keys, rows)
	}
	var prices [][]byte
	for _, s := range t.series {
		prices = slices.Concat(prices, column(rows, s.bid), column(rows, s.ask))
		if key := keys[s.bid]; slices.Contains(keys[s.bid+1:], key) && (!t.wide || slices.Contains(t.header[s.bid+1:], t.header[s.bid])) {
			return fmt.Errorf("the header has two columns named %s", t.header[s.bid])
		}
	}
	if len(t.series) == 0 {
		return errors.New("no column beside the time holds prices")
	}
	t.style = detectStyle(prices, t.delimiter)
	return nil
}

func (t *table) assignTime(date, clock int, rows [][][]byte) error {
	holdsStamps := func(i int) bool { cells := column(rows, i); return len(cells) > 0 && mostly(cells, isStamp) }
	t.date, t.time = -1, -1
	switch {
	case holdsStamps(clock):
		t.time = clock
	case holdsStamps(date) && len(column(rows, clock)) > 0:
		t.date, t.time = date, clock
	case holdsStamps(date):
		t.time = date
	case max(date, clock) >= 0:
		i := max(date, clock)
		if cells := column(rows, i); len(cells) > 0 {
			return fmt.Errorf("column %s holds %q, which is no date and time such as 2024-03-01T12:00:00Z", t.header[i], cells[0])
		}
		return errors.New("there are no rows under the header")
	case holdsStamps(0) && t.delimiter != ' ' && len(rows[0]) <= len(t.header) && isStamp(rows[0][0]):
		t.time = 0 // an index of dates, under any name or none
	default:
		return errNoHeader
	}
	return nil
}

var sideSuffix = regexp.MustCompile(`(?i)^(.+?)[ _.-]*(bid|ask)$`)

// assignWide takes each column of numbers for a symbol's prices.
func (t *table) assignWide(keys []string, rows [][][]byte) {
	t.wide = true
	for i, name := range t.header {
		if i == t.date || i == t.time || slices.Contains(headerKeys[roleOther], keys[i]) || !mostly(column(rows, i), isNumber) ||
			(i < t.time && counts(column(rows, i))) {
			continue
		}
		s := series{symbol: name, bid: i, ask: i}
		if parts := sideSuffix.FindStringSubmatch(name); parts != nil {
			stem := headerKey([]byte(parts[1]))
			if bid, ask := slices.Index(keys, stem+"bid"), slices.Index(keys, stem+"ask"); bid >= 0 && ask >= 0 {
				s = series{symbol: parts[1], bid: bid, ask: ask}
			}
		}
		if s.bid == i || s.ask != i {
			t.series = append(t.series, s)
		}
	}
}

func isNumber(cell []byte) bool {
	_, point := numberStyle{}.parse(cell)
	_, comma := numberStyle{decimalComma: true}.parse(cell)
	return point || comma
}

// counts reports whether the cells number their rows.
func counts(cells [][]byte) bool {
	for i := 1; i < len(cells); i++ {
		before, _ := parseNumber(cells[i-1])
		if now, _ := parseNumber(cells[i]); now != before+1 {
			return false
		}
	}
	return len(cells) > 1
}

// undatedReturns reads columns of numbers with no time, under a header or none.
func undatedReturns(head [][]byte, failure error) (*table, error) {
	for skip, line := range head[:min(len(head), mostTitleLines)] {
		for _, delimiter := range []byte(",;\t") {
			t := &table{delimiter: delimiter, skip: skip, date: -1, time: -1, symbol: -1}
			cells := (&splitter{delimiter: delimiter}).split(line)
			for i, cell := range cells {
				t.header = append(t.header, string(cell))
				if isNumber(cell) {
					t.header[i] = fmt.Sprint("R", i+1)
				} else {
					t.skip = skip + 1
				}
			}
			rows := t.sample(head)
			if len(rows) == 0 || len(rows[0]) != len(cells) || !isNumber(rows[0][len(cells)-1]) || (len(cells) > 1 && t.skip == skip && delimiter == ',') {
				continue
			}
			var values [][]byte
			for i, name := range t.header {
				if cells := column(rows, i); mostly(cells, isNumber) && !counts(cells) {
					t.series, values = append(t.series, series{symbol: cmp.Or(name, "R"), bid: i, ask: i}), append(values, cells...)
				}
			}
			if t.wide, t.style = true, detectStyle(values, delimiter); len(t.series) > 0 {
				return t, nil
			}
		}
	}
	return nil, failure
}
