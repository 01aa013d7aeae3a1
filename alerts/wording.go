package alerts

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// summary is one sentence: which symbols, which way, how large, since when.
func summary(a *Alert, f Finding, now time.Time) string {
	since := moment(a.Since, now)
	switch f.Kind {
	case ModelSilent:
		return fmt.Sprintf("Model %s has sent nothing usable for %s since %s", a.Model, list(a.Symbols), since)
	case FeedStale:
		return fmt.Sprintf("No quote has come for %s since %s", list(a.Symbols), since)
	case FeedFrozen:
		return fmt.Sprintf("Quotes for %s keep coming, but the price has not moved since %s", list(a.Symbols), since)
	case FeedGap:
		return fmt.Sprintf("Quotes for %s were lost after %s, and no return spans the hole", list(a.Symbols), since)
	}
	sentence := f.Symbol + " " + fault(f) + " since " + since
	others := slices.DeleteFunc(slices.Clone(a.Symbols), func(s string) bool { return s == f.Symbol || s == f.Other })
	if len(others) > 0 {
		sentence += ", with the same fault in " + list(others)
	}
	return sentence
}

func fault(f Finding) string {
	side := func(up, down string) string {
		if f.Size >= 0 {
			return up
		}
		return down
	}
	size := math.Abs(f.Size)
	switch {
	case f.Kind == Drift || f.InMean:
		return fmt.Sprintf("has run %.2f standard deviations %s its forecast on average", size, side("above", "below"))
	case f.Kind == Correlation && size < 0.1: // the fault shows only in the spread
		return fmt.Sprintf("has not kept to its forecast correlation with %s", f.Other)
	case f.Kind == Correlation:
		return fmt.Sprintf("has moved %s %s more than forecast, leaving a correlation of %+.2f,", side("with", "against"), f.Other, f.Size)
	case f.Kind == Dependence:
		return fmt.Sprintf("has tended to %s its last move, with an autocorrelation of %+.2f,", side("follow", "reverse"), f.Size)
	case f.Kind == Tails:
		return fmt.Sprintf("has landed in the outer 1%% of its forecast %.1f%% of the time", 100*size)
	case f.Kind == Shock:
		return fmt.Sprintf("has jumped %.1f standard deviations %s its forecast in one move", size, side("above", "below"))
	case f.Kind == Surge:
		return fmt.Sprintf("has already moved %.1f times as much as forecast for the whole day", size)
	case size < 1:
		return fmt.Sprintf("has moved only %.0f%% as much as forecast", 100*size)
	case size < 1.2:
		return fmt.Sprintf("has moved %.0f%% more than forecast", 100*(size-1))
	}
	return fmt.Sprintf("has moved %.1f times as much as forecast", size)
}

func resolution(a *Alert, now time.Time) string {
	return fmt.Sprintf("The %s alert on %s, for a fault that began %s, is over",
		strings.ReplaceAll(string(a.Kind), "_", " "), list(a.Symbols), moment(a.Since, now))
}

func moment(t, now time.Time) string {
	if now.Sub(t) < 6*24*time.Hour {
		return t.UTC().Format("Mon 15:04 UTC")
	}
	return t.UTC().Format("2 Jan 2006 15:04 UTC")
}

func list(symbols []string) string {
	const most = 4
	switch n := len(symbols); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(symbols[:most-1], ", "), n-most+1)
	case n > 1:
		return strings.Join(symbols[:n-1], ", ") + " and " + symbols[n-1]
	}
	return strings.Join(symbols, "")
}
