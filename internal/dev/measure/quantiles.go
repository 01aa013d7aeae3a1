package measure

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// LevelSets are those at which a model of quantiles is measured.
var LevelSets = [][]float64{{0.01}, {0.01, 0.025, 0.05}, {0.01, 0.5, 0.99}, {0.05, 0.25, 0.5, 0.75, 0.95}}

// Quantiles is an external model that sends only quantiles, of one symbol in a market
// of half-hour bars whose volatility wanders from day to day.
type Quantiles struct {
	Levels []float64
	// Daily makes it a model of days, and Fat gives its periods' returns a t(4) distribution.
	Daily, Fat bool
}

// Budget returns the model's false alarms a year, which is the default.
func (q Quantiles) Budget() float64 {
	if q.Daily {
		return 1
	}
	return 4
}

func (q Quantiles) perYear() int {
	if q.Daily {
		return BarsPerYear / 48
	}
	return BarsPerYear
}

// run sends the true quantiles times width for so many periods, or until fired, which
// receives each alert that fires with the periods so far, returns false.
func (q Quantiles) run(width float64, periods int, seed uint64, fired func(kind alerts.Kind, after int) bool) error {
	horizon := config.HorizonBar
	barsIn := BarsPerYear / q.perYear()
	if q.Daily {
		horizon = config.HorizonDay
	}
	text := fmt.Appendf(nil, "[[group]]\nname='g'\nsymbols=['A']\nmodel=[{name='desk',kind='external',horizon=%q}]", horizon)
	c, err := config.Load(config.Sources{Kinds: monitor.Kinds(), TOML: text})
	if err != nil {
		return err
	}
	grid, err := monitor.Grid(c.Bars)
	if err != nil {
		return err
	}
	period := 0
	more := true
	m, err := monitor.New(c.Bars, c.Groups[0], monitor.Output{Types: []string{"alert"}, Record: func(r monitor.Record) {
		if a, ok := r.(*monitor.AlertRecord); ok && a.Model != "" && a.Status == alerts.Firing {
			more = more && fired(a.Kind, period+1)
		}
	}})
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(seed, 7))
	shape := distuv.Quantiler(distuv.UnitNormal)
	if q.Fat {
		shape = distuv.StudentsT{Nu: 4, Sigma: 1}
	}
	standard := make([]float64, len(q.Levels))
	for i, level := range q.Levels {
		standard[i] = shape.Quantile(level)
	}
	message := struct {
		Type      string    `json:"type"`
		Levels    []float64 `json:"levels"`
		Quantiles []float64 `json:"quantiles"`
	}{Type: "forecast", Levels: q.Levels, Quantiles: make([]float64, len(q.Levels))}
	// Each seed has its own dates, since the monitor's draws follow them.
	start := time.Date(1975, 1, 1+int(seed%5000), 0, 0, 0, 0, time.UTC)
	now := grid.LastBar(grid.Next(bars.DayOf(start)))
	logVolatility := 0.0
	for ; period < periods && more; period++ {
		end, slot := grid.NextBar(now)
		if slot == 0 {
			logVolatility = 0.98*logVolatility + 0.06*random.NormFloat64()
		}
		if q.Daily {
			end = grid.LastBar(grid.Day(end))
		}
		scale := 0.001 * math.Exp(logVolatility)
		for i, x := range standard {
			message.Quantiles[i] = width * scale * x
		}
		text, err := json.Marshal(message)
		if err == nil {
			err = m.Submit(monitor.Submission{Model: "desk", Time: end, JSON: text})
		}
		if err != nil {
			return err
		}
		if q.Fat {
			scale /= math.Sqrt((random.ExpFloat64() + random.ExpFloat64()) / 2)
		}
		for now.Before(end) {
			now, slot = grid.NextBar(now)
			barReturn := scale * random.NormFloat64() / math.Sqrt(float64(barsIn))
			m.Bar(bars.Bar{Time: now, Day: grid.Day(now), Slot: slot, Return: []float64{barReturn}})
		}
	}
	return nil
}

// FalseAlarms returns the alerts a year that the true quantiles raise.
func (q Quantiles) FalseAlarms(years int, seed uint64) (perYear float64, err error) {
	err = q.run(1, years*q.perYear(), seed, func(alerts.Kind, int) bool {
		perYear += 1 / float64(years)
		return true
	})
	return perYear, err
}

// narrowPeriods is how many periods quantiles that are too narrow are sent for.
const narrowPeriods = 2500

// Narrow sends quantiles that are 30% too narrow. It returns the median number of periods
// to volatility_understated, the share of trials in which that came, and the share in
// which drift came before it.
func (q Quantiles) Narrow(trials int) (delay, named, drift float64, err error) {
	delays := make([]float64, trials)
	for trial := range delays {
		drifted := false
		delays[trial] = math.Inf(1)
		onAlert := func(kind alerts.Kind, after int) bool {
			drifted = drifted || kind == alerts.Drift
			if kind == alerts.VolatilityUnderstated {
				delays[trial] = float64(after)
				named++
			}
			return kind != alerts.VolatilityUnderstated
		}
		if err := q.run(0.7, narrowPeriods, uint64(100+37*trial), onAlert); err != nil {
			return 0, 0, 0, err
		}
		if drifted {
			drift++
		}
	}
	return median(delays), named / float64(trials), drift / float64(trials), nil
}

func quantiles(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"Levels", "Periods", "Budget", "Alerts a year if true", "Periods to name 30% too narrow", "Named",
		"`drift` first",
	)
	for _, levels := range LevelSets {
		for _, periods := range []string{"bars", "days"} {
			var rate, delay, named, drift [2]float64
			q := Quantiles{Levels: levels, Daily: periods == "days"}
			for i := range 2 {
				var err error
				q.Fat = i == 1
				rate[i], err = q.FalseAlarms(years, uint64(i))
				if err != nil {
					return err
				}
				delay[i], named[i], drift[i], err = q.Narrow(2 * years)
				if err != nil {
					return err
				}
			}
			fmt.Printf("| %v | %s | %.0f | %.2f / %.2f | %.0f / %.0f | %.0f%% / %.0f%% | %.0f%% / %.0f%% |\n",
				levels, periods, q.Budget(), rate[0], rate[1], delay[0], delay[1],
				100*named[0], 100*named[1], 100*drift[0], 100*drift[1])
		}
	}
	return nil
}
