package desk

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// form is what a cell shows of the way in which its file writes numbers.
type form uint8

const (
	blank form = iota
	dash
	// placeholder stands for a value that is not known, as #N/A does.
	placeholder
	unreadable
	whole
	decimalPoint
	decimalComma
	// pointOrGroup is 1.234 and commaOrGroup 1,234, which only other cells can settle.
	pointOrGroup
	commaOrGroup
	forms
)

var spreadsheetError = regexp.MustCompile(`(?i)^(#n/?[av].*|n\.a\.)$`)

func formOfText(cell []byte) form {
	switch text := bytes.TrimFunc(cell, isDecoration); {
	case len(cell) == 0:
		return blank
	case len(text) > 0 && len(bytes.Trim(text, "-–—")) == 0:
		return dash
	case scan.NoValue(cell) || spreadsheetError.Match(text):
		return placeholder
	}
	return unreadable
}

// parseNumber reads a sum of money in any locale. If its form is in doubt, the value
// is that with grouped digits.
func parseNumber(cell []byte) (float64, form) {
	digits := cell
	sign := 1.0
	if len(cell) == 0 || cell[0]-'0' > 9 || cell[len(cell)-1]-'0' > 9 {
		if digits, sign = bareDigits(cell); digits == nil {
			return 0, formOfText(cell)
		}
	}
	plain, f := ungroup(make([]byte, 0, 32), digits)
	value, ok := scan.Number(plain)
	if !ok || f == unreadable || math.IsInf(value, 0) || math.IsNaN(value) {
		return 0, unreadable
	}
	return sign * value, f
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
	sign, known := signs[marks]
	if !known || (letters != "" && !source.IsCurrency(letters) && !strings.Contains(currencyLetters, " "+letters+" ")) {
		return nil, 0
	}
	return cell[from:to], sign
}

// signs gives the factor that the marks around a number stand for.
var signs = map[string]float64{
	"": 1, "+": 1, ".": 1,
	"-": -1, "−": -1, "–": -1, "()": -1,
	"%":  0.01,
	"-%": -0.01, "−%": -0.01, "(%)": -0.01, "()%": -0.01,
}

// currencyLetters are those in the signs of currencies, as in R$ or kr.
const currencyLetters = " US C CA A AU NZ HK S R kr zł Kč Ft Fr 円 元 "

// ungroup appends the number to plain as strconv reads it: with no grouping, and with a point before any decimals.
func ungroup(plain, digits []byte) ([]byte, form) {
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
			return nil, unreadable
		}
	}
	n := len(marks)
	if n == 0 {
		return append(plain, exponent...), whole
	}
	last := marks[n-1]
	f := whole
	// leads says that the first run of digits could be the first group of a grouped number.
	leads := runs[0] > 0 && runs[0] <= 3 && plain[0] != '0'
	asDecimal, asGroup, inDoubt := decimalPoint, decimalComma, pointOrGroup
	if last == ',' {
		asDecimal, asGroup, inDoubt = decimalComma, decimalPoint, commaOrGroup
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
			return nil, unreadable
		}
	}
	return append(plain, exponent...), f
}

// formCounts counts cells by their form.
type formCounts [forms]int

// decimalMark returns the form of numbers with decimals, or 0 if the cells do not show it.
func (c *formCounts) decimalMark() form {
	const many = 20
	switch {
	case c[decimalPoint] > c[decimalComma]:
		return decimalPoint
	case c[decimalComma] > c[decimalPoint]:
		return decimalComma
	// Among many numbers with decimals, some would have other than three. So these marks are for grouping.
	case c[whole] > 0 && c[commaOrGroup] >= many:
		return decimalPoint
	case c[whole] > 0 && c[pointOrGroup] >= many:
		return decimalComma
	}
	return 0
}

func isNumber(cell []byte) bool {
	_, f := parseNumber(cell)
	return f > unreadable
}
