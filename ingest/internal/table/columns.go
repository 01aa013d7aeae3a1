package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

func column(rows [][][]byte, i int) (cells [][]byte) {
	for _, row := range rows {
		if i >= 0 && i < len(row) && !scan.NoValue(row[i]) {
			cells = append(cells, row[i])
		}
	}
	return cells
}

// assign gives the columns their roles.
func (t *Table) assign(rows [][][]byte) error {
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
	t.opening, t.style = findOpening(keys, t.series[0]), scan.DetectStyle(prices, t.delimiter)
	return nil
}

func (t *Table) assignTime(date, clock int, rows [][][]byte) error {
	holdsStamps := func(i int) bool { cells := column(rows, i); return len(cells) > 0 && scan.Mostly(cells, scan.IsStamp) }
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
	case holdsStamps(0) && t.delimiter != ' ' && len(rows[0]) <= len(t.header) && scan.IsStamp(rows[0][0]):
		t.time = 0 // an index of dates, under any name or none
	default:
		return errNoHeader
	}
	return nil
}

var sideSuffix = regexp.MustCompile(`(?i)^(.+?)[ _.-]*(bid|ask)$`)

// assignWide takes each column of numbers for a symbol's prices.
func (t *Table) assignWide(keys []string, rows [][][]byte) {
	t.wide = true
	for i, name := range t.header {
		if i == t.date || i == t.time || slices.Contains(headerKeys[roleOther], keys[i]) || !scan.Mostly(column(rows, i), scan.IsNumber) ||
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

// counts reports whether the cells number their rows.
func counts(cells [][]byte) bool {
	for i := 1; i < len(cells); i++ {
		before, _ := scan.Number(cells[i-1])
		if now, _ := scan.Number(cells[i]); now != before+1 {
			return false
		}
	}
	return len(cells) > 1
}
