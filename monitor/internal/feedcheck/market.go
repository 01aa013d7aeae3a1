package feedcheck

import (
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// In a large group some symbols are always halted, delisted or thin, so only what many share is a fault of the feed.
const (
	// faultyShare is the least share of the listed symbols that makes it one.
	faultyShare = 0.25
	// delistedAfter is how long a symbol must be silent, while others are quoted, to count as not listed.
	delistedAfter = 14 * 24 * time.Hour
)

// sharedFindings returns, for each fault that enough symbols have, the findings of the first few.
func (c *Checker) sharedFindings(now time.Time) (findings []alerts.Finding) {
	var latest time.Time
	for i := range c.symbols {
		latest = period.Later(latest, c.stamps.LastQuote(i))
	}
	delisted := latest.Add(-delistedAfter)
	listed := 0
	var counts [len(faults)]int
	var first [len(faults)][]alerts.Finding
	for i := range c.symbols {
		if c.Stale(i) && c.symbols[i].silentSince.Before(delisted) {
			continue
		}
		listed++
		for k, fault := range faults {
			if !fault.seen(c, i) {
				continue
			}
			counts[k]++
			if len(first[k]) < groupsize.Leaders {
				first[k] = append(first[k], fault.finding(c, i, now))
			}
		}
	}
	for k, count := range counts {
		if float64(count) < faultyShare*float64(listed) {
			continue
		}
		for _, f := range first[k] {
			f.Occasion = alerts.WholeGroup
			f.Among = count
			findings = append(findings, f)
		}
	}
	return findings
}
