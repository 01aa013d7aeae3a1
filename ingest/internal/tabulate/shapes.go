package tabulate

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// table is a series of records with times, somewhere in a document.
type table struct {
	metadata
	rows int
	each iter.Seq[[]cell]
}

// metadata is what the enclosing parts of the document say about a value.
type metadata struct {
	key, symbol, zone string
	depth             int
	// columns and index name the cells and the rows of a list of lists.
	columns, index gjson.Result
}

var (
	symbolKey  = regexp.MustCompile(`(?i)^(\d\. )?(symbol|ticker|instrument|pair|dataset_code)$`)
	zoneKey    = regexp.MustCompile(`(?i)^(\d\. time zone|exchange_timezone)$`)
	columnsKey = regexp.MustCompile(`(?i)^(columns|column_?names|fields|headers?)$`)
	tickerLike = regexp.MustCompile(`^[A-Z0-9^][A-Z0-9^./=:_-]*$`)
)

func (t *table) first() []cell {
	for record := range t.each {
		return record
	}
	return nil
}

// keys returns the sorted paths of the first record, by which tables are compared.
func (t *table) keys() (keys string) {
	var paths []string
	for _, c := range t.first() {
		paths = append(paths, c.path)
	}
	slices.Sort(paths)
	return strings.Join(paths, ",")
}

// where names the table's key for a message.
func (t *table) where() string {
	if t.key == "" {
		return ""
	}
	return fmt.Sprintf(" under %.40q", t.key)
}

func isTime(text string) bool {
	_, ok := (&scan.StampParser{}).Parse([]byte(text))
	return ok && len(text) >= len("20060102")
}

// hasTimes reports whether one of the first records has a time, since the very first may be a header.
func (t *table) hasTimes() bool {
	tried := 0
	for record := range t.each {
		if slices.ContainsFunc(record, func(c cell) bool { return isTime(c.text) }) {
			return true
		}
		tried++
		if tried == 3 {
			break
		}
	}
	return false
}

// findTables returns the tables in a value.
func findTables(value gjson.Result, at metadata) (tables []table) {
	if value.Type != gjson.JSON || at.depth == maxDepth {
		return nil
	}
	shapes := []func(gjson.Result, metadata) table{recordList}
	if value.IsObject() {
		at.readMetadata(value, true)
		shapes = []func(gjson.Result, metadata) table{keyedByTime, columnsKeyedByRow, columnLists}
	}
	var own []table
	for _, shape := range shapes {
		if t := shape(value, at); t.rows > 0 && t.hasTimes() {
			own = []table{t}
			break
		}
	}
	// Records may hold small tables, and a list may be one of large tables. The first item tells which.
	at.depth++
	for key, inner := range value.ForEach {
		within := at
		if key.Type == gjson.String {
			within.key = key.Str
			if tickerLike.MatchString(key.Str) && !isTime(key.Str) {
				within.symbol = key.Str
			}
		}
		tables = append(tables, findTables(inner, within)...)
		if own != nil && (len(tables) == 0 || value.IsObject() || tables[0].rows < min(own[0].rows, 2)) {
			return own
		}
	}
	return tables
}

// readMetadata takes the symbol, zone, columns and index from an object. With outer set, it also
// looks in members such as "meta" and "Meta Data".
func (s *metadata) readMetadata(object gjson.Result, outer bool) {
	for key, value := range object.ForEach {
		switch {
		case value.Type == gjson.String && symbolKey.MatchString(key.Str):
			s.symbol = value.Str
		case value.Type == gjson.String && zoneKey.MatchString(key.Str):
			s.zone = value.Str
		case value.IsArray() && columnsKey.MatchString(key.Str):
			s.columns = value
		case value.IsArray() && key.Str == "index":
			s.index = value
		case value.IsObject() && outer && strings.HasPrefix(strings.ToLower(key.Str), "meta"):
			s.readMetadata(value, false)
		}
	}
}

// recordList reads a list of objects or of lists.
func recordList(list gjson.Result, at metadata) table {
	if list.Get("0").Type != gjson.JSON {
		return table{}
	}
	rows := int(list.Get("#").Int())
	columns := at.columns.Array()
	index := at.index.Array()
	return table{metadata: at, rows: rows, each: func(yield func([]cell) bool) {
		cells := []cell{}
		row := 0
		for _, item := range list.ForEach {
			cells = cells[:0]
			if len(index) == rows {
				cells = flatten(cells, "index", index[row], 0)
			}
			if item.IsArray() && int(item.Get("#").Int()) == len(columns) {
				for i, value := range item.Array() {
					name := cmp.Or(columns[i].Get("name").Str, columns[i].String())
					cells = flatten(cells, name, value, 0)
				}
			} else {
				cells = flatten(cells, "", item, 0)
			}
			row++
			if !yield(cells) {
				return
			}
		}
	}}
}

// keyedByTime reads {"2024-03-01": {"close": 1}}, or {"2024-03-01": 1}.
func keyedByTime(object gjson.Result, at metadata) table {
	rows := 0
	for key := range object.ForEach {
		if rows == 0 && !isTime(key.Str) {
			break
		}
		rows++
	}
	return table{metadata: at, rows: rows, each: func(yield func([]cell) bool) {
		var cells []cell
		for key, value := range object.ForEach {
			path := "price"
			if value.Type == gjson.JSON {
				path = ""
			}
			cells = append(cells[:0], cell{"time", key.Str})
			cells = flatten(cells, path, value, 0)
			if !yield(cells) {
				return
			}
		}
	}}
}

// columnsKeyedByRow reads {"close": {"2024-03-01": 1}}, or {"date": {"0": "2024-03-01"}, "close": {"0": 1}}.
func columnsKeyedByRow(object gjson.Result, at metadata) table {
	var rows [][]cell
	places := map[string]int{}
	for name, column := range object.ForEach {
		if !column.IsObject() {
			return table{}
		}
		for key, value := range column.ForEach {
			place, known := places[key.Str]
			if value.Type == gjson.JSON {
				return table{}
			} else if !known {
				place = len(rows)
				places[key.Str] = place
				rows = append(rows, []cell{})
				if isTime(key.Str) {
					rows[place] = []cell{{"time", key.Str}}
				} else if strings.Trim(key.Str, "0123456789") != "" {
					return table{}
				}
			}
			rows[place] = flatten(rows[place], name.Str, value, 0)
		}
	}
	return table{metadata: at, rows: len(rows), each: slices.Values(rows)}
}

// columnLists reads {"t": [1709251200], "c": [1]}, where columns other than the first may lie deeper.
func columnLists(object gjson.Result, at metadata) table {
	var names []string
	var columns [][]gjson.Result
	var gather func(name string, value gjson.Result, depth int)
	gather = func(name string, value gjson.Result, depth int) {
		list := value.IsArray()
		switch {
		case value.Type != gjson.JSON || depth == maxDepth || columnsKey.MatchString(name):
		case list && value.Get("0").Type != gjson.JSON:
			if values := value.Array(); len(columns) == 0 || len(values) == len(columns[0]) {
				names = append(names, name)
				columns = append(columns, values)
			}
		case !list || !value.Get("1").Exists():
			for key, inner := range value.ForEach {
				gather(strings.TrimPrefix(name+pathSeparator+key.Str, pathSeparator), inner, depth+1)
			}
		}
	}
	for key, value := range object.ForEach {
		if first := value.Get("0"); value.IsArray() && first.Type != gjson.JSON && isTime(first.String()) && len(columns) == 0 {
			gather(key.Str, value, 0)
		}
	}
	for key, value := range object.ForEach {
		if len(columns) > 0 && key.Str != names[0] {
			gather(key.Str, value, 0)
		}
	}
	if len(columns) < 2 {
		return table{}
	}
	return table{metadata: at, rows: len(columns[0]), each: func(yield func([]cell) bool) {
		var cells []cell
		for row := range columns[0] {
			cells = cells[:0]
			for i, column := range columns {
				cells = flatten(cells, names[i], column[row], 0)
			}
			if !yield(cells) {
				return
			}
		}
	}}
}
