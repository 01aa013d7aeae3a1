package config

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
)

// explain rewords the decoder's error in terms of the file.
func explain(name string, text []byte, err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var all []error
		for _, e := range unknown.Errors {
			line, _ := e.Position()
			_, choices := lookUp(e.Key())
			all = append(all, fmt.Errorf("%s line %d: unknown key %q; choose from %s",
				name, line, strings.Join(e.Key(), "."), strings.Join(choices, ", ")))
		}
		return errors.Join(all...)
	}
	e, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s line %d: %w", name, firstLineWith(text, err), err)
	}
	line, column := e.Position()
	cause := strings.TrimPrefix(e.Error(), "toml: ")
	if r := runeAt(text, line, column); r >= utf8.RuneSelf && r != utf8.RuneError && !unicode.IsLetter(r) {
		// The decoder names only the character's first byte.
		cause = fmt.Sprintf("column %d has %#U, as text pasted from a page or a document may; "+
			"type a plain space, quote or dash in its place", column, r)
	}
	if field, _ := lookUp(e.Key()); len(e.Key()) > 0 && field != nil && strings.HasPrefix(cause, "cannot ") {
		key := strings.Join(e.Key(), ".")
		if inner, ok := inlineField(field, cause); ok {
			key += "." + keyOf(inner)
			field = inner.Type
		}
		cause = key + ": must be " + describe(field)
	}
	return fmt.Errorf("%s line %d: %s", name, line, cause)
}

// runeAt returns the character at a line and a column of bytes, which both count from 1.
func runeAt(text []byte, line, column int) rune {
	lines := bytes.Split(text, []byte("\n"))
	if line < 1 || line > len(lines) || column < 1 || column > len(lines[line-1]) {
		return utf8.RuneError
	}
	r, _ := utf8.DecodeRune(lines[line-1][column-1:])
	return r
}

// inlineField returns the field that an error is about, in a list of inline tables.
// The error's own key stops at the list.
func inlineField(list reflect.Type, cause string) (field reflect.StructField, ok bool) {
	if list.Kind() != reflect.Slice || list.Elem().Kind() != reflect.Struct {
		return field, false
	}
	_, rest, _ := strings.Cut(cause, "struct field "+list.Elem().String()+".")
	name, _, _ := strings.Cut(rest, " ")
	return list.Elem().FieldByName(name)
}

// firstLineWith places an error that comes without a position, as one from a
// bare number where text belongs does.
func firstLineWith(text []byte, err error) (line int) {
	end := 0
	for l := range bytes.Lines(text) {
		line++
		end += len(l)
		if e := toml.Unmarshal(text[:end], new(Config)); e != nil && e.Error() == err.Error() {
			break
		}
	}
	return line
}

// lookUp returns the type of a key. If a part of the key is unknown, it returns nil and the keys
// that are valid in that part's place.
func lookUp(key []string) (reflect.Type, []string) {
	t := reflect.TypeFor[Config]()
	for _, part := range key {
		if t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.Kind() == reflect.Map {
			t = t.Elem()
			continue
		}
		if t.Kind() != reflect.Struct {
			return nil, nil
		}
		var choices []string
		var found reflect.Type
		for field := range t.Fields() {
			name := keyOf(field)
			choices = append(choices, name)
			if strings.EqualFold(name, part) {
				found = field.Type
			}
		}
		if found == nil {
			return nil, choices
		}
		t = found
	}
	return t, nil
}

// keyOf returns a field's key in the file.
func keyOf(field reflect.StructField) string {
	key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
	return key
}

// describe says how a value of the given type is written in the file.
func describe(t reflect.Type) string {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[Duration]():
		return `a length of time in quotes, such as "30m"`
	case t == reflect.TypeFor[toml.LocalDate]():
		return `a date such as "2020-08-31"`
	case t == reflect.TypeFor[[]Instant]():
		return `a list of times in quotes, such as ["2024-03-08T13:30:00Z"]`
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.String:
		return "text in quotes"
	case kind == reflect.Int || kind == reflect.Int64:
		return "a whole number"
	case kind == reflect.Pointer:
		return describe(t.Elem())
	case kind == reflect.Float64:
		return "a number"
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Struct:
		return "a list of tables, each headed by its name in double brackets"
	case kind == reflect.Slice:
		return "a list in brackets, each entry " + describe(t.Elem())
	}
	return "a table"
}
