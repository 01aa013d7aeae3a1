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
		sheet := &sheet{book: book, name: name, from1904: from1904}
		table, err := set.Rewrite(s, fmt.Sprintf("the sheet %q", name), sheet.write)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		if sheet.cells > 0 {
			table.Warnings = sheet.unsavedFormulas()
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

// sheet is one of a workbook's while it is written.
type sheet struct {
	book     *excelize.File
	name     string
	from1904 bool
	// cells counts those that hold something.
	cells int
	// gaps are the first cells of each run of empty cells or zeros in a column.
	gaps []string
}

func (s *sheet) write(w *bufio.Writer) error {
	const mostGaps = 1000
	rows, err := s.book.Rows(s.name)
	if err != nil {
		return err
	}
	var above []string
	for row := 1; err == nil && rows.Next(); row++ {
		var cells []string
		cells, err = rows.Columns()
		for i, cell := range cells {
			cells[i] = cellText(cell, s.from1904)
			if cell != "" {
				s.cells++
			}
			if (cell == "" || cell == "0") && (i >= len(above) || above[i] != cell) && len(s.gaps) < mostGaps {
				name, _ := excelize.CoordinatesToCellName(i+1, row) // the library has read this cell
				s.gaps = append(s.gaps, name)
			}
		}
		above = cells
		err = cmp.Or(err, writeRow(w, cells))
	}
	return cmp.Or(err, rows.Error(), rows.Close())
}

// unsavedFormulas warns of formulas that a program wrote and no spreadsheet has calculated. Such a
// program leaves their values empty, or at 0 with a request to calculate on opening.
func (s *sheet) unsavedFormulas() []string {
	const mostCells = 1 << 20 // the library shows formulas only of a sheet that it holds in memory
	if s.cells > mostCells {
		return nil
	}
	calculation, _ := s.book.GetCalcProps() // a failure has shown while the sheet was read
	stale := calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	for _, name := range s.gaps {
		if formula, _ := s.book.GetCellFormula(s.name, name); formula == "" {
			continue
		}
		value, _ := s.book.GetCellValue(s.name, name)
		kind, _ := s.book.GetCellType(s.name, name)
		// A formula that gave an empty text is of the type CellTypeFormula.
		if stale || (value == "" && kind != excelize.CellTypeFormula) {
			return []string{fmt.Sprintf("formulas have no saved value, first in cell %s, so their figures are missing or 0; "+
				"open the workbook in a spreadsheet and save it", name)}
		}
	}
	return nil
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

// literals are the parts of a format that do not show whether it is a date's. Seconds may have decimals.
var literals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].|general|standard|\.0+`)

// markOf returns the mark for a number format, from its code or else from its built-in id (ECMA-376, part 1, 18.8.30).
func markOf(id int, code string) string {
	within := func(from, to int) bool { return code == "" && id >= from && id <= to }
	letters := literals.ReplaceAllString(strings.ToLower(code), "")
	switch {
	case strings.ContainsAny(letters, "#0?"): // the places of digits, so any letters are a unit such as USD
		return ""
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
