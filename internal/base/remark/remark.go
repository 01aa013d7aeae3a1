// Package remark reads what a person writes about an alert or a day.
package remark

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// The longest note and name, in characters. Snapshots and records hold them.
const (
	MaxNote = 1000
	MaxBy   = 100
)

// Read returns a message's fields note and by, either of which may be absent.
func Read(noteField, byField gjson.Result) (note, by string, err error) {
	note, noteErr := read("note", noteField, MaxNote)
	by, byErr := read("by", byField, MaxBy)
	return note, by, cmp.Or(noteErr, byErr)
}

func read(name string, field gjson.Result, most int) (string, error) {
	if field.Type != gjson.String && field.Type != gjson.Null {
		return "", fmt.Errorf("%s must be text, not %.32q", name, field.Raw)
	}
	// The copy lets the rest of the message be freed.
	text := strings.Clone(strings.ToValidUTF8(field.Str, string(utf8.RuneError)))
	if n := utf8.RuneCountInString(text); n > most {
		return "", fmt.Errorf("%s has %d characters, and may have %d", name, n, most)
	}
	return text, nil
}
