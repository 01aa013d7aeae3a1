package daemon

import (
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/monitor"
)

// keptYears is how many whole years of a portfolio's closed days are kept, before the one that runs.
const keptYears = 10

// dropOldYears removes the closed days that are too old, once a portfolio's first of a year is stored.
func (g *group) dropOldYears(r *monitor.LedgerRecord) {
	if g.records == nil || r.PreviousDay == "" {
		return
	}
	for year := yearOf(r.PreviousDay) - keptYears; year < yearOf(r.TradingDay)-keptYears; year++ {
		days := monitor.LedgerRecord{Portfolio: r.Portfolio, TradingDay: strconv.Itoa(year) + "-*"}
		subject := g.worker.layout.Stored(g.settings.Name) + days.Subject()
		if err := g.records.Purge(g.worker.writeCtx, jetstream.WithPurgeSubject(subject)); err != nil {
			g.log.Warn().Err(err).Str("subject", subject).Msg("closed days that are over ten years old could not be removed")
			return
		}
	}
}

func yearOf(date string) int {
	digits, _, _ := strings.Cut(date, "-")
	year, _ := strconv.Atoi(digits) // the monitor wrote it
	return year
}
