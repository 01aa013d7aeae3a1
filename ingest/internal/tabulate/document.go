package tabulate

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const maxDocumentBytes = 256 << 20

// ErrNotADocument says that the text as a whole is not JSON.
var ErrNotADocument = errors.New("the JSON is truncated or damaged")

// notANumber is what Python writes for a missing value, which JSON does not allow.
var notANumber = regexp.MustCompile(`([:,\[]\s*)(NaN|-?Infinity)\b`)

func withNulls(text []byte) []byte { return notANumber.ReplaceAll(text, []byte("${1}null")) }

// Document returns what a JSON document holds. A list of objects, which may be a feed's
// messages, comes as JSON Lines, and anything else as a table.
func Document(set *source.Set, s source.Source) (_ source.Source, lines bool, err error) {
	root, err := parse(&s)
	if err != nil {
		return s, false, err
	}
	tables := findTables(root, metadata{})
	if root.IsArray() && root.Get("0").IsObject() && (len(tables) == 0 || tables[0].depth == 0) {
		s, err = set.Rewrite(s, "a JSON list, with each item as a line", func(w *bufio.Writer) (err error) {
			for _, item := range root.ForEach {
				_, err = w.WriteString(item.Get("@ugly").Raw + "\n")
			}
			return err
		})
		return s, true, err
	}
	if len(tables) == 0 {
		return s, false, errors.New("the JSON holds no list of records with times, " +
			"no columns with one of times, and nothing keyed by date")
	}
	largest := slices.MaxFunc(tables, func(a, b table) int { return cmp.Compare(a.rows, b.rows) })
	all := len(tables)
	keys := largest.keys()
	tables = slices.DeleteFunc(tables, func(t table) bool { return t.keys() != keys })
	origin := "JSON records" + largest.where() + ", counted from line 2"
	if all > len(tables) {
		origin += fmt.Sprintf(", less %d smaller tables with other keys", all-len(tables))
	}
	s.Zone = largest.zone
	s, err = writeRecords(set, s, origin, mergeTables(tables))
	return s, false, err
}

// mergeTables joins tables that have the same keys. Each table's symbol comes from its metadata, or else from its key.
func mergeTables(tables []table) records {
	return func(yield func([]cell)) error {
		seen := map[string]bool{}
		for _, t := range tables {
			symbol := t.symbol
			if len(tables) > 1 {
				symbol = cmp.Or(symbol, t.key)
			}
			if slices.ContainsFunc(t.first(), func(c cell) bool { return symbolKey.MatchString(c.path) }) {
				symbol = ""
			} else if seen[symbol] {
				return fmt.Errorf("the JSON holds several tables%s, and nothing names their symbols; jq can pick one", t.where())
			}
			seen[symbol] = true
			for record := range t.each {
				if symbol != "" {
					record = append(record, cell{"symbol", symbol})
				}
				yield(record)
			}
		}
		return nil
	}
}

// parse reads the whole text. Several values in a row are taken as a list.
func parse(s *source.Source) (root gjson.Result, err error) {
	text, err := s.Text(maxDocumentBytes + 1)
	if err != nil {
		return root, err
	} else if len(text) > maxDocumentBytes {
		return root, errors.New("a JSON document may have up to 256 MiB; JSON Lines, which jq -c '.[]' writes, may have any size")
	}
	if json.Valid(text) {
		return gjson.ParseBytes(text), nil
	}
	var values []string
	decoder := json.NewDecoder(bytes.NewReader(withNulls(text)))
	for {
		var value json.RawMessage
		switch err := decoder.Decode(&value); {
		case err == nil:
			values = append(values, string(value))
		case !errors.Is(err, io.EOF):
			return root, fmt.Errorf("%w: %w", ErrNotADocument, err)
		case len(values) == 1:
			return gjson.Parse(values[0]), nil
		default:
			return gjson.Parse("[" + strings.Join(values, ",") + "]"), nil
		}
	}
}
