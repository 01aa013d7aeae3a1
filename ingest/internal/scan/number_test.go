package scan

import (
	"bytes"
	"testing"
)

func TestColumnDecidesWhatItsCommasMean(t *testing.T) {
	for column, want := range map[string]float64{
		"1,234 1,5": 1.234, "1,234 999.5": 1234, "1.234,5": 1234.5, "$1,234.5": 1234.5, "1e-3": 0.001,
	} {
		cells := bytes.Fields([]byte(column))
		if got, ok := DetectStyle(cells, ';').Parse(cells[0]); !ok || got != want {
			t.Errorf("the first of %s is %v, %t; want %v", column, got, ok, want)
		}
	}
}

func TestNegativesAsSpreadsheetsWriteThem(t *testing.T) {
	for _, cell := range []string{
		"-1,036.5", "−1036.5", "(1,036.50)", "1036.5-", "-$1036.5", "($1,036.5)", "$(1036.5)", "(1036,5)", "−1.036,5 €",
	} {
		if got, ok := DetectStyle([][]byte{[]byte(cell)}, ';').Parse([]byte(cell)); !ok || got != -1036.5 {
			t.Errorf("%s is read as %v, %v", cell, got, ok)
		}
	}
	for _, cell := range []string{"-", "()", "(-1)", "--1", "-1-", "(1", "2020-04"} {
		if IsNumber([]byte(cell)) {
			t.Errorf("%s is read as a number", cell)
		}
	}
}
