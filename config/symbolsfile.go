package config

import (
	"encoding/csv"
	"errors"
	"slices"
	"strings"
)

// symbolsFile puts the symbols of a group's file after those that it lists, and reports whether it could.
func (k *checker) symbolsFile(path string, g *Group) bool {
	name := g.SymbolsFile
	if name == "" {
		return true
	}
	g.SymbolsFile = "" // the settings in force, and so a snapshot's, need no file
	path += "symbols_file"
	if !k.require(k.readFile != nil, path, "files cannot be read here; give symbols") {
		return false
	}
	content, err := k.readFile(name)
	if !k.require(err == nil, path, "%v", err) {
		return false
	}
	symbols, err := parseSymbols(content)
	g.Symbols = append(g.Symbols, symbols...)
	return k.require(err == nil, path, "%s: %v", name, err)
}

// parseSymbols reads one symbol a line, or the column "symbol" of a table.
func parseSymbols(content []byte) (symbols []string, err error) {
	content, err = toUTF8(content)
	if err != nil {
		return nil, err
	}
	table, _ := withoutTitle(string(content))
	reader := csv.NewReader(strings.NewReader(table))
	reader.Comment = '#'
	reader.FieldsPerRecord = -1
	header, _, _ := strings.Cut(table, "\n")
	if i := strings.IndexAny(header, ",;\t"); i >= 0 && header[0] != '#' {
		reader.Comma = rune(header[i])
	}
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	column := -1
	if len(rows) > 0 {
		column = slices.IndexFunc(rows[0], func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), "symbol") })
	}
	if column >= 0 {
		rows = rows[1:]
	} else if slices.ContainsFunc(rows, func(cells []string) bool { return len(cells) > 1 }) {
		return nil, errors.New(`give one symbol a line, or a table with a column "symbol"`)
	}
	column = max(column, 0)
	for _, cells := range rows {
		if column < len(cells) && strings.TrimSpace(cells[column]) != "" {
			symbols = append(symbols, cells[column])
		}
	}
	if symbols == nil {
		return nil, errors.New("it holds no symbol")
	}
	return symbols, nil
}
