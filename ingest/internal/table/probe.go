package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"time"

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

// mostColumns is above the count of all the listed shares of a large market.
const mostColumns = 50_000

var zoneRemark = regexp.MustCompile(`\((.+)\)|(?i)(utc|gmt)`)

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
	for _, s.axis = range s.axes {
		for r := range s.readings() {
			for _, r.symbol = range s.symbolColumns(r) {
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
	if s.axis = s.axes[0]; refusal == nil {
		return fmt.Errorf("nothing shows which column holds the prices (%s); %s", s.headings(), s.advice(reading{symbol: -1}))
	}
	return refusal
}

func (t *Table) chooseZone(zoned bool, given string) (err error) {
	name, why := "UTC", "assumed; --timezone sets another"
	if t.zone != "" {
		name, why = t.zone, "the vendor's"
	}
	if remark := zoneRemark.FindStringSubmatch(t.header[t.time]); remark != nil {
		if z, err := scan.ParseZone(cmp.Or(remark[1], remark[2])); err == nil {
			name, why = z.Name, "from the header"
		}
	}
	if given != "" {
		name, why = given, "from --timezone"
	}
	t.Clock, err = scan.ParseZone(name)
	switch t.Zone = fmt.Sprintf("%s (%s)", name, why); {
	case t.Dated:
		t.Zone = "none: a row stands at its day's close"
	case zoned:
		t.Zone = "as stamped"
	default:
		t.Local = true
	}
	return err
}

// PlaceBars moves the stamps of open-high-low-close bars of the given length to
// their ends, and returns what it assumed.
func (t *Table) PlaceBars(length time.Duration) (string, error) {
	switch {
	case t.AtClose:
		return "bars stamped at their close", nil
	case length == 0:
		return "", errors.New("the rows do not show how long the bars are; if they are stamped at their close, give --stamped-at-close")
	}
	t.shift = int64(length / time.Second)
	return fmt.Sprintf("bars of %g min stamped at their open", length.Minutes()), nil
}
