package text

import (
	"math"
	"strconv"
	"strings"
)

// Digits writes the size of x to three digits, with no exponent.
func Digits(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(math.Abs(x), 'g', 3, 64), 64) // it was just written
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Money writes an amount in whole units, unless it is as small as a return.
func Money(amount float64, currency string) string {
	s := Digits(amount)
	if math.Abs(amount) >= 100 {
		s = strconv.FormatFloat(math.Abs(amount), 'f', 0, 64)
		for i := len(s) - 3; i > 0; i -= 3 {
			s = s[:i] + "," + s[i:]
		}
	}
	if amount < 0 {
		s = "-" + s
	}
	return strings.TrimSpace(s + " " + currency)
}
