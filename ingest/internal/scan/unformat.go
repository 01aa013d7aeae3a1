package scan

import (
	"bytes"
	"regexp"
)

var (
	groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}((,\d{3}){2,}|(\.\d{3}){2,}|( \d{3}){2,})$`)
	noBreakSpaces = []string{"\u00a0", "\u202f"}
)

// Unformatted returns a stamp without what a spreadsheet or a data frame adds when it treats the
// stamp as a number or as prose: grouped digits, a fraction of 0, or non-breaking spaces.
func Unformatted(text []byte) []byte {
	digits := 0
	for digits < len(text) && text[digits]-'0' < 10 {
		digits++
	}
	var seen byte // has its top bit set if any byte is not ASCII
	for _, c := range text[digits:] {
		seen |= c
	}
	for i := 0; seen >= 0x80 && i < len(noBreakSpaces); i++ {
		text = bytes.ReplaceAll(text, []byte(noBreakSpaces[i]), []byte(" "))
	}
	rest := text[digits:]
	switch {
	case digits == 0 || len(rest) < 2:
	case (rest[0] == '.' || rest[0] == ',') && len(bytes.TrimLeft(rest[1:], "0")) == 0:
		return text[:digits]
	case len(rest)%4 == 0 && digits <= 3 && rest[len(rest)-4] == rest[0] && groupedDigits.Match(text):
		return bytes.ReplaceAll(text, rest[:1], nil)
	}
	return text
}
