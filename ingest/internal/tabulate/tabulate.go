// Package tabulate writes workbooks, Parquet files and tables in JSON as comma-separated
// text, so that the readers of delimited files serve for every form.
package tabulate

import (
	"bufio"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Expand returns the tables in a workbook or a Parquet file, and any other source as it is.
func Expand(set *source.Set, s source.Source) (tables []source.Source, err error) {
	convert := workbookTables
	switch s.Form {
	case source.Workbook:
	case source.Parquet:
		convert = parquetTable
	default:
		return []source.Source{s}, nil
	}
	content, done, err := set.Seekable(&s)
	if err != nil {
		return nil, err
	}
	defer done()
	defer func() {
		// Both libraries trust the offsets and indices in a file.
		if cause := recover(); cause != nil {
			tables, err = nil, source.Damaged(fmt.Errorf("%v", cause))
		}
	}()
	return convert(set, s, content)
}

var looksGrouped = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)

// unambiguous writes a number such as 1.234 so that its point cannot be taken to group thousands.
func unambiguous(text string) string {
	if n := len(text); n > 4 && text[n-4] == '.' && looksGrouped.MatchString(text) {
		return text + "0"
	}
	return text
}

var withinQuotes = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

// writeRow writes one line. An error comes again when w is flushed.
func writeRow(w *bufio.Writer, cells []string) error {
	line := w.AvailableBuffer()
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		if strings.ContainsAny(cell, ",;|\t\"\r\n") {
			cell = `"` + withinQuotes.Replace(cell) + `"`
		}
		line = append(line, cell...)
	}
	_, err := w.Write(append(line, '\n'))
	return err
}

// formatFloat writes a value with no exponent, and NaN as an empty cell.
func formatFloat(value float64, bits int) string {
	if math.IsNaN(value) {
		return ""
	}
	return unambiguous(strconv.FormatFloat(value, 'f', -1, bits))
}
