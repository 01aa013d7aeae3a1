package report

import (
	"fmt"
	"html"
	"html/template"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

// zoneWords gives a count's zone, and says if that is not Basel's.
func zoneWords(c backtest.Count) string {
	words := c.Zone
	if c.Level != basel.Level {
		words = "traffic light " + words
	}
	switch {
	case c.OverLimit():
		words += fmt.Sprintf(", over the limit of %d", c.Limit)
	case c.Limit > 0 && c.Zone != "green":
		words += fmt.Sprintf(", within the limit of %d", c.Limit)
	}
	return words
}

// exceptionRows writes the body of a table of exceptions directly, since a template is slow over thousands of rows.
// Each day is one group of rows, which ends with its note.
func exceptionRows(all []backtest.Exception) template.HTML {
	var b strings.Builder
	columns := len(backtest.ExceptionColumns)
	for i, x := range all {
		if i == 0 || x.Day != all[i-1].Day {
			b.WriteString("\n<tbody>")
		}
		if !x.InCount && (i == 0 || all[i-1].InCount) {
			fmt.Fprintf(&b, `<tr class="divider"><th colspan="%d">Before the last 250 days`, columns)
		}
		b.WriteString(`<tr class="exception">`)
		for _, cell := range x.Cells() {
			b.WriteString("<td>" + html.EscapeString(cell))
		}
		if x.Note == "" || (i+1 < len(all) && all[i+1].Day == x.Day) {
			continue
		}
		fmt.Fprintf(&b, `<tr><td class="remark" colspan="%d">%s`, columns, remark(x.Note, x.By))
	}
	return template.HTML(b.String())
}

// remark returns a user's note, with its author.
func remark(note, by string) template.HTML {
	words := "<bdi>" + html.EscapeString(note) + "</bdi>"
	if by != "" {
		words += ` <span class="note">by <bdi>` + html.EscapeString(by) + "</bdi></span>"
	}
	return template.HTML(words)
}
