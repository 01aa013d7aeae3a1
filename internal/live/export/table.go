// Package export reads what the daemons have stored of portfolios' days and of alerts, and
// writes it as tables.
package export

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Table can be written in either form.
type Table interface {
	WriteCSV(io.Writer) error
	WriteParquet(io.Writer) error
}

type table[Row any] struct {
	columns []column[Row]
	rows    []Row
}

// column gives each row's cell as a typed value, which is null where there is none.
type column[Row any] struct {
	name   string
	node   parquet.Node
	value  func(Row) parquet.Value
	format func(parquet.Value) string
}

func textColumn[Row any](name string, of func(Row) string) column[Row] {
	return column[Row]{
		name: name, node: parquet.String(),
		value:  func(row Row) parquet.Value { return valueIf(of(row) != "", parquet.ByteArrayValue([]byte(of(row)))) },
		format: func(v parquet.Value) string { return escaped(v.String()) },
	}
}

// escaped keeps text from being a formula. Text that begins with an apostrophe gets one more, since a reader takes one off.
func escaped(s string) string {
	if strings.HasPrefix(s, "'") {
		return "'" + s
	}
	return text.Cell(s)
}

// numberColumn leaves a NaN empty.
func numberColumn[Row any](name string, of func(Row) float64) column[Row] {
	return column[Row]{
		name: name, node: parquet.Leaf(parquet.DoubleType),
		value:  func(row Row) parquet.Value { return valueIf(!math.IsNaN(of(row)), parquet.DoubleValue(of(row))) },
		format: func(v parquet.Value) string { return strconv.FormatFloat(v.Double(), 'f', -1, 64) },
	}
}

func flagColumn[Row any](name string, of func(Row) (set, known bool)) column[Row] {
	return column[Row]{
		name: name, node: parquet.Leaf(parquet.BooleanType),
		value: func(row Row) parquet.Value {
			set, known := of(row)
			return valueIf(known, parquet.BooleanValue(set))
		},
		format: func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) },
	}
}

// dayColumn takes dates as a record has them.
func dayColumn[Row any](name string, of func(Row) string) column[Row] {
	return column[Row]{
		name: name, node: parquet.Date(),
		value: func(row Row) parquet.Value {
			day, valid := parseDay(of(row))
			return valueIf(valid, parquet.Int32Value(int32(day)))
		},
		format: func(v parquet.Value) string { return bars.Day(v.Int32()).String() },
	}
}

// timeColumn keeps whole seconds, so that a reader finds one format in the column.
func timeColumn[Row any](name string, of func(Row) time.Time) column[Row] {
	return column[Row]{
		name: name, node: parquet.Timestamp(parquet.Millisecond),
		value: func(row Row) parquet.Value {
			return valueIf(!of(row).IsZero(), parquet.Int64Value(1000*of(row).Unix()))
		},
		format: func(v parquet.Value) string { return time.UnixMilli(v.Int64()).UTC().Format(time.RFC3339) },
	}
}

func valueIf(known bool, v parquet.Value) parquet.Value {
	if !known {
		return parquet.NullValue()
	}
	return v
}

func parseDay(date string) (day bars.Day, valid bool) {
	midnight, err := time.Parse(time.DateOnly, date)
	return bars.DayOf(midnight), err == nil
}

func (t *table[Row]) names() (names []string) {
	for _, c := range t.columns {
		names = append(names, c.name)
	}
	return names
}

func (t *table[Row]) WriteCSV(out io.Writer) error {
	w, cells := csv.NewWriter(out), t.names()
	_ = w.Write(cells) // Error gives any fault
	for _, row := range t.rows {
		for i, c := range t.columns {
			cells[i] = ""
			if v := c.value(row); !v.IsNull() {
				cells[i] = c.format(v)
			}
		}
		_ = w.Write(cells)
	}
	w.Flush()
	return w.Error()
}

func (t *table[Row]) WriteParquet(out io.Writer) error {
	schema := orderedGroup{Group: parquet.Group{}, names: t.names()}
	for _, c := range t.columns {
		schema.Group[c.name] = parquet.Optional(c.node)
	}
	w := parquet.NewWriter(out, parquet.NewSchema("pitwatch", schema), parquet.Compression(&parquet.Snappy))
	cells := make(parquet.Row, len(t.columns))
	for _, row := range t.rows {
		for i, c := range t.columns {
			v, defined := c.value(row), 1
			if v.IsNull() {
				defined = 0
			}
			cells[i] = v.Level(0, defined, i)
		}
		if _, err := w.WriteRows([]parquet.Row{cells}); err != nil {
			return err
		}
	}
	return w.Close()
}

// orderedGroup keeps its columns in the order of its names, where a parquet.Group sorts them.
type orderedGroup struct {
	parquet.Group
	names []string
}

func (g orderedGroup) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int {
		return slices.Index(g.names, a.Name()) - slices.Index(g.names, b.Name())
	})
	return fields
}
