package ingest

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// Report is what was understood of one file. The counts, the span and the gaps
// are complete once the file has been read.
type Report struct {
	Name, Layout string
	// Zone names the stamps' time zone and how it was chosen.
	Zone string
	// Assumed lists what else was inferred.
	Assumed []string
	// Warnings name what was passed over or is in doubt, and could change an answer.
	Warnings []string
	// Columns says what each column of a table of quotes was taken for.
	Columns []Column
	// Symbols are those of the first rows.
	Symbols []string
	// Step is the rows' regular spacing, or 0 for ticks.
	Step time.Duration
	// Dated says that rows have a date and no time of day. If Undated is also set,
	// the dates are made up: one day a row.
	Dated, Undated bool
	// Skipped says why a file in a directory or archive was left out, if it was.
	Skipped string

	// Portfolios are those whose figures or positions the file holds. FiguresOnly says
	// that it holds nothing else.
	Portfolios  []Portfolio
	FiguresOnly bool
	// Faults explains the first of the Drops among those figures, and any doubtful currency, in the
	// order of their lines.
	Faults []Fault

	// Inputs counts the quotes and external input that were not dropped.
	Inputs      int64
	First, Last time.Time
	Drops       []Drops
	// Gaps holds the first thousand pauses of over an hour beyond Step.
	Gaps []Gap

	zone  scan.Zone
	local bool // the stamps were read in zone
}

// Column is a column's heading or number, its role such as "time", "price" or "ignored", and the reason.
type Column struct{ Heading, Role, Why string }

// Portfolio is what a file holds of one portfolio.
type Portfolio struct {
	Name string
	// Days counts the days that have some figure.
	Days        int
	First, Last time.Time
	// Symbols are those in which it has positions.
	Symbols []string
	// VaR holds the headings of a table's columns that give its VaR. LevelAssumed says that nothing gave the level.
	VaR          []string
	LevelAssumed bool
}

// Fault says what is wrong on a line, and what was done about it.
type Fault struct {
	Line int
	Text string
}

// Drops counts what was dropped for one reason.
type Drops struct {
	Reason    bars.Reason
	Count     int64
	FirstLine int
}

// Gap is the time between two rows.
type Gap struct{ From, To time.Time }

func (r *Report) drop(reason bars.Reason, line int) {
	i := slices.IndexFunc(r.Drops, func(d Drops) bool { return d.Reason == reason })
	if i < 0 {
		r.Drops = append(r.Drops, Drops{Reason: reason, Count: 1, FirstLine: line})
		return
	}
	r.Drops[i].Count++
	r.Drops[i].FirstLine = min(r.Drops[i].FirstLine, line)
}

// reach notes that reading has come to time t.
func (r *Report) reach(t time.Time) {
	const mostGaps = 1000
	switch pause := t.Unix() - r.Last.Unix(); {
	case r.First.IsZero():
		r.First = t
	case pause < 0:
		return
	case pause > 3600+int64(r.Step/time.Second) && len(r.Gaps) < mostGaps:
		r.Gaps = append(r.Gaps, Gap{From: r.Last, To: t})
	}
	r.Last = t
}
