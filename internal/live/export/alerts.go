package export

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Alerts gathers the records of alerts, and their acks.
type Alerts struct {
	Selection
	rows []*alertRow
	// latest holds each alert's last row, by its ID.
	latest map[string]*alertRow
	// subjects follows how full each is, since a full one drops its oldest records.
	subjects map[string]*subject
	gaps     []string
}

type subject struct {
	records int64
	first   bars.Day
}

// alertRow is a stage in an alert's life, or an ack of it.
type alertRow struct {
	alerts.Alert
	By    string    `json:"by"`
	Note  string    `json:"note"`
	Until time.Time `json:"until"`
	// order is its time, but never before that of an earlier row of its alert.
	order time.Time
	// selected says that it is in the span, or is an ack of a row that is.
	selected bool
}

// acknowledged is the status of an ack's row.
const acknowledged = "acknowledged"

// Add takes a stored record. They must come in the order of their stream.
func (a *Alerts) Add(record store.Kept) error {
	row := &alertRow{}
	if err := json.Unmarshal(record.Data, row); err != nil {
		return err
	}
	if (row.Type != "alert" && row.Type != "ack") || !a.names(row.Group, row.Portfolio) {
		return nil
	}
	if a.latest == nil {
		a.latest, a.subjects = map[string]*alertRow{}, map[string]*subject{}
	}
	if row.Type == "ack" {
		row.Status, row.TradingDay = acknowledged, bars.DayOf(row.Time).String()
		row.Statistic, row.Threshold = math.NaN(), math.NaN()
	}
	row.order = row.Time
	before := a.latest[row.ID]
	if before != nil && before.order.After(row.order) {
		row.order = before.order
	}
	a.latest[row.ID] = row
	day, _ := parseDay(row.TradingDay)
	a.count(record, day)
	row.selected = a.covers(day) || (row.Type == "ack" && before != nil && before.selected)
	if row.selected {
		a.rows = append(a.rows, row)
	}
	return nil
}

// count notes a record on its subject, and a gap if that is as full as its stream allows.
func (a *Alerts) count(record store.Kept, day bars.Day) {
	s := a.subjects[record.Subject]
	if s == nil {
		s = &subject{first: day}
		a.subjects[record.Subject] = s
	}
	s.records++
	if s.records == record.MostOnSubject && a.overlaps(math.MinInt32, s.first) {
		gap := fmt.Sprintf("%s keeps only its last %d records, which begin on %v", record.Subject, s.records, s.first)
		a.gaps = append(a.gaps, gap)
	}
}

// Gaps says in words where the selected span may not be whole.
func (a *Alerts) Gaps() []string { return a.gaps }

// Table returns the selected records in order of time, and how many they are.
func (a *Alerts) Table() (Table, int) {
	slices.SortStableFunc(a.rows, func(x, y *alertRow) int { return x.order.Compare(y.order) })
	return &table[*alertRow]{columns: alertColumns, rows: a.rows}, len(a.rows)
}

var alertColumns = []column[*alertRow]{
	timeColumn("time", func(r *alertRow) time.Time { return r.Time }),
	dayColumn("trading_day", func(r *alertRow) string { return r.TradingDay }),
	textColumn("id", func(r *alertRow) string { return r.ID }),
	textColumn("group", func(r *alertRow) string { return r.Group }),
	textColumn("model", func(r *alertRow) string { return r.Model }),
	textColumn("portfolio", func(r *alertRow) string { return r.Portfolio }),
	textColumn("kind", func(r *alertRow) string { return string(r.Kind) }),
	textColumn("status", func(r *alertRow) string { return string(r.Status) }),
	textColumn("severity", func(r *alertRow) string { return string(r.Severity) }),
	textColumn("ending", func(r *alertRow) string { return r.Ending }),
	textColumn("symbols", func(r *alertRow) string { return strings.Join(r.Symbols, " ") }),
	timeColumn("since", func(r *alertRow) time.Time { return r.Since }),
	numberColumn("statistic", func(r *alertRow) float64 { return r.Statistic }),
	numberColumn("threshold", func(r *alertRow) float64 { return r.Threshold }),
	numberColumn("var", func(r *alertRow) float64 { return unlessZero(r.VaR) }),
	numberColumn("supported_var", func(r *alertRow) float64 { return unlessZero(r.SupportedVaR) }),
	textColumn("cause", func(r *alertRow) string { return r.Cause }),
	textColumn("summary", func(r *alertRow) string { return r.Summary }),
	textColumn("note", func(r *alertRow) string { return r.Note }),
	textColumn("by", func(r *alertRow) string { return r.By }),
	timeColumn("until", func(r *alertRow) time.Time { return r.Until }),
}

// unlessZero returns NaN for a figure that a record leaves out.
func unlessZero(x float64) float64 {
	if x == 0 {
		return math.NaN()
	}
	return x
}
