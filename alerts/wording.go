package alerts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// word gives the alert a finding's figures, its summary, and the release that it falls on.
func (a *Alert) word(f Finding, since time.Time) {
	d := describe(f.Kind)
	a.Statistic, a.Threshold = f.Statistic, f.Threshold
	if d.figures != nil {
		d.figures(a, f)
	}
	a.Summary, a.Release = d.sentence(a, f, formatTime(since)), ""
	if f.Release != "" && !d.Blind && !d.timeless {
		a.Summary, a.Release = a.Summary+" (at the "+f.Release+" release)", f.Release
	}
}

// ofSymbol makes a sentence of what the leading symbol has done.
func ofSymbol(predicate func(Finding) string) func(*Alert, Finding, string) string {
	return func(a *Alert, f Finding, since string) string {
		if f.Among > 0 {
			return "The market " + predicate(f) + " since " + since + ", led by " + text.List(a.Symbols)
		}
		subject := f.Symbol
		if f.Scope == Conditional {
			subject += ", given the symbols before it,"
		}
		return subject + " " + predicate(f) + " since " + since + others(a, f, ", with the same fault in ")
	}
}

// others names the alert's other symbols after some words, if it has any.
func others(a *Alert, f Finding, words string) string {
	rest := slices.DeleteFunc(slices.Clone(a.Symbols), func(s string) bool { return s == f.Symbol || s == f.Other })
	if len(rest) == 0 {
		return ""
	}
	return words + text.List(rest)
}

// ofFeed fills a form with the symbols and the start.
func ofFeed(form string) func(*Alert, Finding, string) string {
	return func(a *Alert, f Finding, since string) string { return fmt.Sprintf(form, affected(a, f), since) }
}

// affected names the symbols that have a fault of the feed.
func affected(a *Alert, f Finding) string {
	if f.Among > len(a.Symbols) {
		return fmt.Sprintf("%s and %d more", strings.Join(a.Symbols, ", "), f.Among-len(a.Symbols))
	}
	return text.List(a.Symbols)
}

func stale(a *Alert, f Finding, since string) string {
	if f.Cause == "" {
		return fmt.Sprintf("No quote has come for %s since %s", affected(a, f), since)
	}
	return fmt.Sprintf("No usable quote has come for %s since %s: %s", affected(a, f), since, f.Cause)
}

func silent(a *Alert, f Finding, since string) string {
	if a.Portfolio != "" {
		return fmt.Sprintf("Portfolio %s has sent no %s for the days since %s", a.Portfolio, cmp.Or(f.Cause, "figures"), since)
	}
	return fmt.Sprintf("Model %s has sent nothing usable for %s since %s", a.Model, text.List(a.Symbols), since)
}

func correlation(f Finding) string {
	if math.Abs(f.Size) < 0.1 { // the fault shows only in the spread
		return "has not kept to its forecast correlation with " + f.Other
	}
	return fmt.Sprintf("has moved %s %s more than forecast, leaving a correlation of %+.2f,", side(f.Size, "with", "against"),
		f.Other, f.Size)
}

func boundary(f Finding) string {
	if f.InMean {
		return drift(f)
	}
	return scale(f)
}

func drift(f Finding) string {
	return fmt.Sprintf("has run %.2f standard deviations %s its forecast on average", math.Abs(f.Size),
		side(f.Size, "above", "below"))
}

func scale(f Finding) string {
	switch size := math.Abs(f.Size); {
	case size < 1:
		return fmt.Sprintf("has moved only %.0f%% as much as forecast", 100*size)
	case size < 1.2:
		return fmt.Sprintf("has moved %.0f%% more than forecast", 100*(size-1))
	default:
		return fmt.Sprintf("has moved %.1f times as much as forecast", size)
	}
}

func side(x float64, up, down string) string {
	if x >= 0 {
		return up
	}
	return down
}

// formatTime always gives the date, since a summary may be read long after it was written.
func formatTime(t time.Time) string { return t.UTC().Format("2 Jan 2006 15:04 UTC") }
