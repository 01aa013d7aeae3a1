package table

import (
	"fmt"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Options give what a file does not state. They match the options of package ingest.
type Options struct {
	Zone, TimeFormat        string
	DateOrder               scan.Order
	Decimal                 cell.Form
	Returns, StampedAtClose bool
	Columns                 Columns
	Watched                 func(heading string) bool
}

// Columns are headings or numbers from 1, as in ingest.
type Columns struct{ Time, Symbol, Bid, Ask, Price string }

// Probe works out how to read a source from its first records. If it fails after
// it has found the columns, it returns the table too, for its Findings so far.
func Probe(src *source.Source, head [][]byte, o Options) (*Table, error) {
	s, err := findSample(src, head, o)
	if err != nil {
		return nil, err
	}
	if err := s.chooseMapping(); err != nil {
		return nil, err
	}
	s.constant = s.constantLabels()
	s.describe(src.Symbol())
	if s.symbol >= s.grid.Width && s.given.symbol == nil {
		s.symbol = -1 // it is the path's, so no row need be asked
	}
	s.AtClose = o.StampedAtClose || s.atClose || s.ends
	t := new(*s.Table)
	s.Table = t
	s.chooseNumberStyle()
	s.warnOfRolls()
	s.warnOfOtherSeries()
	return t, s.chooseTimes()
}

// chooseMapping takes the first mapping that passes its checks. If none does, the error
// is that of the first mapping, which was the likeliest.
func (s *sample) chooseMapping() error {
	s.timeAxis = s.axes[0]
	if err := s.checkPricesAreNumbers(); err != nil && s.given.prices == nil {
		return err
	}
	var refusal error
	for _, candidate := range s.axes {
		s.timeAxis = candidate
		for r := range s.mappings() {
			for _, symbol := range s.symbolColumns(r) {
				r.symbol = symbol
				err := s.check(r)
				if err == nil {
					s.mapping = r
					return nil
				}
				if refusal == nil {
					refusal = fmt.Errorf("%w; %s", err, s.suggestFlags(r))
				}
			}
		}
	}
	s.timeAxis = s.axes[0]
	if refusal == nil {
		flags := s.suggestFlags(mapping{symbol: -1})
		return fmt.Errorf("nothing shows which column holds the prices (%s); %s", s.listColumns(), flags)
	}
	return refusal
}
