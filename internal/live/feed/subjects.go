package feed

import (
	"regexp"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

var (
	notInToken = regexp.MustCompile(`[^A-Za-z0-9_-]|^$`)
	wildcard   = regexp.MustCompile(`[*>]`)
)

// Subjects says where each input is sent. It is not safe for concurrent use.
type Subjects struct {
	layout   store.Layout
	bySymbol map[string]string
}

// NewSubjects returns the subjects of a deployment.
func NewSubjects(layout store.Layout) *Subjects {
	return &Subjects{layout: layout, bySymbol: map[string]string{}}
}

// Quote returns the first of the quotes' subjects, with the symbol in place of a wildcard.
func (s *Subjects) Quote(symbol string) string {
	if s.bySymbol[symbol] == "" {
		token := notInToken.ReplaceAllLiteralString(bars.Key(symbol), "_")
		s.bySymbol[symbol] = wildcard.ReplaceAllLiteralString(s.layout.Subjects[0], token)
	}
	return s.bySymbol[symbol]
}

// External returns the subject of other input, if that says whom it is for in a way that a subject can hold.
func (s *Subjects) External(e *ingest.External) (subject string, ok bool) {
	const longest = 2048 // a broker hangs up at a line of twice that
	address, ok := route.Address(e, func(token string) bool { return !notInToken.MatchString(token) })
	return s.layout.Submissions() + address, ok && len(address) <= longest
}
