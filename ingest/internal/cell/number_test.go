package cell

import (
	"bytes"
	"testing"
)

// first returns the value of a column's first cell.
func first(cells [][]byte) float64 {
	var counts Counts
	for _, text := range cells {
		counts[ParseNumber(text).Form]++
	}
	return ParseNumber(cells[0]).Under(counts.Shown())
}

func TestColumnDecidesWhatItsCommasMean(t *testing.T) {
	for column, want := range map[string]float64{
		"1,234 1,5": 1.234, "1,234 999.5": 1234, "1.234,5": 1234.5, "$1,234.5": 1234.5, "1e-3": 0.001,
		"CHF100": 100, "１．５": 1.5, "HK$7": 7, "R1,234.50": 1234.5,
	} {
		cells := bytes.Fields([]byte(column))
		if got := first(cells); got != want {
			t.Errorf("the first of %s is %v; want %v", column, got, want)
		}
	}
}

func TestNegativesAsSpreadsheetsWriteThem(t *testing.T) {
	for _, cell := range []string{
		"-1,036.5", "−1036.5", "(1,036.50)", "1036.5-", "-$1036.5", "($1,036.5)", "$(1036.5)", "(1036,5)", "−1.036,5 €",
	} {
		if got := first([][]byte{[]byte(cell)}); got != -1036.5 {
			t.Errorf("%s is read as %v", cell, got)
		}
	}
	for _, cell := range []string{"-", "()", "(-1)", "--1", "-1-", "(1", "2020-04", "S1", "0700.HK", "7203.T", "5%%"} {
		if IsNumber([]byte(cell)) {
			t.Errorf("%s is read as a number", cell)
		}
	}
}
