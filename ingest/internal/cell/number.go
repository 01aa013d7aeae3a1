package cell

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Form is what a cell shows of the way in which its file writes numbers.
type Form uint8

// The forms. Those after Unreadable are numbers.
const (
	Blank Form = iota
	Dash
	// Placeholder stands for a value that is not known, as #N/A does.
	Placeholder
	Unreadable
	Whole
	DecimalPoint
	DecimalComma
	// PointOrGroup is 1.234 and CommaOrGroup 1,234, which only other cells can settle.
	PointOrGroup
	CommaOrGroup
	forms
)

var spreadsheetError = regexp.MustCompile(`(?i)^(#n/?[av].*|n\.a\.)$`)

func formOfText(cell []byte) Form {
	switch text := bytes.TrimFunc(cell, isDecoration); {
	case len(cell) == 0:
		return Blank
	case len(text) > 0 && len(bytes.Trim(text, "-–—")) == 0:
		return Dash
	case scan.NoValue(cell) || spreadsheetError.Match(text):
		return Placeholder
	}
	return Unreadable
}

// Number is what a cell holds.
type Number struct {
	// Value is that with grouped digits, if the form is in doubt. It is 2 for 2%.
	Value   float64
	Form    Form
	Percent bool
}

// ParseNumber reads a number in any locale, with any currency and any mark of a negative.
func ParseNumber(text []byte) Number {
	digits, sign := text, 1.0
	if len(text) == 0 || text[0]-'0' > 9 || text[len(text)-1]-'0' > 9 {
		if utf8.RuneCount(text) < len(text) {
			text = width.Fold.Bytes(text) // East Asian keyboards type digits in full width
		}
		if digits, sign = bareDigits(text); digits == nil {
			return Number{Form: formOfText(text)}
		}
	}
	plain, form := ungroup(make([]byte, 0, 32), digits)
	value, ok := scan.Number(plain)
	if !ok || form == Unreadable || math.IsInf(value, 0) {
		return Number{Form: Unreadable}
	}
	return Number{Value: sign * value, Form: form, Percent: len(digits) < len(text) && bytes.IndexByte(text, '%') >= 0}
}

// IsNumber reports whether a cell is a number in some locale.
func IsNumber(text []byte) bool { return ParseNumber(text).Form > Unreadable }

// Under returns the value in a file whose decimal mark is DecimalPoint or DecimalComma, or NaN if there is none.
func (n Number) Under(mark Form) float64 {
	switch {
	case n.Form <= Unreadable:
		return math.NaN()
	case n.Form == PointOrGroup && mark == DecimalPoint, n.Form == CommaOrGroup && mark == DecimalComma:
		return n.Value / 1000
	}
	return n.Value
}

func isDecoration(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) }

// bareDigits returns a cell's digits without currency and sign, or nil if there is anything else.
func bareDigits(cell []byte) (digits []byte, sign float64) {
	from := bytes.IndexAny(cell, "0123456789")
	to := bytes.LastIndexAny(cell, "0123456789") + 1
	if from < 0 {
		return nil, 0
	}
	if from > 0 && (cell[from-1] == '.' || cell[from-1] == ',') {
		from--
	}
	if to == len(cell) && from == 1 && cell[0] == '-' {
		return cell[1:], -1
	}
	var marks, letters string
	for _, r := range string(cell[:from]) + string(cell[to:]) {
		if unicode.IsLetter(r) {
			letters += string(r)
		} else if !isDecoration(r) && r != '\'' {
			marks += string(r)
		}
	}
	sign, known := signs[strings.Replace(marks, "%", "", 1)]
	digits = cell[from:to]
	if !known || (letters != "" && !isCurrency(letters, cell, digits)) {
		return nil, 0
	}
	return digits, sign
}

// signs gives the factor that the marks around a number stand for.
var signs = map[string]float64{"": 1, "+": 1, ".": 1, "-": -1, "−": -1, "–": -1, "()": -1}

// isCurrency reports whether the letters in a cell name a currency, as in CHF 100, R$5 or 7 kr.
func isCurrency(letters string, cell, digits []byte) bool {
	if source.IsCurrency(letters) || strings.Contains(" kr zł Kč Ft Fr 円 元 ", " "+letters+" ") {
		return true
	}
	isCode := !bytes.ContainsFunc(cell, isDecoration) && !bytes.ContainsAny(digits, ".,") // such as S1 or 0700.HK
	return !isCode && strings.Contains(" US C CA A AU NZ HK S R ", " "+letters+" ")
}

// ungroup appends the number to plain as strconv reads it: with no grouping, and with a point before any decimals.
func ungroup(plain, digits []byte) ([]byte, Form) {
	var exponent []byte
	// marks holds the separators, and runs the number of digits around each.
	marks := make([]rune, 0, 8)
	runs := make([]int, 1, 9)
	for i, r := range string(digits) {
		if r == 'e' || r == 'E' {
			exponent = digits[i:]
			break
		}
		switch {
		case r >= '0' && r <= '9':
			plain = append(plain, byte(r))
			runs[len(runs)-1]++
		case r == '.' || r == ',' || r == '\'' || r == '’' || unicode.IsSpace(r):
			marks = append(marks, r)
			runs = append(runs, 0)
		default:
			return nil, Unreadable
		}
	}
	n := len(marks)
	if n == 0 {
		return append(plain, exponent...), Whole
	}
	last := marks[n-1]
	f := Whole
	// leads says that the first run of digits could be the first group of a grouped number.
	leads := runs[0] > 0 && runs[0] <= 3 && plain[0] != '0'
	asDecimal, asGroup, inDoubt := DecimalPoint, DecimalComma, PointOrGroup
	if last == ',' {
		asDecimal, asGroup, inDoubt = DecimalComma, DecimalPoint, CommaOrGroup
	}
	switch {
	case last != '.' && last != ',':
	case n == 1 && leads && runs[1] == 3 && exponent == nil:
		return plain, inDoubt
	case n > 1 && marks[0] == last:
		f = asGroup
	default:
		plain = slices.Insert(plain, len(plain)-runs[n], '.')
		f = asDecimal
		n--
	}
	for i := 1; i <= n; i++ {
		// In India all groups but the last have two digits.
		if !leads || marks[i-1] != marks[0] || (runs[i] != 3 && (runs[i] != 2 || i == n || marks[0] != ',')) {
			return nil, Unreadable
		}
	}
	return append(plain, exponent...), f
}

// Counts counts cells by their form.
type Counts [forms]int

// Shown returns the form of numbers with decimals, or 0 if the cells do not show it.
func (c Counts) Shown() Form {
	switch {
	case c[DecimalPoint] > c[DecimalComma]:
		return DecimalPoint
	case c[DecimalComma] > c[DecimalPoint]:
		return DecimalComma
	}
	return 0
}

// Likely returns the decimal mark of sums that do not show it, or 0. Among many sums with decimals
// some would have other than three, so beside whole ones the mark that they have is for grouping.
func (c Counts) Likely() Form {
	const many = 20
	switch {
	case c[Whole] > 0 && c[CommaOrGroup] >= many:
		return DecimalPoint
	case c[Whole] > 0 && c[PointOrGroup] >= many:
		return DecimalComma
	}
	return 0
}

// Guessed tells the user that a decimal mark was assumed.
func Guessed(mark Form) string {
	if mark == DecimalComma {
		return "the decimal mark taken as a comma, which no number shows (--decimal point sets the other)"
	}
	return "the decimal mark taken as a point, which no number shows (--decimal comma sets the other)"
}
