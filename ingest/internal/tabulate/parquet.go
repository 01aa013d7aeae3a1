package tabulate

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const maxParquetCells = 2e9

// field is a column of a Parquet file.
type field struct {
	name string
	leaf int
	text func(parquet.Value) string
}

// parquetTable rewrites a Parquet file as one comma-separated table.
func parquetTable(set *source.Set, s source.Source, content *io.SectionReader) ([]source.Source, error) {
	file, err := parquet.OpenFile(content, content.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, source.Damaged(err)
	}
	fields, origin := fieldsOf(file)
	if float64(file.NumRows())*float64(len(fields)) > maxParquetCells {
		return nil, errors.New("the file has over 2,000 million cells; split it")
	}
	table, err := set.Rewrite(s, origin, func(w *bufio.Writer) error {
		err := writeHeader(w, fields)
		for _, group := range file.RowGroups() {
			if err == nil {
				err = writeGroup(w, group, fields)
			}
		}
		return err
	})
	return []source.Source{table}, err
}

// fieldsOf returns the columns with one value a row. The columns of a pandas index come first.
func fieldsOf(file *parquet.File) (fields []field, origin string) {
	pandas, _ := file.Lookup("pandas")
	zones := map[string]*time.Location{}
	index := map[string]bool{}
	for _, c := range gjson.Get(pandas, "columns").Array() {
		zones[c.Get("field_name").Str] = locationOf(c.Get("metadata.timezone").Str)
	}
	for _, name := range gjson.Get(pandas, "index_columns").Array() {
		index[name.Str] = true
	}
	var others []field
	usualZone := cmp.Or(arrowZone(file), time.UTC)
	origin = "Parquet"
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		name := strings.Join(path, ".")
		zone := cmp.Or(zones[name], usualZone)
		f := field{name: name, leaf: leaf.ColumnIndex, text: formatterFor(leaf.Node.Type(), zone)}
		if strings.HasPrefix(name, "__index_level_") {
			f.name = ""
		}
		switch {
		case leaf.MaxRepetitionLevel > 0:
			origin += fmt.Sprintf(", less the list %q", path[0])
		case index[name]:
			fields = append(fields, f)
		default:
			others = append(others, f)
		}
	}
	return append(fields, others...), origin
}

// locationOf returns the zone with a name or an offset such as +09:00, or nil.
func locationOf(name string) *time.Location {
	if t, err := time.Parse("-07:00", strings.TrimPrefix(name, "UTC")); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset)
	}
	if zone, err := time.LoadLocation(name); err == nil && name != "" {
		return zone
	}
	return nil
}

// zoneInSchema matches a zone among the strings of an Arrow schema, which stand between zero bytes.
var zoneInSchema = regexp.MustCompile(`\x00([-+]\d\d:\d\d|[A-Z][A-Za-z]+/[\w/+-]+)\x00`)

// arrowZone returns the zone of the stamps in a file that Arrow or Polars wrote, or nil unless it names just one.
func arrowZone(file *parquet.File) (only *time.Location) {
	encoded, _ := file.Lookup("ARROW:schema")
	schema, _ := base64.StdEncoding.DecodeString(encoded) // a damaged one names no zone
	for _, match := range zoneInSchema.FindAllSubmatch(schema, -1) {
		zone := locationOf(string(match[1]))
		if zone != nil && only != nil && zone.String() != only.String() {
			return nil
		}
		only = cmp.Or(only, zone)
	}
	return only
}

var twoLevels = regexp.MustCompile(`^\('(.*)', '(.*)'\)$`)

// writeHeader gives headings with two levels, such as ('Close', 'AAPL'), a row for each.
func writeHeader(w *bufio.Writer, fields []field) error {
	upper, lower := make([]string, len(fields)), make([]string, len(fields))
	for i, f := range fields {
		upper[i] = f.name
		if levels := twoLevels.FindStringSubmatch(f.name); levels != nil {
			upper[i], lower[i] = levels[1], levels[2]
		}
	}
	if err := writeRow(w, upper); err != nil || cmp.Or(lower...) == "" {
		return err
	}
	return writeRow(w, lower)
}

func writeGroup(w *bufio.Writer, group parquet.RowGroup, fields []field) (err error) {
	rows := group.Rows()
	defer func() { err = errors.Join(err, rows.Close()) }()
	batch := make([]parquet.Row, 64)
	cells := make([]string, len(fields))
	values := make([]parquet.Value, len(group.ColumnChunks()))
	for left := group.NumRows(); left > 0; {
		n, err := rows.ReadRows(batch[:min(left, int64(len(batch)))])
		if n == 0 || (err != nil && !errors.Is(err, io.EOF)) {
			return source.Damaged(cmp.Or(err, io.ErrUnexpectedEOF))
		}
		for _, row := range batch[:n] {
			clear(values)
			for _, v := range row {
				values[v.Column()] = v
			}
			for i, f := range fields {
				cells[i] = ""
				if !values[f.leaf].IsNull() {
					cells[i] = f.text(values[f.leaf])
				}
			}
			if err := writeRow(w, cells); err != nil {
				return err
			}
		}
		left -= int64(n)
	}
	return nil
}

const wallClock = "2006-01-02 15:04:05.999999999"

// formatterFor returns how to write the values of a type.
func formatterFor(t parquet.Type, zone *time.Location) func(parquet.Value) string {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return instant(v, 0).Format(time.DateOnly) }
	case *format.TimeType:
		return func(v parquet.Value) string { return instant(v, l.Unit.Value.Duration()).Format("15:04:05.999999999") }
	case *format.TimestampType:
		if l.IsAdjustedToUTC {
			return func(v parquet.Value) string {
				return instant(v, l.Unit.Value.Duration()).In(zone).Format(time.RFC3339Nano)
			}
		}
		return func(v parquet.Value) string { return instant(v, l.Unit.Value.Duration()).Format(wallClock) }
	case *format.DecimalType:
		return func(v parquet.Value) string {
			value, _ := strconv.ParseFloat(fmt.Sprint(unscaled(v), "e", -l.Scale), 64) // out of range is infinite
			return formatFloat(value, 64)
		}
	case *format.IntType:
		if !l.IsSigned {
			return func(v parquet.Value) string {
				mask := uint64(1)<<uint(max(32, l.BitWidth)) - 1
				return strconv.FormatUint(v.Uint64()&mask, 10)
			}
		}
	}
	return plainText
}

func plainText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Float:
		return formatFloat(float64(v.Float()), 32)
	case parquet.Double:
		return formatFloat(v.Double(), 64)
	case parquet.Int96: // nanoseconds and a Julian day, as Spark writes a time
		const unixDay = 2440588
		words := v.Int96()
		seconds := (int64(words[2]) - unixDay) * 86400
		nanos := int64(words[1])<<32 | int64(words[0])
		return time.Unix(seconds, nanos).UTC().Format(wallClock)
	case parquet.ByteArray, parquet.FixedLenByteArray:
		text := strings.TrimRight(string(v.ByteArray()), "\x00") // text of a fixed length is padded
		isBinary := func(r rune) bool { return r < '\t' || (r == utf8.RuneError && v.Kind() == parquet.FixedLenByteArray) }
		if strings.ContainsFunc(text, isBinary) {
			return "<stored as bytes>"
		}
		return strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, text)
	default:
		return v.String()
	}
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// instant reads a count of units since 1970, or of days if the unit is 0.
func instant(v parquet.Value, unit time.Duration) time.Time {
	if unit == 0 {
		return time.Unix(integer(v)*86400, 0).UTC()
	}
	perSecond := int64(time.Second / unit)
	return time.Unix(integer(v)/perSecond, integer(v)%perSecond*int64(unit)).UTC()
}

// unscaled returns a decimal's digits. As bytes they are in two's complement, the highest first.
func unscaled(v parquet.Value) *big.Int {
	if slices.Contains([]parquet.Kind{parquet.Int32, parquet.Int64}, v.Kind()) {
		return big.NewInt(integer(v))
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}
