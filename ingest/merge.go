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
// descriptor. Any more are read at once, onto the shelf.
const mostOpen = 64

// Read hands on every quote and external input in order of time, once. A quote is
// valid during the call. An error from either function ends the reading.
func (f *Files) Read(quote func(*bars.Quote) error, external func(*External) error) (err error) {
	shelf, open := &rows.Shelf{Set: &f.sources}, 0
	if len(f.files) == 1 {
		f.files[0].skim = f.Skim
	}
	heap, err := f.cursors(shelf)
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
			if err := c.open(shelf, open > mostOpen); err != nil {
				return fmt.Errorf("%s: %w", c.file.Name, err)
			}
		}
		if more, err := c.advance(); err != nil {
			return fmt.Errorf("%s: %w", c.file.Name, err)
		} else if !more {
			heap[0], heap, open = heap[len(heap)-1], heap[:len(heap)-1], open-1
		}
		heap.sink(0)
	}
	return nil
}

func (f *Files) cursors(shelf *rows.Shelf) (heap cursors, err error) {
	hours := f.hours()
	for _, file := range f.files {
		if file.ledger != nil {
			heap = append(heap, &cursor{file: file, hours: hours})
		}
		// A forecast's place is by its time, not by its line among the quotes.
		apart := file.table == nil && !file.binary() && !file.source.Pipe && !file.survey.Descending && f.options.Start != nil
		if !file.quoted() {
			continue
		}
		own := []*cursor{{file: file, key: file.survey.Begins, quotes: true, externals: !apart}}
		if file.inBlocks {
			if own, err = file.blocks(shelf, !apart); err != nil {
				return nil, fmt.Errorf("%s: %w", file.Name, err)
			}
		}
		if heap = append(heap, own...); apart {
			heap = append(heap, &cursor{file: file, externals: true})
		}
	}
	for i := len(heap) / 2; i >= 0; i-- {
		heap.sink(i)
	}
	return heap, nil
}

// cursor is a file's place in the merge. It looks one row ahead, so that a wild
// stamp does not hold the rest of its file back.
type cursor struct {
	file              *file
	quotes, externals bool
	rows              rows.Reader // nil until the merge reaches the file
	// shelved holds the rows of one of the file's blocks, if that is all the cursor is for.
	shelved rows.Reader
	block   int
	// hours is set if the cursor is that of the file's ledger.
	hours rows.Hours

	// key is where the current row stands in the merge.
	key time.Time
	// closes is when the day ends of a row that has only a date, which stands there instead.
	closes         time.Time
	current, ahead *rows.Row
	previous       time.Time
	more           bool
	// alone is when the current row's symbol began to have the file to itself.
	alone  time.Time
	symbol string
}

func (c *cursor) open(shelf *rows.Shelf, crowded bool) error {
	switch {
	case c.hours != nil:
		c.rows = c.file.ledger.Open(c.file.ref(), c.hours)
	case c.shelved != nil:
		c.rows, c.shelved = c.shelved, nil
	default:
		r, err := c.file.openInOrder(shelf, c.quotes, c.externals)
		if err != nil {
			return err
		}
		if c.rows = r; c.quotes {
			c.rows = c.file.tidy(r)
		}
		if crowded && !c.file.source.Pipe {
			c.rows, err = shelf.Keep(c.rows, false)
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
	if c.more = err == nil; c.more || errors.Is(err, io.EOF) {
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
	if c.key, c.closes = c.current.Time, (time.Time{}); c.hours != nil {
		return true, nil // a ledger is in order, and its span is known
	}
	if q := c.current.Quotes; len(q) > 0 && q[0].Symbol != c.symbol {
		c.symbol, c.alone = q[0].Symbol, c.key
	}
	if c.more && c.ahead.Time.Before(c.key) {
		if err := c.stepBack(); err != nil {
			return false, err
		}
	}
	if q, grids := c.current.Quotes, c.file.options.Grids; len(q) > 0 && q[0].Dated && grids != nil {
		for _, grid := range grids(q[0].Symbol) {
			if closes := grid.LastBar(bars.DayOf(c.key)); closes.After(c.closes) {
				c.closes = closes
			}
		}
	}
	if c.previous = c.key; (len(c.current.Quotes) > 0 && c.current.Quotes[0].Ref != rows.NoRef) || c.current.External != nil {
		c.file.pass(c.key)
	}
	return true, nil
}

// stepBack deals with a row that is later than the next.
func (c *cursor) stepBack() error {
	now, next := c.current, c.ahead
	if !next.Time.Before(c.previous) {
		c.key = next.Time
		// The quotes of one row would vouch for each other's wild stamp.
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
	symbol, span := next.Quotes[0].Symbol, now.Time.Sub(c.alone)
	if back := now.Time.Sub(next.Time); span >= time.Hour && back > span/2 && back < 2*span && symbol != c.symbol {
		return fmt.Errorf("line %d goes back to %s for %s: the rows are sorted by symbol, which for ticks needs a file that is not packed or piped; unpack it, or sort it by time",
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

// place keeps a day's closing price behind all that was said before the close.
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

func (h cursors) sink(i int) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h.before(child+1, child) {
			child++
		}
		if !h.before(child, i) {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}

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
