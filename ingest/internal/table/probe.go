package table

import (
	"fmt"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Options say what a file leaves unsaid, as those of ingest do.
type Options struct {
	Zone, TimeFormat        string
	DateOrder               scan.Order
	Returns, StampedAtClose bool
	Columns                 Columns
}

// Columns are headings or numbers from 1, as in ingest.
type Columns struct{ Time, Symbol, Bid, Ask, Price string }

// Probe works out how to read a source from its first records. If it fails after
// it has found the columns, it returns the table too, for its Findings so far.
func Probe(src *source.Source, head [][]byte, o Options) (*Table, error) {
	s, err := findSheet(src.Name, head, o)
	if err != nil {
		return nil, err
	}
	if err := s.choose(); err != nil {
		return nil, err
	}
	s.constant = s.constantLabels()
	s.describe(src.Symbol())
	s.AtClose = o.StampedAtClose || s.atClose || s.ends
	t := new(*s.Table)
	s.Table = t
	if err := s.settleStyle(src); err != nil {
		return nil, err
	}
	return t, s.settleTimes(src)
}

// choose takes the first reading that passes its checks. If none does, the refusal
// is for the first, which was the likeliest.
func (s *sheet) choose() error {
	var refusal error
	for _, candidate := range s.axes {
		s.axis = candidate
		for r := range s.readings() {
			for _, symbol := range s.symbolColumns(r) {
				r.symbol = symbol
				err := s.check(r)
				if err == nil {
					s.reading = r
					return nil
				}
				if refusal == nil {
					refusal = fmt.Errorf("%w; %s", err, s.advice(r))
				}
			}
		}
	}
	s.axis = s.axes[0]
	if refusal == nil {
		return fmt.Errorf("nothing shows which column holds the prices (%s); %s", s.headings(), s.advice(reading{symbol: -1}))
	}
	return refusal
}
