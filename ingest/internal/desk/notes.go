package desk

import (
	"regexp"
	"slices"
)

// annotations are a table's columns of text about each day. Any may be nil.
type annotations struct{ note, by, currency *labels }

var (
	noteHeading   = regexp.MustCompile(`(?i)^(notes?|comments?)$`)
	authorHeading = regexp.MustCompile(`(?i)^(by|author|note[ _]by)$`)
)

// annotationHeadings returns the columns of the note, its author and an export's currency, each as one or none.
func (s *sheet) annotationHeadings() (note, by, currency []heading) {
	note = s.headed(noteHeading)
	if len(note) > 0 {
		by = s.headed(authorHeading)
	}
	if s.exported {
		currency = s.exactly("currency")
	}
	return note, by, currency
}

// onlyNotes reports whether the table has notes on days, and no number.
func (s *sheet) onlyNotes() bool {
	note, _, _ := s.annotationHeadings()
	if len(note) == 0 {
		return false
	}
	_, undated := s.dateColumn()
	hasNumbers := func(h heading) bool { return !h.has(date) && !slices.Contains(note, h) && len(s.values(h)) > 0 }
	return undated == nil && len(s.sample) > 0 && len(s.where(hasNumbers)) == 0
}

// at returns a row's text, which is empty if there is no such column.
func (l *labels) at(row int32) string {
	if l == nil {
		return ""
	}
	return l.texts[l.rows[row]]
}

// carry gives a row that has no note that of an earlier row of the same day.
func (a *annotations) carry(earlier, row int32) {
	if a.note == nil || a.note.at(row) != "" {
		return
	}
	a.note.rows[row] = a.note.rows[earlier]
	if a.by != nil {
		a.by.rows[row] = a.by.rows[earlier]
	}
}

// appendTo adds a row's annotations to its message.
func (a *annotations) appendTo(text []byte, row int32) []byte {
	field := func(key, value string) {
		if value != "" {
			text = append(text, `,"`+key+`":`...)
			text = append(text, quoted(value)...)
		}
	}
	field("currency", a.currency.at(row))
	if note := a.note.at(row); note != "" {
		field("note", note)
		field("by", a.by.at(row))
	}
	return text
}
