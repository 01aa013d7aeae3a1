package scan

import "bytes"

// NoValue reports whether a cell is one of the usual marks for a missing value.
func NoValue(cell []byte) bool {
	if len(cell) == 0 || cell[0]-'0' < 10 {
		return len(cell) == 0
	}
	if bytes.HasPrefix(cell, []byte("#N/A")) {
		return true // Bloomberg adds the reason
	}
	switch string(bytes.ToLower(cell)) {
	case ".", "..", "-", "--", "—", "–", "n.a.", "<na>", "nat", `\n`, "na", "n/a", "#n/a", "nd", "nan", "null", "none":
		return true
	}
	return false
}

// Mostly reports whether at least half of the cells pass the test.
func Mostly(cells [][]byte, test func([]byte) bool) bool {
	passed := 0
	for _, cell := range cells {
		if test(cell) {
			passed++
		}
	}
	return 2*passed >= len(cells)
}
