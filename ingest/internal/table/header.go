package table

import (
	"cmp"
	"slices"
	"strings"
)

// headerRows picks, from the lines above the data, the row of headings (fields) and
// the row that gives each column's symbol (owners), if there is one.
func headerRows(above [][][]byte, width int) (fields, owners []string) {
	rows, best := pickHeader(above, width)
	if best < 0 {
		return nil, nil
	}
	fields = rows[best]
	repeats := !distinctPairs(fields, nil)
	// A data frame writes the name of its index on a row of its own.
	index := 0
	if last := rows[len(rows)-1]; best < len(rows)-1 && len(last) <= len(fields) && namesOnlyTime(last) {
		index = len(last) - 1
		fields[index] = last[index]
	}
	isPriceHeading := func(cell string) bool { return len(cell) > 4 && meaningOf(cell).role.isPrice() }
	for i, row := range slices.Backward(rows) {
		// A labelled row starts with a word such as "Ticker".
		labelled := len(row) == len(fields) &&
			meaningOf(row[index]).role == roleSymbol &&
			meaningOf(fields[len(fields)-1]).role != roleUnknown
		if i == best || (i > best && row[0] == "" && index > 0 && !labelled) || (!labelled && (!repeats || owners != nil)) {
			continue
		}
		// A merged cell stands only over the first of its columns.
		row = append(row, make([]string, max(0, len(fields)-len(row)))...)
		for j := 1; j < len(row); j++ {
			row[j] = cmp.Or(row[j], row[j-1])
		}
		if distinctPairs(fields, row) && !slices.ContainsFunc(row[1:], isPriceHeading) {
			owners = row
		}
	}
	return fields, owners
}

// namesOnlyTime reports whether a row is empty but for its last cell, which is a heading of times.
func namesOnlyTime(row []string) bool {
	last := row[len(row)-1]
	return strings.Join(row, "") == last && meaningOf(last).role.isTime()
}

// pickHeader returns the lines above the data as headings, and the index of the likeliest header, or -1.
func pickHeader(above [][][]byte, width int) (rows [][]string, best int) {
	rows = make([][]string, len(above))
	best = -1
	bestScore := 0
	for i, cells := range above {
		var priced, timed int
		distinct := map[string]bool{"": true}
		for _, cell := range cells {
			heading := strings.TrimLeft(string(cell), "# ")
			if role := meaningOf(heading).role; role.isPrice() && !distinct[heading] {
				priced++
			} else if role.isTime() {
				timed = 1
			}
			rows[i] = append(rows[i], heading)
			distinct[heading] = true
		}
		if hasSymbolPriceHeadings(rows[i]) {
			priced += 2
		}
		// Under a header with nothing over the times, a shorter row such as "As of;Monday" is a note.
		if best >= 0 && rows[best][0] == "" && priced == 0 && filledLength(rows[i]) < filledLength(rows[best]) {
			continue
		}
		score := 1 + 4*timed + [...]int{0, 2, 8}[min(priced, 2)]
		// Among rows of notes, the header is the one with nothing over the times.
		if len(cells[0]) == 0 {
			score++
		}
		if len(distinct) >= width {
			score++
		}
		if len(cells) >= width-1 {
			score += 16
		} else if timed+priced == 0 {
			continue // a title
		}
		if score >= bestScore && (timed+priced > 0 || !isComment(cells)) {
			best, bestScore = i, score
		}
	}
	return rows, best
}

// hasSymbolPriceHeadings reports whether a row has headings such as AAA.Open and AAA.Close.
func hasSymbolPriceHeadings(row []string) bool {
	found := map[role]bool{roleUnknown: true}
	for _, heading := range leading(row) {
		_, m := splitOwner(heading)
		found[m.role] = true
	}
	return len(found) > 2
}

// filledLength is a row's length up to its last heading.
func filledLength(row []string) int {
	for len(row) > 0 && row[len(row)-1] == "" {
		row = row[:len(row)-1]
	}
	return len(row)
}

// distinctPairs reports whether no two columns have the same heading and owner.
func distinctPairs(fields, owners []string) bool {
	seen := map[[2]string]bool{}
	for i, field := range fields {
		pair := [2]string{strings.Join(strings.Fields(field), " ")}
		if owners != nil {
			pair[1] = owners[i]
		}
		if seen[pair] && field != "" {
			return false
		}
		seen[pair] = true
	}
	return true
}
