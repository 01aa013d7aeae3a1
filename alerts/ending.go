package alerts

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// The values of a resolved record's Ending.
const (
	// Mended says that the fault was there, and is seen no more.
	Mended = "mended"
	// Withdrawn says that a correction or a change of settings has taken away what the alert rested on.
	Withdrawn = "withdrawn"
	// Inside is for a breach whose day closed inside the VaR.
	Inside = "inside"
	// Exception is for a breach whose day closed beyond the VaR. It is no longer news, and still counts.
	Exception = "exception"
	// Expired is for an event, which nothing can mend, once its time is up.
	Expired = "expired"
)

// End says how an alert ends. Its zero value is the usual way for the alert's kind.
type End struct {
	Ending string
	// Cause, if set, is a clause that can follow "since".
	Cause string
	// Now, if set, has the figures that the alert was about, as they are at its end.
	Now *Finding
}

// Explainer says how an alert ends that has lost its findings, or its severity.
type Explainer func(kind Kind, occasion string, symbols []string) End

// endings words each: what has become of the alert, and what to do.
var endings = map[string]struct{ outcome, advice string }{
	Mended:    {"is over", "Nothing more is needed."},
	Withdrawn: {"is withdrawn", "Disregard it, and take back whatever was reported on its strength."},
	Inside:    {"is no exception, since the day closed inside the VaR", "There is nothing to report."},
	Exception: {"stands as an exception", "Report the exception, if that has not been done."},
	Expired:   {"has expired", "Nothing has been mended by that. Follow it up, if that has not been done."},
}

// Ended returns the record that resolves the alert.
func (a Alert) Ended(now time.Time, end End) Alert {
	d := describe(a.Kind)
	a.Time, a.Status, a.Ending = now, Resolved, cmp.Or(end.Ending, d.ending, Mended)
	a.Advice = endings[a.Ending].advice
	a.VaR, a.SupportedVaR = 0, 0 // they were of an earlier day
	a.Summary = a.subject(end) + " " + endings[a.Ending].outcome
	if end.Cause != "" {
		a.Summary += ", since " + end.Cause
	}
	if end.Now != nil && d.remains != nil {
		a.Statistic = end.Now.Statistic
		d.figures(&a, *end.Now)
		a.Summary += ": " + d.remains(*end.Now)
	}
	return a.Record()
}

// subject names the alert that ends.
func (a *Alert) subject(end End) string {
	if a.Kind == VaRBreach && end.Now != nil {
		return fmt.Sprintf("Portfolio %s's breach of %s", a.Portfolio, end.Now.Occasion)
	}
	name := strings.NewReplacer("var_", "VaR ", "pnl_", "P&L ", "_", " ").Replace(string(a.Kind))
	if a.Kind == VaRZone {
		name = zoneColour(a.Severity == Critical) + " " + name
	}
	of := text.List(a.Symbols)
	if a.Portfolio != "" {
		of = "portfolio " + a.Portfolio
	}
	return fmt.Sprintf("The %s alert on %s, for a fault that began %s,", name, of, formatTime(a.Since))
}
