package measure

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Sharpness measures a model's bar forecasts in the tails, after shocks and at releases.
type Sharpness struct {
	// Loss is the mean quantile loss of the published 1% VaR.
	Loss float64
	// AfterShock is the mean size of the returns against that of a normal with their
	// forecast volatility, in the 12 hours after a bar of 6 deviations.
	AfterShock float64
	// AtReleases counts the bars of releases after the first year, and among them as
	// exceptions those in the outer 1% on either side.
	AtReleases ExceptionCount
}

// Sharpness runs the default model of bars on the sample, after a change to its group.
// It counts the bars that hold the given times, whether or not the model knows of them.
func (s Sample) Sharpness(dir string, releases []time.Time, change func(*config.Group)) (r Sharpness, err error) {
	c, err := s.Load(dir)
	if err != nil {
		return r, err
	}
	group := &c.Groups[0]
	group.Models = group.Models[:1]
	change(group)
	var forecast *monitor.ForecastRecord
	var first time.Time
	var bars, sizes, after float64
	shocked := make([]time.Time, len(group.Symbols))
	err = s.Fold(dir, c, monitor.Output{
		Types:  []string{"forecast"},
		Record: func(record monitor.Record) { forecast = record.(*monitor.ForecastRecord) },
		Scored: func(scored *monitor.Scored) {
			first = cmp.Or(first, scored.Time)
			if forecast == nil || !forecast.Until.Equal(scored.Time) {
				return
			}
			next, _ := slices.BinarySearchFunc(releases, scored.Time.Add(-c.Bars.Interval.Duration), time.Time.Compare)
			released := next < len(releases) && releases[next].Before(scored.Time) && scored.Time.After(first.AddDate(1, 0, 0))
			for i, ret := range scored.Return {
				x := ret / forecast.Volatility[i]
				excess := -ret - forecast.VaR["0.01"][i]
				if math.IsNaN(x + excess) {
					continue
				}
				bars++
				r.Loss += max(0.99*excess, -0.01*excess)
				if scored.Time.Sub(shocked[i]) <= 12*time.Hour {
					sizes += math.Abs(x)
					after++
				}
				if math.Abs(x) >= 6 {
					shocked[i] = scored.Time
				}
				if released {
					r.AtReleases.add(math.Abs(scored.Marginal[i]) > -volmodel.Score(0.01))
				}
			}
		},
	})
	r.Loss = r.Loss / bars
	r.AfterShock = sizes / after * math.Sqrt(math.Pi/2)
	return r, err
}

// UsePapersDecay gives a group's first model the papers' exponential average.
func UsePapersDecay(g *config.Group) { g.Models[0].Decay = 0.9 }

// Releases returns the model-labelled payrolls reports and Federal Reserve decisions,
// and all their times in order.
func Releases(dir string) (releases []config.Release, times []time.Time, err error) {
	c, err := config.Load(config.Sources{
		TOML: []byte("[[release]]\nfile = 'markets/releases.csv'"), Symbols: []string{"any"}, Kinds: monitor.Kinds(),
		ReadFile: func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(dir, name)) },
	})
	if err != nil {
		return nil, nil, err
	}
	for _, r := range c.Groups[0].Releases {
		for _, t := range r.Times {
			times = append(times, t.Time)
		}
	}
	slices.SortFunc(times, time.Time.Compare)
	return c.Groups[0].Releases, times, nil
}

// IntradaySamples are those whose default model of bars is score-driven.
var IntradaySamples = append([]Sample{Hourly, Majors, OtherPairs}, Markets[:4]...)

func sharpness(dir string) error {
	releases, times, err := Releases(dir)
	if err != nil {
		return err
	}
	fmt.Println()
	printHeader(
		"Sample", "Quantile loss, against `decay = 0.9`", "Moves after a shock: `decay = 0.9`, default",
		"Release bars in the 2% tails: `decay = 0.9`, default, with `[[release]]`",
	)
	for i, s := range IntradaySamples {
		var runs [3]Sharpness
		unchanged := func(*config.Group) {}
		withReleases := func(g *config.Group) { g.Releases = releases }
		for k, change := range []func(*config.Group){UsePapersDecay, unchanged, withReleases} {
			if k == 2 && i >= 3 {
				break // the releases are measured on the currencies
			}
			runs[k], err = s.Sharpness(dir, times, change)
			if err != nil {
				return err
			}
		}
		var tails string
		if i < 3 {
			tails = fmt.Sprintf("%.0f%%, %.0f%%, %.1f%% of %d",
				100*runs[0].AtReleases.Rate(), 100*runs[1].AtReleases.Rate(),
				100*runs[2].AtReleases.Rate(), runs[2].AtReleases.Days)
		}
		after := strings.ReplaceAll(fmt.Sprintf("%.2f, %.2f", runs[0].AfterShock, runs[1].AfterShock), "NaN", "none")
		fmt.Printf("| %s | %.3f | %s | %s |\n", s.Name(), runs[1].Loss/runs[0].Loss, after, tails)
	}
	return nil
}
