package table

import (
	"bytes"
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
	Zone, DateOrder string
	Returns         bool
}

var zoneRemark = regexp.MustCompile(`\((.+)\)|(?i)(utc|gmt)`)

// Probe works out how to read a source from its first records. If it fails after
// it has found the columns, it returns the table too, for its Findings so far.
func Probe(src *source.Source, head [][]byte, o Options) (*Table, error) {
	t, err := recognize(src.Name, head, o.Returns)
	if err != nil {
		return nil, err
	}
	t.describe(src.Symbol())
	return t, t.probeTimes(src, head, o)
}

func (t *Table) describe(symbol string) {
	if t.Layout = t.name; t.Layout == "" {
		t.Layout = map[bool]string{true: "a column for each symbol", false: "named columns"}[t.wide]
	}
	if s := &t.series[0]; !t.wide {
		if s.symbol = symbol; s.bid == s.ask {
			t.Assumed = append(t.Assumed, "prices from "+t.header[s.bid])
		}
	}
}

func (t *Table) probeTimes(src *source.Source, head [][]byte, o Options) error {
	if t.time < 0 {
		t.Dated, t.Undated = true, true
		return nil
	}
	r := reader{Table: t}
	var texts [][]byte
	for _, cells := range t.sample(head) {
		if text := r.stampText(cells); scan.IsStamp(text) {
			texts = append(texts, bytes.Clone(text))
		}
	}
	if len(texts) == 0 {
		return fmt.Errorf("columns %s and %s make no date and time", t.header[max(t.date, 0)], t.header[t.time])
	}
	if err := t.chooseOrder(src, texts[0], o.DateOrder); err != nil {
		return err
	}
	zoned, midnights, dateOnly, days := true, true, true, map[int64]bool{}
	parser := scan.StampParser{MonthFirst: t.dateOrder == MonthFirst}
	for _, text := range texts {
		if s, ok := parser.Parse(text); ok {
			zoned, dateOnly, days[s.Wall] = zoned && s.Zoned, dateOnly && s.DateOnly, true
			midnights = midnights && s.Wall%86400 == 0 && s.Nanos == 0
		}
	}
	t.Dated = dateOnly || (midnights && len(days) > 2)
	return t.chooseZone(zoned, o.Zone)
}

func (t *Table) chooseOrder(src *source.Source, first []byte, given string) error {
	s, ok := (&scan.StampParser{}).Parse(first)
	if !ok {
		s, _ = (&scan.StampParser{MonthFirst: true}).Parse(first)
	}
	if t.dateOrder = given; s.Separator == 0 {
		return nil
	}
	if t.stamp != nil && !t.stamp.Match(first) {
		t.order, t.Layout = "", "named columns"
	}
	if t.dateOrder == "" {
		if err := t.settleOrder(src, first, s.Separator); err != nil {
			return err
		}
	}
	t.Assumed = append(t.Assumed, map[string]string{DayFirst: "day before month", MonthFirst: "month before day"}[t.dateOrder])
	return nil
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
func (t *Table) PlaceBars(length time.Duration, stampedAtClose bool) (string, error) {
	switch {
	case stampedAtClose:
		return "bars stamped at their close", nil
	case length == 0:
		return "", errors.New("the rows do not show how long the bars are; if they are stamped at their close, give --stamped-at-close")
	}
	t.shift = int64(length / time.Second)
	return fmt.Sprintf("bars of %g min stamped at their open", length.Minutes()), nil
}
