package compat

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// defaults is a configuration with the default models and the default bars of half an hour.
const defaults = `
[[group]]
name = "fx"
symbols = ["EURUSD", "GBPUSD"]
`

const bar = 30 * time.Minute

// The storm comes once the default model of days is warm, and calm weeks follow it.
// midStorm and end are far enough into a bar for the bar before to have closed.
var (
	beginning = time.Date(2024, 1, 8, 0, 0, 0, 0, time.UTC)
	midStorm  = time.Date(2024, 3, 13, 12, 15, 0, 0, time.UTC)
	end       = time.Date(2024, 4, 25, 12, 15, 0, 0, time.UTC)
)

// market is the lines of a CSV file of quotes, the header first.
type market []string

// simulate takes the quotes from a release, so that they never change.
func simulate(t *testing.T, released version) market {
	cmd := released.command("simulate", "--start", beginning.Format(time.DateOnly), "--days", "110", "--every", "3m",
		"--break", "volatility=15@2024-03-13T08:00/2024-03-13T16:00")
	csv := string(output(t, cmd))
	return slices.Collect(strings.Lines(csv))
}

// file writes the quotes between two times to a CSV file, and returns its path.
func (m market) file(t *testing.T, from, until time.Time) string {
	row := func(at time.Time) int {
		i, _ := slices.BinarySearch(m[1:], at.Format("2006-01-02T15:04"))
		return 1 + i
	}
	return testbed.File(t, "quotes.csv", m[0]+strings.Join(m[row(from):row(until)], ""))
}
