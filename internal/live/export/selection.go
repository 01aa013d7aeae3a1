package export

import (
	"slices"

	"github.com/pitwatch/pitwatch/bars"
)

// Selection says what to export. Its zero value is everything.
type Selection struct {
	// Since and Until are the first and the last trading day, or 0.
	Since, Until       bars.Day
	Groups, Portfolios []string
}

func (s *Selection) covers(day bars.Day) bool {
	return (s.Since == 0 || day >= s.Since) && (s.Until == 0 || day <= s.Until)
}

// overlaps reports whether any day from one to another is selected.
func (s *Selection) overlaps(from, to bars.Day) bool {
	return (s.Since == 0 || to >= s.Since) && (s.Until == 0 || from <= s.Until)
}

func (s *Selection) names(group, portfolio string) bool {
	return admits(s.Groups, group) && admits(s.Portfolios, portfolio)
}

func admits(names []string, name string) bool { return len(names) == 0 || slices.Contains(names, name) }
