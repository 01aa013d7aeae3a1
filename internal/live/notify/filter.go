package notify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
)

// Filter chooses alerts. An empty list lets everything pass.
//
// Of these fields only the severity changes in an alert's life, and it only rises. So once
// a record has passed, the alert's later records pass too.
type Filter struct {
	// Severity is the least that passes.
	Severity                  alerts.Severity
	Kinds, Groups, Portfolios []string
}

// Check refuses an unknown kind of alert.
func (f *Filter) Check() error {
	var kinds []string
	for _, about := range alerts.Kinds(alerts.OfModel | alerts.OfPortfolio | alerts.OfFeed) {
		kinds = append(kinds, string(about.Kind))
	}
	return checkNames("kind of alert", f.Kinds, kinds)
}

// checkNames refuses the first given name that is not one of the choices.
func checkNames(what string, given, choices []string) error {
	for _, name := range given {
		if slices.Contains(choices, name) {
			continue
		}
		if len(choices) == 0 {
			return fmt.Errorf("%q is not a %s, and there is none", name, what)
		}
		sorted := slices.Sorted(slices.Values(choices))
		return fmt.Errorf("%q is not a %s; choose from %s", name, what, strings.Join(slices.Compact(sorted), ", "))
	}
	return nil
}

// Passes reports whether a record meets every condition.
func (f *Filter) Passes(a *alerts.Alert) bool {
	allows := func(list []string, name string) bool { return len(list) == 0 || slices.Contains(list, name) }
	return (f.Severity != alerts.Critical || a.Severity == alerts.Critical) &&
		allows(f.Kinds, string(a.Kind)) && allows(f.Groups, a.Group) && allows(f.Portfolios, a.Portfolio)
}
