package measure

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Sample is some symbols of one file of the test data.
type Sample struct {
	File     string
	Interval time.Duration
	Symbols  []string
}

const hourly, halfHourly = "hourly-2012-2022.csv", "halfhour-2020-2022.csv"

// The samples. All were in view when the defaults were chosen, and AllSeven holds
// a currency triangle.
var (
	Hourly     = Sample{hourly, time.Hour, []string{"GBPUSD", "USDJPY", "USDCHF"}}
	Majors     = Sample{halfHourly, 30 * time.Minute, []string{"EURUSD", "USDJPY", "GBPUSD"}}
	AllSeven   = Sample{halfHourly, 30 * time.Minute, []string{"EURUSD", "USDJPY", "GBPUSD", "AUDUSD", "NZDUSD", "USDCAD", "EURGBP"}}
	OtherPairs = Sample{halfHourly, 30 * time.Minute, []string{"AUDUSD", "NZDUSD", "USDCAD"}}
)

// Run runs the default models on the sample, which lies under dir.
func (s Sample) Run(dir string) (*Run, error) {
	return History(filepath.Join(dir, "intraday", s.File), s.Interval, s.Symbols...)
}

// Shocks returns the days of well-known shocks in the sample's file, and those of
// them on which the run raised no alert.
func (s Sample) Shocks(dir string, r *Run) (days, missed []string, err error) {
	text, err := os.ReadFile(filepath.Join(dir, "expected", "events.csv"))
	if err != nil {
		return nil, nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	for _, row := range rows {
		if strings.HasSuffix(row[0], s.File) {
			days = append(days, row[1])
		}
	}
	return days, slices.DeleteFunc(slices.Clone(days), func(day string) bool { return r.Raised[day] }), err
}
