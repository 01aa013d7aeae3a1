package volmodel

import "slices"

// history holds the latest rows of a fixed width, oldest first.
type history struct {
	width, limit int
	rows         [][]float64
}

func (h *history) add(row []float64) {
	if len(h.rows) == h.limit {
		oldest := h.rows[0]
		copy(oldest, row)
		h.rows = append(h.rows[1:], oldest)
		return
	}
	h.rows = append(h.rows, slices.Clone(row))
}

// last returns up to n of the latest rows.
func (h *history) last(n int) [][]float64 { return h.rows[max(0, len(h.rows)-n):] }

func (h *history) archive(a Archive) {
	for t := range a.Len(len(h.rows), h.limit) {
		if t == len(h.rows) {
			h.rows = append(h.rows, make([]float64, h.width))
		}
		a.Floats(h.rows[t])
	}
}

func columnOf(rows [][]float64, i int) []float64 {
	column := make([]float64, len(rows))
	for t, row := range rows {
		column[t] = row[i]
	}
	return column
}

// nonMissing returns column i of the rows, without its missing values.
func nonMissing(rows [][]float64, i int) []float64 {
	return slices.DeleteFunc(columnOf(rows, i), missing)
}
