package desk

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// A broker's or a fund's statement is a snapshot: its date is in its title or its name, and not in a column.

const monthName = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`

var (
	dateInText = regexp.MustCompile(`(?i)(?:^|[^\d])((?:19|20)\d\d[-/._]?[01]\d[-/._]?[0-3]\d|` +
		`\d\d?[/.-]\d\d?[/.-](?:\d{4}|\d\d)|` +
		`\d\d?[ /-]?` + monthName + `[ /,-]*(?:\d{4}|\d\d)|` + monthName + `[ ./-]+\d\d?[ ,/-]+\d{4})(?:$|[^\d])`)
	saysAsOf   = regexp.MustCompile(`(?i)as[ _]?(of|at|on)|stichtag|stand|holdings|positions|(report|valuation|statement).?date`)
	saysPeriod = regexp.MustCompile(`(?i)period`)
	otherDate  = regexp.MustCompile(`(?i)incep|launch|generat|creat|print|\brun\b|dividend|matur|download|export`)
	totalRow   = regexp.MustCompile(`(?i)^((account|grand|portfolio|positions?|sub)[ -]?)?(totals?|summe|gesamt)\b`)
)

// datesIn returns the dates in a text, spelled as a cell's would be.
func datesIn(text string) (dates []string) {
	for _, found := range dateInText.FindAllStringSubmatch(text, -1) {
		words := strings.Join(strings.FieldsFunc(found[1], func(r rune) bool { return strings.ContainsRune(" ,/._-", r) }), " ")
		date := strings.ReplaceAll(found[1], "_", "-")
		for _, layout := range []string{"Jan 2 2006", "January 2 2006", "2 Jan 2006", "2 January 2006", "2Jan2006", "2 Jan 06"} {
			if t, err := time.Parse(layout, words); err == nil {
				date = t.Format(time.DateOnly)
			}
		}
		if cell.IsDate([]byte(date)) && !slices.Contains(dates, date) {
			dates = append(dates, date)
		}
	}
	return dates
}

// snapshotDate returns the date that the user, the title or the file's name gives, and says which. A line that says
// "as of" comes before the others, and two dates in one place are none.
func (s *sheet) snapshotDate() (date, from string) {
	if !s.AsOf.IsZero() {
		return s.AsOf.Format(time.DateOnly), "--as-of"
	}
	var asOf, plain []string
	for line := range strings.Lines(s.title) {
		dates := datesIn(line)
		var stated []string
		if at := saysAsOf.FindStringIndex(line); at != nil {
			stated = datesIn(line[at[0]:])
		}
		switch {
		case len(dates) == 2 && saysPeriod.MatchString(line):
			plain = append(plain, dates[1]) // a statement for a period lists what is held at its end
		case len(stated) > 0:
			asOf = append(asOf, stated[0])
		case !otherDate.MatchString(line):
			plain = append(plain, dates...)
		}
	}
	for i, dates := range [][]string{slices.Compact(asOf), slices.Compact(plain), datesIn(source.Stem(s.source.Name))} {
		if len(dates) == 1 {
			return dates[0], []string{"the title", "the title", "the file's name"}[i]
		}
	}
	return "", ""
}

// isStatement reports whether the table has symbols and their sizes, and neither dates nor a VaR.
func (s *sheet) isStatement() bool {
	sized := func() bool { return len(s.valueColumns())+len(s.quantityColumns()) > 0 }
	return !s.Returns && s.undated() && len(s.symbolColumns()) > 0 && sized() && len(s.withRole(risks)) == 0
}

// undated reports whether the table has no column of dates.
func (s *sheet) undated() bool {
	_, err := s.dateColumn()
	return err != nil
}

// distinctCells counts the different texts in a column's first cells.
func (s *sheet) distinctCells(h heading) int {
	return len(slices.CompactFunc(slices.SortedFunc(slices.Values(s.cells(h)), bytes.Compare), bytes.Equal))
}

// settleSnapshot decides whether a long table of holdings is dated by a column. One under another heading than the
// day's, such as that of a dividend or a purchase, dates them only if the symbols recur from date to date.
func (s *sheet) settleSnapshot(symbols heading) error {
	day, err := s.dateColumn()
	dates := 0
	if err == nil {
		dates = s.distinctCells(day)
	}
	rows, held := len(s.cells(symbols)), s.distinctCells(symbols)
	plain := err == nil && (day.unrecognized == 0 && day.has(date) && !day.has(price) || day.text == "")
	history := dates > 1 && rows >= 2*held && (rows >= 2*dates || held == 1)
	if day.stated || history || (plain && (s.AsOf.IsZero() || dates > 1)) || (s.Trades && err == nil) {
		return nil
	}
	given, from := s.snapshotDate()
	switch {
	case given != "":
		s.Snapshot = true
		s.fixedDate = given
		s.Stem = source.Stem(s.source.Name)
		if at := dateInText.FindStringSubmatchIndex(s.Stem); at != nil {
			s.Stem = strings.Trim(s.Stem[:at[2]]+strings.TrimLeft(s.Stem[at[3]:], " -_.0123456789"), " -_.")
		}
		s.assume("as of %s, from %s", given, from)
	case err != nil:
		return fmt.Errorf("%w, and neither the title nor the file's name gives one date", err)
	case dates > 1 && !tradeDate.MatchString(day.text):
		s.Snapshot = true
		return fmt.Errorf("%q seems to date each symbol and not the holdings, and neither the title nor the file's name "+
			"gives one date; if it does date them, give %s", day.text, flagFor("day", day))
	}
	return nil
}

var tradeDate = regexp.MustCompile(`(?i)trade|deal|exec|transact`)

// startsAnotherTable reports whether a row is a header, as of the trades that follow the holdings in a statement.
func (s *sheet) startsAnotherTable(cells [][]byte) bool {
	// Most rows end in a digit, which is quicker to see than a number.
	if len(cells) < 3 || hasDigit(cells[len(cells)-1]) {
		return false
	}
	if slices.ContainsFunc(cells, cell.IsNumber) || s.table.IsCommentOrHeader(cells) {
		return false
	}
	known := 0
	for _, text := range cells {
		if h := parseHeading(string(text), 0); h.has(date|symbol|money|units|amount|price) && !tickerShape.Match(text) {
			known++
		}
	}
	return known >= 3
}

// isRemark reports whether a row of a long table of holdings is a total, or a line of text with nothing beside it.
func (s *sheet) isRemark(cells [][]byte, symbols heading) bool {
	name := source.Cell(cells, symbols.column)
	isTotal := totalRow.Match(name) && (s.Watched == nil || !s.Watched(string(name)))
	if len(name) == 0 {
		isTotal = slices.ContainsFunc(cells, totalRow.Match)
	}
	return isTotal || (len(cells) == 1 && (symbols.column > 0 || bytes.Count(cells[0], []byte(" ")) > 1))
}

// weekdaysUpTo returns the dates of so many weekdays, of which the last is on or before the given day.
func weekdaysUpTo(last time.Time, n int) (dates labels) {
	days := make([]string, n)
	for i := n - 1; i >= 0; last = last.AddDate(0, 0, -1) {
		if weekday := last.Weekday(); weekday != time.Saturday && weekday != time.Sunday {
			days[i] = last.Format(time.DateOnly)
			i--
		}
	}
	for _, day := range days {
		dates.add([]byte(day))
	}
	return dates
}
