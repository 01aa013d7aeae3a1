package measure

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
)

// Main runs the command, which prints the tables of docs/evidence.md.
func Main() {
	data := flag.String("data", os.Getenv("PITWATCH_TEST_DATA"), "the folder of market data")
	years := flag.Int("years", 200, "simulated years for each rate of false alarms; 0 skips them")
	trials := flag.Int("trials", 500, "trials of each fault; 0 skips them")
	groupYears := flag.Int("group-years", 20, "simulated years for each size of group; 0 skips them")
	gapYears := flag.Int("gap-years", 100, "simulated years for each market with gaps; 0 skips them")
	deskYears := flag.Int("desk-years", 50, "simulated years, and trials of each fault, for each desk; 0 skips them")
	quantileYears := flag.Int("quantile-years", 50,
		"simulated years for each model of quantiles, with twice as many trials; 0 skips them")
	only := flag.String("only", "", "print this table alone")
	flag.Parse()
	log.SetFlags(0)
	var names []string
	for _, table := range []struct {
		name  string
		real  bool
		print func() error
	}{
		{"markets", true, func() error { return markets(*data) }},
		{"sharpness", true, func() error { return sharpness(*data) }},
		{"books", true, func() error { return realBooks(*data) }},
		{"equities", true, func() error { return equities(*data) }},
		{"whole-market", false, func() error { return soundMarket(*groupYears) }},
		{"desks", false, func() error { return trueVaR(*deskYears) }},
		{"causes", false, func() error { return causes(*deskYears) }},
		{"unexplained", false, func() error { return unexplained(*deskYears) }},
		{"pits", false, func() error { return falseAlarms(*years) }},
		{"groups", false, func() error { return groups(*groupYears) }},
		{"gaps", false, func() error { return exchanges(*gapYears) }},
		{"delays", false, func() error { return delays(*trials) }},
		{"quantiles", false, func() error { return quantiles(*quantileYears) }},
	} {
		names = append(names, table.name)
		if *only != "" && *only != table.name {
			continue
		}
		if table.real && *data == "" {
			log.Printf("no -data, so %s is left out", table.name)
		} else if err := table.print(); err != nil {
			log.Fatal(err)
		}
	}
	if *only != "" && !slices.Contains(names, *only) {
		log.Fatalf("-only takes one of %s", strings.Join(names, ", "))
	}
}

// printHeader prints the head of a Markdown table.
func printHeader(columns ...string) {
	fmt.Println("| " + strings.Join(columns, " | ") + " |")
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

// printRow prints a row of figures, each in its format. A NaN leaves its cell empty.
func printRow(name string, figures []float64, formats ...string) {
	cells := make([]string, len(figures))
	for i, figure := range figures {
		if !math.IsNaN(figure) {
			cells[i] = fmt.Sprintf(formats[i], figure)
		}
	}
	fmt.Printf("| %s | %s |\n", name, strings.Join(cells, " | "))
}

func markets(dir string) error {
	printHeader(
		"Sample", "Years", "Alert days a year", "Critical alerts a year", "Bars with an alert standing",
		"Known shocks found", "Daily 1% VaR breached", "PITs below 0.01", "Worst bin",
		"Worst lag-1 autocorrelation",
	)
	for i, s := range append([]Sample{Hourly, Majors, OtherPairs, AllSeven}, Markets...) {
		run, err := s.Run(dir)
		if err != nil {
			return err
		}
		days, missed, err := s.Shocks(dir, run)
		if err != nil {
			return err
		}
		var shocks, breaches string
		if i < 2 || s.Symbols == nil {
			shocks = fmt.Sprintf("%d of %d", len(days)-len(missed), len(days))
		}
		if run.DayPITs != nil {
			breaches = fmt.Sprintf("%.2f%%", 100*run.Breaches())
		}
		fmt.Printf("| %s | %.1f | %.1f | %.1f | %.1f%% | %s | %s | %s |\n",
			s.Name(), run.Years, run.AlertDays(), float64(run.Critical)/run.Years,
			100*run.Standing, shocks, breaches, fit(run))
		log.Printf("missed: %v; alerts by kind: %v", missed, run.Alerts)
	}
	return nil
}

func fit(run *Run) string {
	var lows, bins, clustering []float64
	for _, z := range run.PITs {
		f := FitOf(z)
		lows = append(lows, 100*f.Low)
		bins = append(bins, 100*f.Bin)
		clustering = append(clustering, max(f.Clustering, -f.Clustering))
	}
	return fmt.Sprintf("%.2f%% to %.2f%% | %.1f%% | %.3f",
		slices.Min(lows), slices.Max(lows), slices.Max(bins), slices.Max(clustering))
}

func groups(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"Symbols", "Alerts a year of `riskmetrics`, of 4", "Of `realized`, of 1", "PITs below 0.01",
		"Worst bin", "Worst lag-1 autocorrelation",
	)
	for _, symbols := range []int{2, 10, 50, 200} {
		run, err := RunStationary(symbols, years, 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %.1f | %.1f | %s |\n", symbols, run.PerYear("riskmetrics"), run.PerYear("realized"), fit(run))
		log.Printf("alerts by kind: %v", run.Alerts)
	}
	return nil
}

func exchanges(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"Bars", "Symbols", "Budget", "All alerts a year", "The day's alarm alone",
		"All, with a wandering volatility",
	)
	for _, daily := range []bool{false, true} {
		for _, symbols := range []int{1, 3, 30} {
			steady, budget, err := Exchange{Symbols: symbols, Daily: daily}.Run(years, 1)
			if err != nil {
				return err
			}
			wandering, _, err := Exchange{Symbols: symbols, Daily: daily, Wanders: true}.Run(years, 1)
			if err != nil {
				return err
			}
			interval := "30 min"
			alarm := steady.Alerts["realized"]
			if daily {
				interval = "daily"
				alarm = steady.Alerts["riskmetrics"]
			}
			fmt.Printf("| %s | %d | %.0f | %.2f | %.2f | %.2f |\n",
				interval, symbols, budget, steady.PerYear("riskmetrics", "realized"),
				float64(alarm[alerts.Shock]+alarm[alerts.Surge])/steady.Years, wandering.PerYear("riskmetrics", "realized"))
			log.Printf("alerts by kind: %v", steady.Alerts)
		}
	}
	return nil
}

func falseAlarms(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader("Symbols", fmt.Sprint("Alerts a year, of a budget of ", Budget), "Critical ones a year")
	for _, symbols := range []int{1, 2, 10} {
		all, critical, err := FalseAlarms(symbols, years, 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %.2f | %.2f |\n", symbols, all, critical)
	}
	return nil
}

func delays(trials int) error {
	if trials < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"Fault", "After a month", "After five years", "A CUSUM that knows the fault", "Named", "Resolved",
		"Bars to resolve",
	)
	for i := range Faults {
		f := &Faults[i]
		young, err := TryFault(f, BarsPerYear/12, trials, 1)
		if err != nil {
			return err
		}
		old, err := TryFault(f, 5*BarsPerYear, trials, 2)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.0f | %.0f | %.0f | %.1f%% | %.1f%% | %.0f |\n",
			f.Name, young.Delay, old.Delay, OracleDelay(f, 10*trials, 3),
			50*(young.Named+old.Named), 50*(young.Resolved+old.Resolved), (young.Recovery+old.Recovery)/2)
	}
	return nil
}
