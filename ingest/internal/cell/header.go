package cell

import (
	"cmp"
	"slices"
	"strings"
)

// takeHeader gives the table its Header and Owners from among the records above its rows, which
// have the given width. It returns the header's record, or -1.
func (s *Search) takeHeader(t *Table, records [][][]byte, above []int, width int) int {
	lines := make([][]string, len(above))
	best := -1
	for i, at := range above {
		lines[i] = headingsOf(records[at])
		score, values, known := s.score(lines[i], width)
		// Under a header with nothing over the times, a shorter line such as "As of;Monday" is a note.
		isNote := best >= 0 && lines[best][0] == "" && values == 0 && len(trimmed(lines[i])) < len(trimmed(lines[best]))
		if score > 0 && score >= t.score && !isNote && (known > 0 || !isComment(records[at])) {
			best = i
			t.score = score
			t.known = known
		}
	}
	if best < 0 {
		return -1
	}
	t.Header = lines[best]
	// A data frame writes the name of its index on a line of its own.
	index := 0
	if last := lines[len(lines)-1]; best < len(lines)-1 && len(last) <= len(t.Header) && s.namesOnlyTime(last) {
		index = len(last) - 1
		t.Header[index] = last[index]
	}
	t.Owners = s.owners(lines, best, index)
	return above[best]
}

func headingsOf(cells [][]byte) (headings []string) {
	for _, text := range cells {
		headings = append(headings, strings.TrimLeft(string(text), "# "))
	}
	return headings
}

// score says how likely a line is to head rows of the given width, and is 0 for a title. It also counts
// the line's distinct headings of values, and those together with a time's.
func (s *Search) score(headings []string, width int) (score, values, known int) {
	timed := 0
	distinct := map[string]bool{"": true}
	for _, heading := range headings {
		if kind := s.Kind(heading); kind == Value && !distinct[heading] {
			values++
		} else if kind == Time {
			timed = 1
		}
		distinct[heading] = true
	}
	if s.Grouped != nil && s.Grouped(headings) {
		values += 2
	}
	score = 1 + 4*timed + [...]int{0, 2, 8}[min(values, 2)]
	// Among lines of notes, the header is the one with nothing over the times.
	if headings[0] == "" {
		score++
	}
	if len(distinct) >= width {
		score++
	}
	if len(headings) >= width-1 {
		score += 16
	} else if timed+values == 0 {
		score = 0
	}
	return score, values, timed + values
}

// namesOnlyTime reports whether a line is empty but for its last cell, which is a heading of times.
func (s *Search) namesOnlyTime(line []string) bool {
	last := line[len(line)-1]
	return strings.Join(line, "") == last && s.Kind(last) == Time
}

// owners returns the line that gives each column of the header, lines[best], its symbol, or nil.
// index is the column of times.
func (s *Search) owners(lines [][]string, best, index int) (owners []string) {
	header := lines[best]
	repeats := !distinctPairs(header, nil)
	isValue := func(heading string) bool { return len(heading) > 4 && s.Kind(heading) == Value }
	for i, line := range slices.Backward(lines) {
		// A labelled line starts with a word such as "Ticker".
		labelled := len(line) == len(header) && s.Kind(line[index]) == Symbol && s.Kind(header[len(header)-1]) != Unknown
		isUnits := i > best && line[0] == "" && index > 0
		if i == best || (!labelled && (isUnits || !repeats || owners != nil)) {
			continue
		}
		// A merged cell stands only over the first of its columns.
		line = append(line, make([]string, max(0, len(header)-len(line)))...)
		for j := 1; j < len(line); j++ {
			line[j] = cmp.Or(line[j], line[j-1])
		}
		if distinctPairs(header, line) && !slices.ContainsFunc(line[1:], isValue) {
			owners = line
		}
	}
	return owners
}

// distinctPairs reports whether no two columns have the same heading and owner.
func distinctPairs(header, owners []string) bool {
	seen := map[[2]string]bool{}
	for i, heading := range header {
		pair := [2]string{strings.Join(strings.Fields(heading), " ")}
		if owners != nil {
			pair[1] = owners[i]
		}
		if seen[pair] && heading != "" {
			return false
		}
		seen[pair] = true
	}
	return true
}
