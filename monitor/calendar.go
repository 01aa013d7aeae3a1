package monitor

import (
	"fmt"

	"github.com/pitwatch/pitwatch/bars"
)

// checkYear warns, once for each year, that the calendar does not know a bar's year.
func (m *Monitor) checkYear(bar *bars.Bar) {
	if m.lastYear == 0 {
		return
	}
	if year := bar.Day.Time().Year(); year > max(m.lastYear, m.warnedYear) {
		m.warnedYear = year
		m.out.notice(Notice{Warning: true, Time: bar.Time, Text: fmt.Sprintf(
			"the calendar knows its holidays up to %d only; add those of %d to its table", m.lastYear, year)})
	}
}
