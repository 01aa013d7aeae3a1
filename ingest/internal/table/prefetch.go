package table

import (
	"bytes"
	"slices"
	"sync"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// prefetched reads a table of one quote a row ahead of its reader. It parses on two
// cores, and sums up runs of quotes there, so that little is left for the merge.
type prefetched struct {
	table       *reader
	pass        rows.Pass
	full, empty chan *batch
	// previous still holds the row before the latest.
	previous, current *batch
	next              int

	// second reads the latter half of the buffer. It rests for some batches after an odd
	// line, which makes its work useless.
	second reader
	rest   int
}

type batch struct {
	quotes []bars.Quote
	// runs has one for each runRows quotes after the first, with no quotes if it is unsound.
	runs []bars.Run
	// dropped counts the malformed lines, which only the reader may report. All
	// are reported at the first, so that a long run of them takes no memory.
	dropped, firstDropped int
	err                   error
}

const (
	batchRows, batches = 2048, 6
	runRows            = 32
	// A buffer is split if it holds this much, which outweighs the waking of a core.
	bufferBytes, leastSplit = 512 << 10, 128 << 10
)

func prefetch(table *reader) *prefetched {
	p := &prefetched{table: table, pass: table.pass, full: make(chan *batch, batches), empty: make(chan *batch, batches), current: &batch{}, previous: &batch{}}
	for range batches - 2 {
		p.empty <- &batch{}
	}
	table.Enlarge(bufferBytes)
	go p.produce()
	return p
}

func (p *prefetched) produce() {
	defer close(p.full)
	for b := range p.empty {
		// A batch is never empty, or the reader would let go of a row that is still in use.
		b.quotes, b.dropped = b.quotes[:0], 0
		b.fill(p.table, 1)
		var latter *batch
		if p.rest--; b.err == nil && p.rest < 0 && len(p.table.Buffered()) >= leastSplit {
			if latter = <-p.empty; latter == nil {
				return
			}
			p.fillBoth(b, latter)
		} else if b.err == nil {
			b.fill(p.table, batchRows)
			b.sum(p.pass.Runs)
		}
		if latter != nil { // with the line that ends the buffer, or an odd one
			p.full <- b
			b = latter
			b.fill(p.table, len(b.quotes)+1)
		}
		more := b.err == nil
		if p.full <- b; !more {
			return
		}
	}
}

// fillBoth reads the plain lines in the buffer, each half on a core of its own.
func (p *prefetched) fillBoth(former, latter *batch) {
	text := p.table.Buffered()
	half := text[len(text)/2:]
	half = half[bytes.IndexByte(half, '\n')+1:]
	before := p.table.Number() + bytes.Count(text[:len(text)-len(half)], []byte("\n"))
	p.second.Lines, p.second.Table, p.second.pass, p.second.plain, p.second.stamps = source.Over(half, before), p.table.Table, p.pass, p.table.plain, p.table.stamps
	latter.quotes, latter.dropped = latter.quotes[:0], 0
	var both sync.WaitGroup
	both.Go(func() { latter.fillPlain(&p.second, 0, p.pass.Runs) })
	former.fillPlain(p.table, len(half), p.pass.Runs)
	if both.Wait(); len(p.table.Buffered()) == len(half) {
		p.table.Follow(p.second.Lines)
		p.table.stamps = p.second.stamps
	} else {
		latter.quotes, latter.runs, p.rest = latter.quotes[:0], latter.runs[:0], 32
	}
}

// fillPlain adds rows until so many bytes are left in the buffer, or a line is odd.
func (b *batch) fillPlain(r *reader, left int, runs bool) {
	// A local slice, since the two cores' batches may share a cache line.
	quotes := slices.Grow(b.quotes, (len(r.Buffered())-left)/40)
	for n := len(quotes); len(r.Buffered()) > left; n++ {
		if quotes = slices.Grow(quotes, 1); !r.readPlain(&quotes[:n+1][n]) {
			break
		}
		quotes = quotes[:n+1]
	}
	b.quotes = quotes
	b.sum(runs)
}

func (b *batch) drop(line int) {
	if b.dropped++; b.dropped == 1 {
		b.firstDropped = line
	}
}

// fill adds rows of any kind, up to the given number.
func (b *batch) fill(table *reader, most int) {
	var odd rows.Row
	b.quotes = slices.Grow(b.quotes, most-len(b.quotes))
	table.pass.Malformed = b.drop
	for n := len(b.quotes); n < most; n++ {
		if q := &b.quotes[:n+1][n]; !table.readPlain(q) {
			if b.err = table.Read(&odd); b.err != nil {
				return
			}
			*q = odd.Quotes[0]
		}
		b.quotes = b.quotes[:n+1]
	}
}

// sum finds the runs of a batch whose stamps rise steadily. Any other is left to the
// checks for stray rows, one row at a time, and so are a batch's first and last rows.
func (b *batch) sum(wanted bool) {
	const longestStep, longestRun = 600, 1800 // seconds
	if b.runs = b.runs[:0]; !wanted || len(b.quotes) < batchRows/2 {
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
		p.previous, p.current, p.next = p.current, <-p.full, 0
		for range p.current.dropped {
			p.pass.Drop(p.current.firstDropped)
		}
	}
	b := p.current
	into.Quotes, into.Run = b.quotes[p.next:][:1], nil
	if k := p.next / runRows; p.next%runRows == 1 && k < len(b.runs) && b.runs[k].Quotes != nil {
		into.Quotes, into.Run = b.runs[k].Quotes, &b.runs[k]
	}
	into.Time, p.next = into.Quotes[len(into.Quotes)-1].Time, p.next+len(into.Quotes)
	return nil
}

func (p *prefetched) Close() error {
	close(p.empty)
	for open := true; open; {
		_, open = <-p.full
	}
	return p.table.Close()
}
