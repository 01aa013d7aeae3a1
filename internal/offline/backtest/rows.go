package backtest

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// Row is one figure. It has either a statistic or a reason.
type Row struct {
	Group string `json:"group"`
	// Model is empty for a figure of the data itself, or of a desk's own VaR. A Contest's are "supported" and "rival".
	Model     string `json:"model"`
	Portfolio string `json:"portfolio,omitempty"`
	// Series is a symbol, "joint", or the kind of a portfolio's P&L.
	Series     string   `json:"series"`
	Sample     string   `json:"sample"`
	Test       string   `json:"test"`
	N          int      `json:"n"`
	Statistic  *float64 `json:"statistic"`
	P          *float64 `json:"p_value,omitempty"`
	Level      float64  `json:"level,omitempty"`
	Exceptions *int     `json:"exceptions,omitempty"`
	Event      string   `json:"event,omitempty"`
	Versus     string   `json:"versus,omitempty"`
	Zone       string   `json:"zone,omitempty"`
	Multiplier float64  `json:"multiplier,omitempty"`
	Reason     string   `json:"reason,omitempty"`
	// From and To are the dates of a regulator's window. MissingFigures counts the days in it
	// that lack a figure, and DaysWithoutFigures the trading days that have none at all.
	From               string `json:"from,omitempty"`
	To                 string `json:"to,omitempty"`
	MissingFigures     int    `json:"missing_figures,omitempty"`
	DaysWithoutFigures int    `json:"days_without_figures,omitempty"`
}

// with returns the row with a test's result.
func (r Row) with(test string, result stats.Result) Row {
	r.Test = test
	r.N = result.N
	r.Reason = result.Reason
	if r.Reason == "" {
		r.Statistic = &result.Statistic
	}
	if !math.IsNaN(result.P) {
		r.P = &result.P
	}
	return r
}

// Formatted holds a row's optional numbers as text, empty where it has none.
type Formatted struct{ Statistic, P, Level, Exceptions, Multiplier, MissingFigures, DaysWithoutFigures string }

// Format returns the row's numbers with so many significant digits, or in full for -1.
func (r Row) Format(digits int) (f Formatted) {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', digits, 64) }
	if r.Statistic != nil {
		f.Statistic = number(*r.Statistic)
	}
	if r.P != nil {
		f.P = number(*r.P)
	}
	if r.Level != 0 {
		f.Level = number(r.Level)
	}
	if r.Exceptions != nil {
		f.Exceptions = strconv.Itoa(*r.Exceptions)
	}
	if r.Multiplier != 0 {
		f.Multiplier = number(r.Multiplier)
	}
	if r.From != "" {
		f.MissingFigures = strconv.Itoa(r.MissingFigures)
	}
	if r.DaysWithoutFigures != 0 {
		f.DaysWithoutFigures = strconv.Itoa(r.DaysWithoutFigures)
	}
	return f
}

// Rows returns every figure on the group.
func (g *Group) Rows() (rows []Row) {
	for _, m := range g.Models {
		for _, s := range m.Samples {
			rows = append(rows, s.Rows...)
		}
	}
	return append(rows, g.shared...)
}

func (r *Report) rows() []Row {
	rows := []Row{}
	for _, g := range r.Groups {
		rows = append(rows, g.Rows()...)
	}
	for _, p := range r.Portfolios {
		rows = append(rows, p.Rows...)
	}
	for _, c := range r.Contests {
		rows = append(rows, c.Rows...)
	}
	return rows
}

// WriteJSON writes the rows and the verdicts and, with exceptions set, every exception and note.
func (r *Report) WriteJSON(w io.Writer, exceptions bool) error {
	type verdict struct {
		Group     string   `json:"group"`
		Model     string   `json:"model"`
		Portfolio string   `json:"portfolio,omitempty"`
		Sample    string   `json:"sample"`
		Verdict   string   `json:"verdict"`
		Notes     []string `json:"notes,omitempty"`
		Alerts    []Spell  `json:"alerts,omitempty"`
		Counts    []Count  `json:"counts,omitempty"`
	}
	var all struct {
		Results    []Row       `json:"results"`
		Verdicts   []verdict   `json:"verdicts"`
		Period     Period      `json:"period"`
		Warnings   []string    `json:"warnings,omitempty"`
		Exceptions []Exception `json:"exceptions,omitzero"`
		DayNotes   []DayNote   `json:"day_notes,omitzero"`
	}
	all.Period = r.Period()
	all.Warnings = r.doubts
	if exceptions {
		all.Exceptions, all.DayNotes = []Exception{}, []DayNote{}
	}
	all.Results = r.rows()
	for _, g := range r.Groups {
		for _, m := range g.Models {
			all.Verdicts = append(all.Verdicts, verdict{
				Group:   g.Name,
				Model:   m.Name,
				Sample:  m.Latest().Name,
				Verdict: m.Verdict.String(),
			})
		}
	}
	for _, p := range r.Portfolios {
		all.Verdicts = append(all.Verdicts, verdict{
			Group:     p.Group,
			Model:     p.Model,
			Portfolio: p.Name,
			Sample:    p.Sample,
			Verdict:   p.Verdict.String(),
			Notes:     p.Notes,
			Alerts:    p.Stood,
			Counts:    p.Counts,
		})
		if exceptions {
			all.Exceptions = append(all.Exceptions, p.Exceptions...)
			all.DayNotes = append(all.DayNotes, p.DayNotes...)
		}
	}
	return json.NewEncoder(w).Encode(all)
}

// WriteCSV writes the rows.
func (r *Report) WriteCSV(out io.Writer) error {
	lines := [][]string{{
		"model", "series", "sample", "test", "n", "statistic", "p_value",
		"level", "exceptions", "event", "versus", "group",
		"zone", "reason", "portfolio", "multiplier",
		"from", "to", "missing_figures", "days_without_figures",
	}}
	for _, row := range r.rows() {
		f := row.Format(-1)
		lines = append(lines, []string{
			text.Cell(row.Model), text.Cell(row.Series), row.Sample, row.Test, strconv.Itoa(row.N), f.Statistic, f.P,
			f.Level, f.Exceptions, text.Cell(row.Event), text.Cell(row.Versus), text.Cell(row.Group),
			row.Zone, row.Reason, text.Cell(row.Portfolio), f.Multiplier,
			row.From, row.To, f.MissingFigures, f.DaysWithoutFigures,
		})
	}
	return csv.NewWriter(out).WriteAll(lines)
}
