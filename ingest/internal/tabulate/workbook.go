package tabulate

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const maxWorkbookBytes = 2 << 30

// workbookTables returns a table for each visible sheet that is not empty. Its line numbers are the sheet's row numbers.
func workbookTables(set *source.Set, s source.Source, content *io.SectionReader) (tables []source.Source, err error) {
	book, err := excelize.OpenReader(content, excelize.Options{UnzipSizeLimit: maxWorkbookBytes})
	if err != nil {
		return nil, fmt.Errorf("it cannot be read as an .xlsx workbook of up to 2 GiB unpacked; save the sheet as CSV: %w", err)
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	properties, err := book.GetWorkbookProps()
	if err = cmp.Or(err, markDates(book)); err != nil {
		return nil, source.Damaged(err)
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	s.Aligned = true
	s.From1904 = from1904
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		filled := false
		table, err := set.Rewrite(s, fmt.Sprintf("the sheet %q", name), func(w *bufio.Writer) (err error) {
			filled, err = writeSheet(w, book, name, from1904)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		if filled {
			table.Name = s.Name + "/" + name
			table.Found = true
			table.Sheet = true
			tables = append(tables, table)
		}
	}
	switch len(tables) {
	case 0:
		return nil, errors.New("the workbook has no visible sheet with anything in it")
	case 1:
		tables[0].Name = s.Name
		tables[0].Found = s.Found
		tables[0].Sheet = false
	}
	return tables, nil
}

func writeSheet(w *bufio.Writer, book *excelize.File, name string, from1904 bool) (filled bool, err error) {
	rows, err := book.Rows(name)
	if err != nil {
		return false, err
	}
	for err == nil && rows.Next() {
		var cells []string
		cells, err = rows.Columns()
		for i, cell := range cells {
			cells[i] = cellText(cell, from1904)
			filled = filled || cell != ""
		}
		err = cmp.Or(err, writeRow(w, cells))
	}
	return filled, cmp.Or(err, rows.Error(), rows.Close())
}

// A cell that is shown as a date, or with a time of day, comes as its serial number and one of these.
const dateMark, timeMark = " as date", " as time"

// markDates replaces the workbook's number formats, which round prices and spell dates in
// any order. The library's streaming reader tells a cell's format in no other way.
func markDates(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	const unassigned = 163 // a format that leaves a number as it is
	styles := len(book.Styles.CellXfs.Xf)
	formats := map[string]*int{"": new(unassigned)}
	for _, mark := range []string{dateMark, timeMark} {
		id, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(`0.0000000000"` + mark + `"`)})
		if err != nil {
			return err
		}
		formats[mark] = book.Styles.CellXfs.Xf[id].NumFmtID
	}
	codes := map[int]string{}
	for _, format := range book.Styles.NumFmts.NumFmt {
		codes[format.NumFmtID] = format.FormatCode
	}
	for i := range styles {
		if style := &book.Styles.CellXfs.Xf[i]; style.NumFmtID != nil {
			style.NumFmtID = formats[markOf(*style.NumFmtID, codes[*style.NumFmtID])]
		}
	}
	return nil
}

var literals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].|general|standard`)

// markOf returns the mark for a number format, from its code or else from its built-in id (ECMA-376, part 1, 18.8.30).
func markOf(id int, code string) string {
	within := func(from, to int) bool { return code == "" && id >= from && id <= to }
	letters := literals.ReplaceAllString(strings.ToLower(code), "")
	switch {
	case strings.ContainsAny(letters, "hs") || within(18, 22) || within(32, 35) || within(45, 47):
		return timeMark
	case strings.ContainsAny(letters, "ymd") || within(14, 17) || within(27, 36) || within(50, 58):
		return dateMark
	}
	return ""
}

// cellText writes a marked cell as an ISO date or time, and any other cell as it is.
func cellText(cell string, from1904 bool) string {
	digits, timed := strings.CutSuffix(cell, timeMark)
	digits = strings.TrimSuffix(digits, dateMark)
	if digits == cell {
		return unambiguous(cell)
	}
	serial, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(math.Abs(serial) < 1e6) {
		return digits
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	days := math.Floor(serial)
	timeOfDay := time.Duration((serial - days) * float64(24*time.Hour))
	at := epoch.AddDate(0, 0, int(days)).Add(timeOfDay).Round(time.Millisecond)
	switch {
	case timed && days == 0:
		return at.Format("15:04:05.999")
	case !timed && serial == days:
		return at.Format(time.DateOnly)
	}
	return at.Format("2006-01-02 15:04:05.999")
}
