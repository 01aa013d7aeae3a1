package measure

import (
	"fmt"
	"slices"
)

// BookSamples are those in which forewarning is measured.
var BookSamples = slices.Concat([]Sample{Hourly, Majors, OtherPairs}, Markets, Closes)

func earlyWarnings(dir string) error {
	fmt.Println()
	printHeader(
		"Sample", "Breached while `var_understated` stands", "Otherwise", "Ratio", "Exceptions forewarned",
		"Days that it stands", "Fires a year, mean and most", "Breached in amber or red", "In green",
	)
	for _, s := range BookSamples {
		f, err := BookSet{Sample: s}.EarlyWarning(dir)
		if err != nil {
			return err
		}
		all := f.Warned.plus(f.Unwarned)
		flagged := "never"
		if f.Flagged.Days > 0 {
			flagged = fmt.Sprintf("%.1f%%", 100*f.Flagged.Rate())
		}
		warnedDays := 100 * float64(f.Warned.Days) / float64(all.Days)
		fmt.Printf("| %s | %.1f%% | %.2f%% | %.2f | %.0f%% of %d | %.0f%% | %.2f, %.2f | %s | %.1f%% |\n",
			s.Name(), 100*f.Warned.Rate(), 100*f.Unwarned.Rate(), f.Ratio(),
			100*f.Share(), all.Exceptions, warnedDays, f.PerYear, f.Most, flagged, 100*f.Green.Rate())
	}
	var closes, stocks []BookSet
	for _, s := range BookSamples[:7] {
		closes = append(closes, BookSet{Sample: s, Daily: true})
	}
	for i := range 6 {
		stocks = append(stocks, BookSet{Sample: Markets[4], Skip: (i + 1) * singles})
	}
	fmt.Println()
	printHeader(
		"Sets of books", "Ratio: pooled, least and most", "Exceptions forewarned: pooled, least and most",
		"Fires a year, mean and most",
	)
	if err := pooled(dir, "The first seven samples, from their closes alone", closes); err != nil {
		return err
	}
	return pooled(dir, "Six more sets of four from `daily-stocks`", stocks)
}

// pooled prints one row for several sets, with the range that they span.
func pooled(dir, name string, sets []BookSet) error {
	var all EarlyWarning
	var ratios, shares []float64
	for _, s := range sets {
		f, err := s.EarlyWarning(dir)
		if err != nil {
			return err
		}
		all.Warned = all.Warned.plus(f.Warned)
		all.Unwarned = all.Unwarned.plus(f.Unwarned)
		all.PerYear += f.PerYear / float64(len(sets))
		all.Most = max(all.Most, f.Most)
		ratios = append(ratios, f.Ratio())
		shares = append(shares, 100*f.Share())
	}
	fmt.Printf("| %s | %.1f, %.1f, %.1f | %.0f%%, %.0f%%, %.0f%% | %.1f, %.1f |\n",
		name, all.Ratio(), slices.Min(ratios), slices.Max(ratios),
		100*all.Share(), slices.Min(shares), slices.Max(shares), all.PerYear, all.Most)
	return nil
}
