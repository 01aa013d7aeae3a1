package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// mostOpen bounds the files that are read side by side, since each takes buffers and a
// descriptor. Any more are read at once, into a temporary file.
const mostOpen = 64

// Read hands on every quote and external input in order of time, once. A quote is
// valid during the call. An error from either function ends the reading. If external is nil, such input is only counted.
func (f *Files) Read(quote func(*bars.Quote) error, external func(*External) error) (err error) {
	spool := &rows.Spool{Set: &f.sources}
	open := 0
	if len(f.files) == 1 {
		f.files[0].skim = f.Skim
	}
	withLedgers := external != nil
	if external == nil {
		external = func(*External) error { return nil }
	}
	heap, err := f.cursors(spool, withLedgers)
	if err != nil {
		return err
	}
	defer func() {
		for _, c := range heap {
			err = errors.Join(err, c.close())
		}
	}()
	for len(heap) > 0 {
		c := heap[0]
		if c.rows != nil {
			if err := c.deliver(quote, external); err != nil {
				return err
			}
		} else {
			open++
			if err := c.open(spool, open > mostOpen); err != nil {
				return fmt.Errorf("%s: %w", c.file.Name, err)
			}
		}
		more, err := c.advance()
		if err != nil {
			return fmt.Errorf("%s: %w", c.file.Name, err)
		}
		if !more {
			last := len(heap) - 1
			heap[0] = heap[last]
			heap = heap[:last]
			open--
		}
		heap.siftDown(0)
	}
	return nil
}

// cursors returns the heap with which the merge starts.
func (f *Files) cursors(spool *rows.Spool, withLedgers bool) (heap cursors, err error) {
	hours := f.hours()
	for _, file := range f.files {
		if l := file.ledger; l != nil && withLedgers {
			heap = append(heap, &cursor{file: file, hours: hours})
		} else if l != nil {
			file.Inputs += int64(len(l.Entries) + len(l.Acks)) // writing their messages is most of the work
		}
		// A forecast's place is by its time, not by its line among the quotes.
		apart := file.table == nil && !file.binary() && !file.source.Pipe && !file.survey.Descending && f.options.Start != nil
		if !file.hasQuotes() {
			continue
		}
		own := []*cursor{{file: file, key: file.survey.Begins, quotes: true, externals: !apart}}
		if file.inBlocks {
			if own, err = file.blocks(spool, !apart); err != nil {
				return nil, fmt.Errorf("%s: %w", file.Name, err)
			}
		}
		heap = append(heap, own...)
		if apart {
			heap = append(heap, &cursor{file: file, externals: true})
		}
	}
	for i := len(heap) / 2; i >= 0; i-- {
		heap.siftDown(i)
	}
	return heap, nil
}

// cursor is a file's place in the merge. It looks one row ahead, so that a wild
// stamp does not hold the rest of its file back.
type cursor struct {
	file              *file
	quotes, externals bool
	rows              rows.Reader // nil until the merge reaches the file
	// spooled holds the rows of one of the file's blocks, if that is all the cursor is for.
	spooled rows.Reader
	block   int
	// hours is set if the cursor is that of the file's ledger.
	hours rows.Hours

	// key is where the current row stands in the merge.
	key time.Time
	// closes is the end of the trading day, if the row has only a date. The row then stands there, and not at key.
	closes         time.Time
	current, ahead *rows.Row
	previous       time.Time
	more           bool
	// aloneSince is when the current row's symbol began to have the file to itself.
	aloneSince time.Time
	symbol     string
}

// open starts the cursor's reader. If too many files are open, it spools the rows and closes the file.
func (c *cursor) open(spool *rows.Spool, crowded bool) error {
	switch {
	case c.hours != nil:
		c.rows = c.file.ledger.Open(c.file.ref(), c.hours)
	case c.spooled != nil:
		c.rows = c.spooled
		c.spooled = nil
	default:
		r, err := c.file.openInOrder(spool, c.quotes, c.externals)
		if err != nil {
			return err
		}
		c.rows = r
		if c.quotes {
			c.rows = c.file.clean(r)
		}
		if crowded && !c.file.source.Pipe {
			c.rows, err = spool.Keep(c.rows, false)
			if err = errors.Join(err, r.Close()); err != nil {
				return err
			}
		}
	}
	c.current, c.ahead = &rows.Row{}, &rows.Row{}
	return c.readAhead()
}

func (c *cursor) readAhead() error {
	err := c.rows.Read(c.ahead)
	c.more = err == nil
	if c.more || errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// advance moves to the next row, and reports whether there is one.
func (c *cursor) advance() (bool, error) {
	if !c.more {
		return false, c.close()
	}
	c.current, c.ahead = c.ahead, c.current
	if err := c.readAhead(); err != nil {
		return false, err
	}
	c.key = c.current.Time
	c.closes = time.Time{}
	if c.hours != nil {
		return true, nil // a ledger is in order, and its span is known
	}
	if q := c.current.Quotes; len(q) > 0 && q[0].Symbol != c.symbol {
		c.symbol = q[0].Symbol
		c.aloneSince = c.key
	}
	if c.more && c.ahead.Time.Before(c.key) {
		if err := c.stepBack(); err != nil {
			return false, err
		}
	}
	quotes := c.current.Quotes
	if grids := c.file.options.Grids; len(quotes) > 0 && quotes[0].Dated && grids != nil {
		for _, grid := range grids(quotes[0].Symbol) {
			if closes := grid.LastBar(bars.DayOf(c.key)); closes.After(c.closes) {
				c.closes = closes
			}
		}
	}
	c.previous = c.key
	if (len(quotes) > 0 && quotes[0].Ref != rows.NoRef) || c.current.External != nil {
		c.file.reach(c.key)
	}
	return true, nil
}

// stepBack deals with a row that is later than the next.
func (c *cursor) stepBack() error {
	now, next := c.current, c.ahead
	if !next.Time.Before(c.previous) {
		c.key = next.Time
		// The quotes of one row would confirm each other's wild stamp.
		if len(now.Quotes) > 1 && now.Time.Sub(next.Time) > max(time.Hour, 2*c.file.Step) {
			for _, q := range now.Quotes {
				c.file.drop(bars.WildTime, lineOf(q.Ref))
			}
			now.Quotes = now.Quotes[:0]
		}
		return nil
	}
	if len(now.Quotes) != 1 || len(next.Quotes) != 1 {
		return nil
	}
	// Another symbol that starts the same span over again is no stray row.
	symbol := next.Quotes[0].Symbol
	span := now.Time.Sub(c.aloneSince)
	back := now.Time.Sub(next.Time)
	if span >= time.Hour && back > span/2 && back < 2*span && symbol != c.symbol {
		return fmt.Errorf("line %d goes back to %s for %s: the rows are sorted by symbol, "+
			"which for ticks needs a file that is not packed or piped; unpack it, or sort it by time",
			lineOf(next.Quotes[0].Ref), next.Time.Format(time.RFC3339), symbol)
	}
	return nil
}

func (c *cursor) close() error {
	if c.rows == nil {
		return nil
	}
	r := c.rows
	c.rows, c.current, c.ahead = nil, nil, nil
	return r.Close()
}

// place returns the cursor's time in the merge. A day's closing price comes after all input from before the close.
func (c *cursor) place() time.Time {
	if c.closes.After(c.key) {
		return c.closes
	}
	return c.key
}

// cursors is a heap with the earliest on top.
type cursors []*cursor

func (h cursors) before(i, j int) bool {
	if order := h[i].place().Compare(h[j].place()); order != 0 {
		return order < 0
	}
	return cmp.Or(h[i].file.index-h[j].file.index, h[i].block-h[j].block) < 0
}

// siftDown moves the cursor at i down to its place in the heap.
func (h cursors) siftDown(i int) {
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h.before(child+1, child) {
			child++
		}
		if !h.before(child, i) {
			return
		}
		h[i], h[child] = h[child], h[i]
		i = child
	}
}

// deliver hands the current row to the caller, and counts it.
func (c *cursor) deliver(quote func(*bars.Quote) error, external func(*External) error) error {
	if e := c.current.External; e != nil {
		c.file.Inputs++
		return external((*External)(e))
	}
	if run := c.current.Run; run != nil && c.file.skim(run) {
		c.file.Inputs += int64(len(run.Quotes))
		return nil
	}
	for i := range c.current.Quotes {
		if c.current.Quotes[i].Ref != rows.NoRef {
			c.file.Inputs++
		}
		if err := quote(&c.current.Quotes[i]); err != nil {
			return err
		}
	}
	return nil
}
