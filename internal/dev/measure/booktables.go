package measure

import (
	"fmt"
	"math"
	"slices"
)

// The samples that linear books are made of.
var (
	withQuotes = slices.Concat([]Sample{Hourly, Majors, OtherPairs}, Markets[:4])
	withCloses = slices.Concat(Markets[4:], Closes)
)

func linearSets(samples []Sample, closesOnly bool) (sets []bookSet) {
	for _, s := range samples {
		sets = append(sets, linearBooks{Sample: s, closesOnly: closesOnly})
	}
	return sets
}

// bookRow is a row of each table of real books. warning is nil where the desks send no VaR.
type bookRow struct {
	name              string
	accuracy, warning []float64
}

func measureBooks(dir string, set bookSet) (bookRow, error) {
	books, err := set.run(dir)
	if err != nil {
		return bookRow{}, err
	}
	a := accuracyOf(books)
	row := bookRow{name: set.Name(), accuracy: []float64{
		100 * a.supported.breached, 100 * a.rival.breached, a.supported.loss,
		100 * a.live.breached, a.live.loss, a.beyond, a.tailLoss,
	}}
	if w := earlyWarningOf(books); w.alert.exceptions() > 0 {
		row.warning = []float64{
			float64(w.alert.exceptions()), 100 * w.alert.standing(), 100 * w.alert.forewarned(), 100 * w.rival.forewarned(),
			w.overRival(), w.perYear, w.most, 100 * w.alert.warned.Rate(), 100 * w.alert.unwarned.Rate(),
			100 * w.zone.warned.Rate(), 100 * w.zone.unwarned.Rate(),
		}
	}
	return row, nil
}

// meanRow gives each set the same weight.
func meanRow(name string, rows []bookRow) bookRow {
	return bookRow{
		name:     name,
		accuracy: columnMeans(rows, func(r bookRow) []float64 { return r.accuracy }),
		warning:  columnMeans(rows, func(r bookRow) []float64 { return r.warning }),
	}
}

// columnMeans leaves out a cell that is NaN, as where a set had no day in the amber zone.
func columnMeans(rows []bookRow, cells func(bookRow) []float64) []float64 {
	means := make([]float64, len(cells(rows[0])))
	for column := range means {
		count := 0.0
		for _, row := range rows {
			if x := cells(row)[column]; !math.IsNaN(x) {
				count++
				means[column] += (x - means[column]) / count
			}
		}
	}
	return means
}

func realBooks(dir string) error {
	var table []bookRow
	for _, part := range []struct {
		sets []bookSet
		// mean names the row of the sets' mean, if they have one, and meanOnly leaves out theirs.
		mean     string
		meanOnly bool
	}{
		{sets: linearSets(withQuotes, false), mean: "**Mean, with quotes**"},
		{sets: linearSets(withCloses, false), mean: "**Mean, with closes**"},
		{sets: linearSets(withQuotes, true), mean: "Mean of the first seven, from their closes alone", meanOnly: true},
		{sets: []bookSet{bookFiles("options"), bookFiles("firm")}},
	} {
		var rows []bookRow
		for _, set := range part.sets {
			row, err := measureBooks(dir, set)
			if err != nil {
				return fmt.Errorf("%s: %w", set.Name(), err)
			}
			rows = append(rows, row)
		}
		if !part.meanOnly {
			table = append(table, rows...)
		}
		if part.mean != "" {
			table = append(table, meanRow(part.mean, rows))
		}
	}
	printAccuracy(table)
	printWarnings(table)
	return nil
}

func printAccuracy(table []bookRow) {
	fmt.Println()
	printHeader(
		"Set", "`supported_var` breached", "The rival breached", "Loss over the rival's", "`live_var` breached",
		"Its loss over the rival's", "Losses over the ES", "ES loss over the rival's",
	)
	for _, row := range table {
		printRow(row.name, row.accuracy, "%.2f%%", "%.2f%%", "%.3f", "%.2f%%", "%.3f", "%.2f", "%.3f")
	}
}

func printWarnings(table []bookRow) {
	fmt.Println()
	printHeader(
		"Set", "Exceptions", "Days warned", "Exceptions forewarned", "By the rival", "Over the rival's", "Fires a year",
		"Most for one book", "Breached while it stands", "Otherwise", "Breached in amber or red", "In green",
	)
	for _, row := range table {
		if row.warning != nil {
			printRow(row.name, row.warning,
				"%.0f", "%.0f%%", "%.0f%%", "%.0f%%", "%.3f", "%.1f", "%.1f", "%.1f%%", "%.2f%%", "%.1f%%", "%.1f%%")
		}
	}
}
