package tabulate

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const maxKeys, maxDepth = 20_000, 8

// cell is a scalar of a record, under the path of keys that leads to it.
type cell struct{ path, text string }

// records calls yield for each record of a table, and may be called again. A record is valid only during yield.
type records func(yield func([]cell)) error

// pathSeparator joins the keys of a path. unnamedPrefix starts the path of a cell in a row with no headings.
const pathSeparator, unnamedPrefix = "\x00", "\x01"

// flatten appends a value's scalars. Of a list within a record, such as the levels of a
// book, it takes only the first.
func flatten(cells []cell, path string, value gjson.Result, depth int) []cell {
	switch {
	case value.Type == gjson.Number && strings.ContainsAny(value.Raw, "eE"):
		return append(cells, cell{path, formatFloat(value.Num, 64)})
	case value.Type == gjson.Number:
		return append(cells, cell{path, unambiguous(value.Raw)})
	case value.Type != gjson.JSON:
		return append(cells, cell{path, value.String()})
	case depth == maxDepth:
		return cells
	}
	list := value.IsArray()
	i := 0
	for key, inner := range value.ForEach {
		switch {
		case list && path == "":
			cells = flatten(cells, unnamedPrefix+strconv.Itoa(i), inner, depth+1)
		case list:
			return flatten(cells, path+"[0]", inner, depth+1)
		case strings.HasPrefix(key.Str, "$") && path != "": // a type, as in {"$date": …}
			cells = flatten(cells, path, inner, depth+1)
		default:
			cells = flatten(cells, strings.TrimPrefix(path+pathSeparator+key.Str, pathSeparator), inner, depth+1)
		}
		i++
	}
	return cells
}

// Lines returns JSON Lines as a table, with a column for each key.
func Lines(set *source.Set, s source.Source) (source.Source, error) {
	return writeRecords(set, s, "JSON records, counted from line 2", func(yield func([]cell)) error {
		lines, err := s.Lines(false)
		if err != nil {
			return err
		}
		cells := []cell{} // not nil, which would mark a malformed line
		for {
			line, err := lines.Next()
			if errors.Is(err, io.EOF) {
				return lines.Close()
			} else if err != nil {
				return errors.Join(err, lines.Close())
			}
			line = source.ToUTF8(bytes.TrimSpace(line))
			if !message.Valid(line) {
				line = withNulls(line)
			}
			switch {
			case len(line) == 0:
				yield(cells[:0])
			case message.Valid(line):
				cells = flatten(cells[:0], "", gjson.ParseBytes(line), 0)
				yield(cells)
			default:
				yield(nil)
			}
		}
	})
}

// writeRecords makes a table of records. A nil record stands for one that is malformed.
func writeRecords(set *source.Set, s source.Source, origin string, each records) (source.Source, error) {
	var paths []string
	columns := map[string]int{}
	err := each(func(record []cell) {
		for _, c := range record {
			if _, known := columns[c.path]; !known && len(paths) <= maxKeys {
				columns[c.path] = len(paths)
				paths = append(paths, c.path)
			}
		}
	})
	switch {
	case err != nil:
		return s, err
	case len(paths) == 0:
		return s, errors.New("no line is a whole JSON message with a value in it")
	case len(paths) > maxKeys:
		return s, fmt.Errorf("the JSON records have over %d different keys", maxKeys)
	}
	return set.Rewrite(s, origin, func(w *bufio.Writer) (failed error) {
		row := headings(paths)
		if cmp.Or(row...) != "" {
			failed = writeRow(w, row)
		}
		err := each(func(record []cell) {
			clear(row)
			if record == nil {
				row[0] = "malformed"
			}
			for _, c := range record {
				row[columns[c.path]] = c.text
			}
			if failed == nil {
				failed = writeRow(w, row)
			}
		})
		return cmp.Or(err, failed)
	})
}

var numbered = regexp.MustCompile(`^\d+[a-z]?\. `)

// headings names each column by its last key, or by its whole path where that is not enough.
func headings(paths []string) []string {
	names := make([]string, len(paths))
	uses := map[string]int{}
	for i, path := range paths {
		names[i] = path[strings.LastIndex(path, pathSeparator)+1:]
		uses[names[i]]++
	}
	for i, path := range paths {
		if strings.HasPrefix(path, unnamedPrefix) {
			names[i] = ""
		} else if uses[names[i]] > 1 {
			names[i] = strings.ReplaceAll(path, pathSeparator, ".")
		}
		names[i] = numbered.ReplaceAllString(names[i], "")
	}
	return names
}
