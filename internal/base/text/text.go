// Package text writes for people: amounts, and what users wrote, which stays text.
package text

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable replaces the characters that a terminal would act on.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Cell keeps a spreadsheet from reading s as a formula.
func Cell(s string) string {
	if strings.IndexAny(strings.TrimLeft(s, " "), "=+-@\t\r") == 0 {
		return "'" + s
	}
	return s
}

// Some quotes the first few of a user's names, each cut short, for a message.
func Some(names []string) string { return fmt.Sprintf("%.64q", names[:min(len(names), 8)]) }

// Clip cuts a user's name to at most so many characters, the last of which then shows that.
func Clip(name string, most int) string {
	if len(name) <= most || utf8.RuneCountInString(name) <= most {
		return name
	}
	return fmt.Sprintf("%.*s…", most-1, name)
}

// JSONBytes returns the size of a text as JSON, with its quotes.
func JSONBytes(s string) int {
	encoded, _ := json.Marshal(s) // any text has one
	return len(encoded)
}
