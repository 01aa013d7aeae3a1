package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// warnOfOtherSeries names a column that could be a second symbol beside one called Value.
func (s *sample) warnOfOtherSeries() {
	if rivals := s.rivalsOfValue(); len(rivals) > 0 && !s.wide && s.why == byHeading {
		s.Warnings = append(s.Warnings, fmt.Sprintf(
			"column %s is not read; if it and Value are symbols, give --price-column %s,%s",
			s.label(rivals[0]), s.columnArgument(rivals[0]), s.columnArgument(s.series[0].bid)))
	}
}

var (
	contractHeading = regexp.MustCompile(`(?i)contract($|[^s])|expir|delivery[ _]?(month|date)|front[ _]?month`)
	countHeading    = regexp.MustCompile(`(?i)days|size|vol|qty`)
)

// contractColumn returns the column that says which future the price is of, or -1.
func (s *sample) contractColumn() int {
	labels := s.where(func(c *column) bool { return !c.empty() && (!c.numeric || c.wholeAsTime()) })
	found := slices.DeleteFunc(labels, func(i int) bool {
		return i == s.symbol || !contractHeading.MatchString(s.header[i]) || countHeading.MatchString(s.header[i])
	})
	if len(found) == 0 || s.wide || s.time < 0 {
		return -1
	}
	ofThePrice := func(i int) bool { return strings.HasPrefix(s.header[i], s.header[s.series[0].bid]) }
	return found[max(0, slices.IndexFunc(found, ofThePrice))]
}

// warnOfRolls tells of a series that goes from one contract to the next. Ticks are too many to
// read twice, so only their first rows are searched.
func (s *sample) warnOfRolls() {
	column := s.contractColumn()
	if column < 0 {
		return
	}
	rows := slices.Values(s.rows)
	if s.daily || s.ohlc {
		rows = s.allRows
	}
	held := map[string][]byte{} // the contract, by symbol
	rolls := 0
	var example string
	for cells := range rows {
		symbol, contract := string(source.Cell(cells, s.symbol)), source.Cell(cells, column)
		if scan.NoValue(contract) || s.grid.IsCommentOrHeader(cells) || bytes.Equal(held[symbol], contract) {
			continue
		}
		if held[symbol] != nil {
			rolls++
			if rolls == 1 {
				example = fmt.Sprintf("from %.40s to %.40s at %.40s", held[symbol], contract, s.appendStamp(nil, cells))
			}
		}
		held[symbol] = bytes.Clone(contract)
	}
	if rolls > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the contract in column %s changes %s (%d in all); "+
			"the step at a roll is scored as a return, unless the prices or an adjustment take it out",
			s.label(column), example, rolls))
	}
}
