package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pitwatch/pitwatch/bars"
)

// file is a source with what its first lines have shown.
type file struct {
	Report
	source  source
	options *Options
	index   int

	table   *table // nil for JSON Lines and .bi5
	mapping Mapping
	// labelled says that JSON messages name their symbols.
	labelled bool
	order    string
	// shift moves a bar's stamp to its end, in seconds.
	shift      int64
	descending bool
	named      string
	// begins is a time at or before the first row's.
	begins time.Time
}

const (
	headLines = 500
	lineBits  = 40
)

func (f *file) ref(line int) int64 { return int64(f.index)<<lineBits | int64(line) }

func (f *file) binary() bool { return strings.HasSuffix(f.Name, ".bi5") }

func ignoreDrops(bars.Reason, int) {}

// probe works out how to read the file.
func (f *file) probe() error {
	if f.binary() {
		f.Layout, f.Zone = "Dukascopy .bi5", "UTC"
		return f.survey()
	}
	head, err := f.head()
	if err != nil {
		return err
	}
	first := slices.IndexFunc(head, func(line []byte) bool { return len(bytes.TrimSpace(line)) > 0 })
	if first < 0 {
		return errors.New("the file is empty")
	}
	if looksLikeJSON(head[first:]) {
		err = f.probeJSON(head[first:])
	} else {
		err = f.probeTable(head)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(head, func(line []byte) bool { return !utf8.Valid(line) }) {
		f.Assumed = append(f.Assumed, "names in Windows-1252, since the text is not UTF-8")
	}
	return f.survey()
}

func (f *file) head() (head [][]byte, err error) {
	l, err := openLines(&f.source, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.Close()) }()
	next := l.record
	if start := bytes.TrimLeft(l.unread, "\ufeff \r\n"); bytes.HasPrefix(start, []byte("{")) || bytes.HasPrefix(start, []byte("[")) {
		next = l.next
	}
	for size := 0; len(head) < headLines && size < 4*maxMessage; {
		line, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		head, size = append(head, bytes.Clone(line)), size+len(line)
	}
	return head, nil
}

var zoneRemark = regexp.MustCompile(`\((.+)\)|(?i)(utc|gmt)`)

func (f *file) probeTable(head [][]byte) (err error) {
	if f.table, err = recognize(f.Name, head, f.options.Returns); err != nil {
		return err
	}
	t := f.table
	if f.Layout = t.name; f.Layout == "" {
		f.Layout = map[bool]string{true: "a column for each symbol", false: "named columns"}[t.wide]
	}
	if s := &t.series[0]; !t.wide {
		if s.symbol = f.symbol(); s.bid == s.ask {
			f.Assumed = append(f.Assumed, "prices from "+t.header[s.bid])
		}
	}
	if t.time < 0 {
		f.Dated, f.Undated = true, true
		return nil
	}
	r := tableRows{table: t}
	var texts [][]byte
	for _, cells := range t.sample(head) {
		if text := r.stampText(cells); isStamp(text) {
			texts = append(texts, bytes.Clone(text))
		}
	}
	if len(texts) == 0 {
		return fmt.Errorf("columns %s and %s make no date and time", t.header[max(t.date, 0)], t.header[t.time])
	}
	if err := f.chooseOrder(texts[0]); err != nil {
		return err
	}
	zoned, midnights, dateOnly, days := true, true, true, map[int64]bool{}
	parser := stampParser{monthFirst: f.order == monthFirst}
	for _, text := range texts {
		if s, ok := parser.parse(text); ok {
			zoned, dateOnly, days[s.wall] = zoned && s.zoned, dateOnly && s.dateOnly, true
			midnights = midnights && s.wall%86400 == 0 && s.nanos == 0
		}
	}
	f.Dated = dateOnly || (midnights && len(days) > 2)
	return f.chooseZone(zoned)
}

func (f *file) chooseOrder(first []byte) error {
	s, ok := (&stampParser{}).parse(first)
	if !ok {
		s, _ = (&stampParser{monthFirst: true}).parse(first)
	}
	if f.order = f.options.DateOrder; s.separator == 0 {
		return nil
	}
	// FXCM's header is so plain that only its milliseconds tell it from others.
	if f.table.name == "FXCM" && !fxcmStamp.Match(first) {
		f.table.order, f.Layout = "", "named columns"
	}
	if f.order == "" {
		if err := f.settleOrder(first, s.separator); err != nil {
			return err
		}
	}
	f.Assumed = append(f.Assumed, map[string]string{dayFirst: "day before month", monthFirst: "month before day"}[f.order])
	return nil
}

var fxcmStamp = regexp.MustCompile(`^\d\d/\d\d/\d{4} \d\d:\d\d:\d\d\.\d{3}$`)

func (f *file) chooseZone(zoned bool) (err error) {
	name, why := "UTC", "assumed; --timezone sets another"
	if f.table.zone != "" {
		name, why = f.table.zone, "the vendor's"
	}
	if remark := zoneRemark.FindStringSubmatch(f.table.header[f.table.time]); remark != nil {
		if z, err := parseZone(cmp.Or(remark[1], remark[2])); err == nil {
			name, why = z.name, "from the header"
		}
	}
	if f.options.Zone != "" {
		name, why = f.options.Zone, "from --timezone"
	}
	f.zone, err = parseZone(name)
	switch f.Zone = fmt.Sprintf("%s (%s)", name, why); {
	case f.Dated:
		f.Zone = "none: a row stands at its day's close"
	case zoned:
		f.Zone = "as stamped"
	default:
		f.local = true
	}
	return err
}

// survey reads the first rows for their direction and spacing.
func (f *file) survey() (err error) {
	r, err := f.openRows(false, ignoreDrops, true, true)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	var steps []time.Duration
	var line row
	last, backward, dated, rows := map[string]time.Time{}, 0, 0, 0
	for ; rows < headLines && (rows < 3 || !f.binary()); rows++ {
		if err := r.read(&line); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if rows == 0 || line.time.Before(f.begins) {
			f.begins = line.time
		}
		if line.external != nil {
			f.begins = time.Time{} // its place depends on the driver
			continue
		}
		q := line.quotes[0]
		if before, ok := last[q.Symbol]; ok && !before.Equal(q.Time) {
			if steps = append(steps, q.Time.Sub(before).Abs()); q.Time.Before(before) {
				backward++
			}
		}
		if last[q.Symbol] = q.Time; q.Dated {
			dated++
		}
	}
	f.Dated = f.Dated || (dated > 0 && dated == rows)
	if f.descending = 2*backward > len(steps); f.descending {
		f.begins, f.Assumed = time.Time{}, append(f.Assumed, "newest row first")
	}
	return f.chooseStep(steps)
}

// chooseStep finds the rows' regular spacing, if they have one.
func (f *file) chooseStep(steps []time.Duration) error {
	ohlc := f.table != nil && f.table.ohlc
	if f.Dated {
		f.Step = 24 * time.Hour
		return nil
	}
	slices.Sort(steps)
	if len(steps) > 0 {
		// A low quantile, since one odd stamp must not set the length.
		step := steps[len(steps)/10]
		equal := len(slices.DeleteFunc(slices.Clone(steps), func(s time.Duration) bool { return s != step }))
		if step%time.Second == 0 && (ohlc || (equal >= 3 && 2*equal > len(steps))) {
			f.Step = step
		}
	}
	switch {
	case !ohlc:
	case f.options.StampedAtClose:
		f.Assumed = append(f.Assumed, "bars stamped at their close")
	case f.Step == 0:
		return errors.New("the rows do not show how long the bars are; if they are stamped at their close, give --stamped-at-close")
	default:
		f.shift = int64(f.Step / time.Second)
		f.Assumed = append(f.Assumed, fmt.Sprintf("bars of %g min stamped at their open", f.Step.Minutes()))
	}
	return nil
}

// openRows begins a pass in the file's own order. Of JSON Lines it may take only
// the quotes or only the external input.
func (f *file) openRows(last bool, drop func(bars.Reason, int), quotes, externals bool) (rows, error) {
	switch {
	case f.binary():
		return f.openBI5(last)
	case f.table != nil:
		return f.openTable(last, drop)
	}
	decoder, err := NewDecoder(f.mapping)
	if err != nil {
		return nil, err
	}
	l, err := openLines(&f.source, last)
	return &jsonRows{lines: l, file: f, drop: drop, decoder: decoder, quotes: quotes, externals: externals}, err
}
