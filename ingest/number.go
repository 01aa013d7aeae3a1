package ingest

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// plainDecimal reads the digits and point at the start of text, and returns how
// many bytes they take, or 0 if there are too many. Up to 15 digits, both terms
// of the division are exact, so the result is the one that strconv gives.
func plainDecimal(text []byte) (value float64, length int) {
	var digits int64
	for ; length < len(text) && text[length]-'0' < 10; length++ {
		digits = 10*digits + int64(text[length]-'0')
	}
	point := length
	if length == 0 || length == len(text) || text[length] != '.' {
		if length > 15 {
			return 0, 0
		}
		return float64(digits), length
	}
	for length++; length < len(text) && text[length]-'0' < 10; length++ {
		digits = 10*digits + int64(text[length]-'0')
	}
	if length > 15 || length == point+1 {
		return 0, 0
	}
	return float64(digits) / powersOfTen[length-1-point], length
}

func parseNumber(text []byte) (float64, bool) {
	if value, length := plainDecimal(text); length > 0 && length == len(text) {
		return value, true
	}
	value, err := strconv.ParseFloat(string(text), 64)
	return value, (err == nil || errors.Is(err, strconv.ErrRange)) && !bytes.ContainsAny(text, "xX_")
}

// numberStyle is how a file writes its numbers.
type numberStyle struct{ decimalComma bool }

var (
	groupedByComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,' \x{a0}\x{202f}]\d{3})+(\.\d+)?$`)
	groupedByPoint = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(\.\d{3})+,\d+|[1-9]\d{0,2}([' \x{a0}\x{202f}]\d{3})+(,\d+)?)$`)
	commaDecimal   = regexp.MustCompile(`^[-+]?[\d.' \x{a0}\x{202f}]+,\d+([eE][-+]?\d+)?$`)
)

// detectStyle decides what a comma in the sampled prices means.
func detectStyle(cells [][]byte, delimiter byte) numberStyle {
	commas, others := false, false
	for _, cell := range cells {
		switch {
		case commaDecimal.Match(cell) && !groupedByComma.Match(cell):
			return numberStyle{decimalComma: true}
		case commaDecimal.Match(cell):
			commas = true
		case len(cell) > 0 && !noValue(cell):
			others = others || bytes.IndexByte(cell, '.') >= 0 || delimiter != ';'
		}
	}
	return numberStyle{decimalComma: commas && !others}
}

func (s numberStyle) parse(cell []byte) (float64, bool) {
	if !s.decimalComma {
		if value, ok := parseNumber(cell); ok {
			return value, true
		}
	}
	cell = bytes.TrimSpace(bytes.Trim(cell, "$€£¥"))
	grouped, decimal := groupedByComma, byte('.')
	if s.decimalComma {
		grouped, decimal = groupedByPoint, ','
	}
	var plain []byte
	ungroup := grouped.Match(cell)
	for _, c := range cell {
		switch {
		case c == decimal:
			plain = append(plain, '.')
		case c == '.' && !ungroup:
			return 0, false // 1.234 among decimal commas could be either
		case !ungroup || c == '-' || c-'0' < 10:
			plain = append(plain, c)
		}
	}
	return parseNumber(plain)
}

// noValue reports whether a cell is one of the usual marks for a missing value.
func noValue(cell []byte) bool {
	if len(cell) > 4 {
		return false
	}
	switch string(bytes.ToLower(cell)) {
	case "", ".", "-", "na", "n/a", "#n/a", "nd", "nan", "null", "none":
		return true
	}
	return false
}
