package config

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// Instrument says what a quantity of a symbol is. docs/desks.md gives the defaults.
type Instrument struct {
	Symbol string `toml:"symbol,omitempty"`
	// Kind is Asset or Contract.
	Kind       string  `toml:"kind,omitempty"`
	Currency   string  `toml:"currency,omitempty"`
	Multiplier float64 `toml:"multiplier,omitempty"`
	// File holds a table of instruments, in place of the other keys. Load reads it.
	File string `toml:"file,omitempty"`
}

// The kinds of instrument. An asset is paid for, and of a contract only the gains are money.
const (
	Asset    = "asset"
	Contract = "contract"
)

var currencyCode = regexp.MustCompile(`^[A-Z]{3,5}$`)

func checkCurrency(code string) error {
	if code != "" && !currencyCode.MatchString(code) {
		return fmt.Errorf(`currency %.16q is not a code in capitals, such as "USD"; for pence, `+
			`give "GBP" and a multiplier of 0.01`, code)
	}
	return nil
}

func (i *Instrument) check(hasMultiplier bool) error {
	switch {
	case i.Symbol == "":
		return errors.New("give a symbol, or a file")
	case i.Kind != "" && i.Kind != Asset && i.Kind != Contract:
		return fmt.Errorf("kind %.32q is not valid here; choose from %s, %s", i.Kind, Asset, Contract)
	case hasMultiplier && !(i.Multiplier >= 1e-12 && i.Multiplier <= 1e12):
		return fmt.Errorf("multiplier %v must be from 1e-12 to 1e12", i.Multiplier)
	}
	return checkCurrency(i.Currency)
}

// locatedInstrument is an instrument, with the key and any line of a file that gave it.
type locatedInstrument struct {
	Instrument
	path, line string
}

// instruments gives each group those of its symbols, from the whole file and from its own tables.
func (k *checker) instruments(c *Config, read func(name string) ([]byte, error)) {
	shared := k.readInstruments("instrument.", c.Instruments, read)
	used := make([]bool, len(shared))
	for n := range c.Groups {
		g, path := &c.Groups[n], fmt.Sprintf("group.%d.", n)
		err := checkCurrency(g.Currency)
		k.require(err == nil, path+"currency", "%v", err)

		places := map[string]int{}
		for i, symbol := range g.Symbols {
			places[spelling.Key(symbol)] = i
		}
		own := k.readInstruments(path+"instrument.", g.Instruments, read)
		g.Instruments = nil
		seen := map[int]bool{}
		for i, given := range slices.Concat(shared, own) {
			place, inGroup := places[spelling.Key(given.Symbol)]
			if !inGroup {
				k.require(i < len(shared), given.path, "%s%q is not in the group", given.line, given.Symbol)
				continue
			}
			k.require(!seen[place], given.path, "%s%q comes twice", given.line, given.Symbol)
			seen[place] = true
			given.Symbol = g.Symbols[place]
			g.Instruments = append(g.Instruments, given.Instrument)
			if i < len(shared) {
				used[i] = true
			}
		}
	}
	if len(c.Groups) == 0 {
		return // the files of quotes may yet give the symbols
	}
	c.Instruments = nil
	for i, given := range shared {
		k.require(used[i], given.path, "%sno group has the symbol %.64q", given.line, given.Symbol)
	}
}

func (k *checker) readInstruments(path string, given []Instrument, read func(string) ([]byte, error)) (all []locatedInstrument) {
	for n, instrument := range given {
		at := path + strconv.Itoa(n)
		if instrument.File == "" {
			if err := instrument.check(k.given(at + ".multiplier")); k.require(err == nil, at, "%v", err) {
				all = append(all, locatedInstrument{Instrument: instrument, path: at})
			}
			continue
		}
		at += ".file"
		if !k.require(instrument == Instrument{File: instrument.File}, at, "give a file or the other keys, not both") ||
			!k.require(read != nil, at, "files cannot be read here; give each instrument's keys") {
			continue
		}
		text, err := read(instrument.File)
		var rows []locatedInstrument
		if err == nil {
			rows, err = parseInstruments(text)
		}
		k.require(err == nil, at, "%s: %v", instrument.File, err)
		for _, row := range rows {
			row.path, row.line = at, instrument.File+": "+row.line
			all = append(all, row)
		}
	}
	return all
}

var instrumentColumns = []string{"symbol", "kind", "currency", "multiplier"}

// parseInstruments reads a table whose header has the keys of an instrument.
func parseInstruments(file []byte) (all []locatedInstrument, err error) {
	if file, err = toUTF8(file); err != nil {
		return nil, err
	}
	table, titleLines := withoutTitle(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(file)))
	reader := csv.NewReader(strings.NewReader(table))
	reader.FieldsPerRecord = -1
	if i := strings.IndexAny(table, ",;\t"); i >= 0 {
		reader.Comma = rune(table[i])
	}
	var header []string
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) && all == nil {
			return nil, errors.New("it holds no instrument")
		} else if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		number, _ := reader.FieldPos(0)
		row := locatedInstrument{line: fmt.Sprintf("line %d: ", titleLines+number)}
		switch {
		case cmp.Or(cells...) == "":
		case header == nil:
			header, err = instrumentHeader(cells)
		default:
			row.Instrument, err = parseInstrument(header, cells, reader.Comma)
			all = append(all, row)
		}
		if err != nil {
			return nil, fmt.Errorf("%s%w", row.line, err)
		}
	}
}

var instrumentHeaderLine = regexp.MustCompile(`(?im)^(.*[,;\t])?[" ]*symbol[" ]*([,;\t]|$)`)

// withoutTitle returns a table from its header on, and the number of lines above that.
func withoutTitle(text string) (table string, titleLines int) {
	at := instrumentHeaderLine.FindStringIndex(text)
	if at == nil {
		return text, 0
	}
	return text[at[0]:], strings.Count(text[:at[0]], "\n")
}

// instrumentHeader passes over other columns only if none of its own is lacking, since one may be misspelt.
func instrumentHeader(cells []string) (header []string, err error) {
	var other string
	for _, cell := range cells {
		name := strings.ToLower(cell)
		if !slices.Contains(instrumentColumns, name) {
			other = cmp.Or(other, cell)
		} else if slices.Contains(header, name) {
			return nil, fmt.Errorf("the column %q comes twice", name)
		}
		header = append(header, name)
	}
	for _, name := range instrumentColumns {
		if !slices.Contains(header, name) && (name == "symbol" || other != "") {
			return nil, fmt.Errorf("the header has %.32q and no %q; its columns are %s",
				cmp.Or(other, cells[0]), name, strings.Join(instrumentColumns, ", "))
		}
	}
	return header, nil
}

func parseInstrument(header, cells []string, delimiter rune) (i Instrument, err error) {
	if len(cells) > len(header) && cmp.Or(cells[len(header):]...) != "" {
		return i, errors.New("it has more cells than the header")
	}
	cell := func(name string) string {
		if column := slices.Index(header, name); column >= 0 && column < len(cells) {
			return cells[column]
		}
		return ""
	}
	i = Instrument{Symbol: cell("symbol"), Kind: strings.ToLower(cell("kind")), Currency: cell("currency")}
	if i.Symbol == "" {
		return i, errors.New("it has no symbol")
	}
	multiplier := cell("multiplier")
	if multiplier != "" {
		i.Multiplier, err = parseMultiplier(multiplier, delimiter)
		if err != nil {
			return i, err
		}
	}
	return i, i.check(multiplier != "")
}

var maybeGrouped = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

// parseMultiplier takes a decimal comma where commas do not part the cells. There 1.000 may be a thousand.
func parseMultiplier(text string, delimiter rune) (float64, error) {
	plain := text
	if delimiter != ',' {
		if maybeGrouped.MatchString(text) {
			return 0, fmt.Errorf("multiplier %q may have decimals or thousands; write it as 1000 or 1.5 is written", text)
		}
		plain = strings.Replace(text, ",", ".", 1)
	}
	multiplier, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return 0, fmt.Errorf("multiplier %.32q is not a plain number, such as 1000 or 0.01", text)
	}
	return multiplier, nil
}
