package table

import (
	"bytes"
	"slices"
	"sync"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// prefetched reads a table of one quote a row ahead of its caller, in batches. It parses on two
// cores, and summarises runs of quotes there too, so that little is left for the merge.
type prefetched struct {
	table       *reader
	pass        rows.Pass
	full, empty chan *batch
	// previous still holds the row before the latest.
	previous, current *batch
	next              int

	// second reads the second half of the buffer. A line that the fast path cannot read wastes
	// that work, so rest counts down the batches until it is tried again.
	second reader
	rest   int
}

// batch is a number of consecutive rows, passed from the producer to Read.
type batch struct {
	quotes []bars.Quote
	// runs has an entry for each runRows quotes after the first. A run that cannot be summarised has nil Quotes.
	runs []bars.Run
	// dropped counts the malformed lines, which only Read may report. All are reported
	// under the number of the first, so that a long run of them takes no memory.
	dropped, firstDropped int
	err                   error
}

const (
	batchRows   = 2048
	batches     = 6
	runRows     = 32
	bufferBytes = 512 << 10
	// A buffer is split if it holds this much, which outweighs the waking of a core.
	minSplitBytes = 128 << 10
	// restBatches is how long the second core rests after a line that the fast path cannot read.
	restBatches = 32
)

func prefetch(table *reader) *prefetched {
	p := &prefetched{
		table:    table,
		pass:     table.pass,
		full:     make(chan *batch, batches),
		empty:    make(chan *batch, batches),
		current:  &batch{},
		previous: &batch{},
	}
	for range batches - 2 {
		p.empty <- &batch{}
	}
	table.GrowBuffer(bufferBytes)
	go p.produce()
	return p
}

// produce fills empty batches and hands them on, until the table ends or Close is called.
func (p *prefetched) produce() {
	defer close(p.full)
	for b := range p.empty {
		// A batch is never empty, or the reader would let go of a row that is still in use.
		b.reset()
		b.fill(p.table, 1)
		var secondHalf *batch
		p.rest--
		if b.err == nil && p.rest < 0 && len(p.table.Buffered()) >= minSplitBytes {
			secondHalf = <-p.empty
			if secondHalf == nil {
				return
			}
			p.fillBoth(b, secondHalf)
		} else if b.err == nil {
			b.fill(p.table, batchRows)
			b.sum(p.pass.Runs)
		}
		if secondHalf != nil { // add the line at which the fast path stopped
			p.full <- b
			b = secondHalf
			b.fill(p.table, len(b.quotes)+1)
		}
		more := b.err == nil
		p.full <- b
		if !more {
			return
		}
	}
}

// fillBoth reads the buffer by the fast path, each half on a core of its own.
func (p *prefetched) fillBoth(firstHalf, secondHalf *batch) {
	text := p.table.Buffered()
	half := text[len(text)/2:]
	half = half[bytes.IndexByte(half, '\n')+1:]
	before := p.table.Number() + bytes.Count(text[:len(text)-len(half)], []byte("\n"))
	p.second.Lines = source.LinesOver(half, before)
	p.second.Table = p.table.Table
	p.second.pass = p.pass
	p.second.fastRoles = p.table.fastRoles
	p.second.stamps = p.table.stamps
	secondHalf.reset()
	var both sync.WaitGroup
	both.Go(func() { secondHalf.fillFast(&p.second, 0, p.pass.Runs) })
	firstHalf.fillFast(p.table, len(half), p.pass.Runs)
	both.Wait()
	if len(p.table.Buffered()) == len(half) {
		p.table.AdvanceTo(p.second.Lines)
		p.table.stamps = p.second.stamps
	} else {
		// The first half stopped early, so the second half's rows do not follow on.
		secondHalf.quotes = secondHalf.quotes[:0]
		secondHalf.runs = secondHalf.runs[:0]
		p.rest = restBatches
	}
}

func (b *batch) reset() {
	b.quotes = b.quotes[:0]
	b.dropped = 0
}

// fillFast adds rows until the buffer is down to left bytes, or the fast path cannot read a line.
func (b *batch) fillFast(r *reader, left int, runs bool) {
	// A local slice, since the two cores' batches may share a cache line.
	quotes := slices.Grow(b.quotes, (len(r.Buffered())-left)/40)
	for len(r.Buffered()) > left {
		n := len(quotes)
		quotes = slices.Grow(quotes, 1)
		if !r.readFast(&quotes[:n+1][n]) {
			break
		}
		quotes = quotes[:n+1]
	}
	b.quotes = quotes
	b.sum(runs)
}

func (b *batch) drop(line int) {
	b.dropped++
	if b.dropped == 1 {
		b.firstDropped = line
	}
}

// fill adds rows of any kind, up to the given number.
func (b *batch) fill(table *reader, limit int) {
	var row rows.Row
	b.quotes = slices.Grow(b.quotes, limit-len(b.quotes))
	table.pass.Malformed = b.drop
	for n := len(b.quotes); n < limit; n++ {
		q := &b.quotes[:n+1][n]
		if !table.readFast(q) {
			b.err = table.Read(&row)
			if b.err != nil {
				return
			}
			*q = row.Quotes[0]
		}
		b.quotes = b.quotes[:n+1]
	}
}

// sum summarises the runs of a batch whose stamps rise steadily. Any other batch is left to the
// checks for stray rows, one row at a time, and so are a batch's first and last rows.
func (b *batch) sum(wanted bool) {
	const longestStep, longestRun = 600, 1800 // seconds
	b.runs = b.runs[:0]
	if !wanted || len(b.quotes) < batchRows/2 {
		return
	}
	second, nanos := b.quotes[0].Time.Unix(), 0
	for i := range b.quotes {
		s, n := b.quotes[i].Time.Unix(), b.quotes[i].Time.Nanosecond()
		if s < second || (s == second && n < nanos) || s > second+longestStep {
			return
		}
		second, nanos = s, n
	}
	count := (len(b.quotes) - 2) / runRows
	b.runs = slices.Grow(b.runs, count)[:count]
	for k := range b.runs {
		quotes := b.quotes[1+k*runRows:][:runRows]
		if quotes[runRows-1].Time.Unix()-quotes[0].Time.Unix() > longestRun || !b.runs[k].Sum(quotes) {
			b.runs[k].Quotes = nil
		}
	}
}

func (p *prefetched) Read(into *rows.Row) error {
	for p.next == len(p.current.quotes) {
		if p.current.err != nil {
			return p.current.err
		}
		p.empty <- p.previous
		p.previous = p.current
		p.current = <-p.full
		p.next = 0
		for range p.current.dropped {
			p.pass.Drop(p.current.firstDropped)
		}
	}
	b := p.current
	into.Quotes = b.quotes[p.next:][:1]
	into.Run = nil
	if k := p.next / runRows; p.next%runRows == 1 && k < len(b.runs) && b.runs[k].Quotes != nil {
		into.Quotes = b.runs[k].Quotes
		into.Run = &b.runs[k]
	}
	into.Time = into.Quotes[len(into.Quotes)-1].Time
	p.next += len(into.Quotes)
	return nil
}

func (p *prefetched) Close() error {
	close(p.empty)
	// The producer has stopped once it closes full.
	for open := true; open; {
		_, open = <-p.full
	}
	return p.table.Close()
}
