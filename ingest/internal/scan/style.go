package scan

import (
	"bytes"
	"regexp"
)

// NumberStyle is how a file writes its numbers.
type NumberStyle struct {
	DecimalComma bool
	// Whole says that there are no decimals, so that either mark groups digits.
	Whole bool
	// Fractions says that 2% is 0.02, and not 2.
	Fractions bool
}

var (
	groupedByComma = regexp.MustCompile(`^[-+]?[1-9](\d{0,2}([,'’ \x{a0}\x{202f}]\d{3})+|\d?(,\d\d)+,\d{3})(\.\d+)?$`)
	groupedByPoint = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(\.\d{3})+,\d+|[1-9]\d{0,2}([' \x{a0}\x{202f}]\d{3})+(,\d+)?)$`)
	commaDecimal   = regexp.MustCompile(`^[-+]?[\d.' \x{a0}\x{202f}]+,\d+([eE][-+]?\d+)?$`)
)

// DetectStyle decides what a comma in the sampled prices means.
func DetectStyle(cells [][]byte, delimiter byte) NumberStyle {
	commas, others := false, false
	for _, cell := range cells {
		if bytes.IndexByte(cell, ',') < 0 && others {
			continue
		}
		cell, _ = cutSign(bytes.TrimSuffix(cell, []byte("%")))
		switch {
		case commaDecimal.Match(cell) && !groupedByComma.Match(cell):
			return NumberStyle{DecimalComma: true}
		case commaDecimal.Match(cell):
			commas = true
		case len(cell) > 0 && !NoValue(cell):
			others = others || bytes.IndexByte(cell, '.') >= 0 || delimiter != ';'
		}
	}
	return NumberStyle{DecimalComma: commas && !others}
}

// Parse reads a cell, which may have a currency sign and grouped digits.
func (s NumberStyle) Parse(cell []byte) (float64, bool) {
	if s.Whole {
		cell = bytes.ReplaceAll(cell, []byte(","), nil)
		cell = bytes.ReplaceAll(cell, []byte("."), nil)
		return Number(cell)
	}
	if !s.DecimalComma {
		if value, ok := Number(cell); ok {
			return value, true
		}
	}
	if number, ok := bytes.CutSuffix(cell, []byte("%")); ok && !bytes.HasSuffix(number, []byte("%")) {
		value, ok := s.Parse(number)
		if s.Fractions {
			value /= 100
		}
		return value, ok
	}
	cell, sign := cutSign(cell)
	grouped, decimal := groupedByComma, byte('.')
	if s.DecimalComma {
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
	value, ok := Number(plain)
	return sign * value, ok
}

// minusMarks are what stands before and after a negative number, as spreadsheets
// and ledgers write one.
var minusMarks = [][2]string{{"-", ""}, {"−", ""}, {"(", ")"}, {"", "-"}}

// cutSign returns a cell without its currency sign and its mark of a negative number.
func cutSign(cell []byte) (digits []byte, sign float64) {
	bare := func(text []byte) []byte { return bytes.TrimSpace(bytes.Trim(text, "$€£¥₹₩")) }
	cell = bare(cell)
	for _, mark := range minusMarks {
		rest, opens := bytes.CutPrefix(cell, []byte(mark[0]))
		rest, closes := bytes.CutSuffix(rest, []byte(mark[1]))
		rest = bare(rest)
		if opens && closes && len(rest) > 0 && rest[0] != '-' && rest[0] != '+' {
			return rest, -1
		}
	}
	return cell, 1
}

// NoValue reports whether a cell is one of the usual marks for a missing value.
func NoValue(cell []byte) bool {
	if len(cell) == 0 || cell[0]-'0' < 10 {
		return len(cell) == 0
	}
	if bytes.HasPrefix(cell, []byte("#N/A")) {
		return true // Bloomberg adds the reason
	}
	switch string(bytes.ToLower(cell)) {
	case ".", "..", "-", "--", "—", "–", "n.a.", "<na>", "nat", `\n`, "na", "n/a", "#n/a", "nd", "nan", "null", "none":
		return true
	}
	return false
}

// IsNumber reports whether a cell is a number in either style.
func IsNumber(cell []byte) bool {
	if _, point := (NumberStyle{}).Parse(cell); point {
		return true
	}
	_, comma := NumberStyle{DecimalComma: true}.Parse(cell)
	return comma
}

// Mostly reports whether at least half of the cells pass the test.
func Mostly(cells [][]byte, test func([]byte) bool) bool {
	passed := 0
	for _, cell := range cells {
		if test(cell) {
			passed++
		}
	}
	return 2*passed >= len(cells)
}
