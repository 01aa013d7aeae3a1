package daemon

import (
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/monitor"
)

// keptYears is how many whole years of a portfolio's closed days are kept, before the one that runs.
const keptYears = 10

// keptCorrections is how many records of one day are kept. Only the last counts, but the relay
// may not have passed on the others yet.
const keptCorrections = 16

// trimReports keeps a portfolio's records within their bytes. A stream has one limit for all its
// subjects, which the alerts of many portfolios raise beyond that.
func (g *group) trimReports(r *monitor.PortfolioRecord) {
	if g.records == nil {
		return
	}
	limit := g.records.CachedInfo().Config.MaxMsgsPerSubject
	if limit <= g.keptOfEach || limit > g.leastKept {
		return // it does that itself, or an operator has set it
	}
	g.untrimmed[r.Portfolio]++
	if g.untrimmed[r.Portfolio] > g.keptOfEach/2 {
		g.purge(r.Subject(), max(g.keptOfEach, keptCorrections))
		delete(g.untrimmed, r.Portfolio)
	}
}

// trimDays removes a day's older corrections and, at a portfolio's first day of a year, the days that are too old.
func (g *group) trimDays(r *monitor.LedgerRecord) {
	if g.records == nil {
		return
	}
	if r.Corrected {
		g.purge(r.Subject(), keptCorrections)
	}
	if r.PreviousDay == "" {
		return
	}
	for year := yearOf(r.PreviousDay) - keptYears; year < yearOf(r.TradingDay)-keptYears; year++ {
		days := monitor.LedgerRecord{Portfolio: r.Portfolio, TradingDay: strconv.Itoa(year) + "-*"}
		g.purge(days.Subject(), 0)
	}
}

// purge removes all but the last records on a public subject.
func (g *group) purge(subject string, keep int64) {
	subject = g.worker.layout.Stored(g.settings.Name) + subject
	err := g.records.Purge(g.worker.writeCtx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeKeep(uint64(keep)))
	if err != nil {
		g.log.Warn().Err(err).Str("subject", subject).Msg("old records could not be removed")
	}
}

func yearOf(date string) int {
	digits, _, _ := strings.Cut(date, "-")
	year, _ := strconv.Atoi(digits) // the monitor wrote it
	return year
}
