package config

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// keyLines maps each key of a valid document, such as "group.0.model.1.decay",
// to its line.
func keyLines(text []byte) map[string]int {
	w := walker{lines: map[string]int{}, lengths: map[string]int{}}
	for i, c := range text {
		if c == '\n' {
			w.lineEnds = append(w.lineEnds, i)
		}
	}
	w.Reset(text)
	table := ""
	for w.NextExpression() {
		if e := w.Expression(); e.Kind == unstable.KeyValue {
			w.value(w.key(table, e), e.Value())
		} else {
			table = w.key("", e)
		}
	}
	return w.lines
}

// walker goes through a TOML document, and notes the first line of each key.
type walker struct {
	unstable.Parser
	lines   map[string]int
	lengths map[string]int // of arrays of tables
	// lineEnds are the offsets of the newlines. The parser would count them again for each key.
	lineEnds []int
}

func (w *walker) lineOf(node *unstable.Node) int {
	before, _ := slices.BinarySearch(w.lineEnds, int(node.Raw.Offset))
	return before + 1
}

// key notes the line of a node's key, and returns the key's full path.
func (w *walker) key(path string, node *unstable.Node) string {
	for parts := node.Key(); parts.Next(); {
		path = strings.TrimPrefix(path+"."+strings.ToLower(string(parts.Node().Data)), ".")
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			w.lengths[path]++
		}
		if n := w.lengths[path]; n > 0 {
			path += "." + strconv.Itoa(n-1)
		}
		if w.lines[path] == 0 {
			w.lines[path] = w.lineOf(parts.Node())
		}
	}
	return path
}

// value notes the keys inside an inline table or a list.
func (w *walker) value(path string, node *unstable.Node) {
	if strings.HasSuffix(path, ".weights") {
		return // its keys are symbols, which are many, and whose faults are given the table's line
	}
	i := 0
	for children := node.Children(); children.Next(); i++ {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			key := w.key(path, child)
			w.lines[path] = cmp.Or(w.lines[path], w.lines[key]) // a table in a list has no key of its own
			w.value(key, child.Value())
		} else {
			w.value(path+"."+strconv.Itoa(i), child)
		}
	}
}
