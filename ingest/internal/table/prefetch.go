package table

import (
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// prefetched reads a table of one quote a row on another core, a batch ahead of
// its reader.
type prefetched struct {
	table       *reader
	pass        rows.Pass
	full, empty chan *batch
	// previous still holds the row before the latest.
	previous, current *batch
	next              int
}

type batch struct {
	quotes []bars.Quote
	// dropped counts the malformed lines, which only the reader may report. All
	// are reported at the first, so that a long run of them takes no memory.
	dropped, firstDropped int
	err                   error
}

const batchRows, batches = 2048, 4

func prefetch(table *reader) *prefetched {
	p := &prefetched{table: table, pass: table.pass, full: make(chan *batch, batches), empty: make(chan *batch, batches), current: &batch{}, previous: &batch{}}
	for range batches - 2 {
		p.empty <- &batch{}
	}
	go func() {
		defer close(p.full)
		for b := range p.empty {
			more := b.fill(table)
			if p.full <- b; !more {
				return
			}
		}
	}()
	return p
}

func (b *batch) drop(line int) {
	if b.dropped++; b.dropped == 1 {
		b.firstDropped = line
	}
}

func (b *batch) fill(table *reader) (more bool) {
	quotes, odd := slices.Grow(b.quotes[:0], batchRows)[:batchRows], rows.Row{}
	b.dropped, table.pass.Malformed = 0, b.drop
	for i := range quotes {
		if table.readPlain(&quotes[i]) {
			continue
		}
		if b.err = table.Read(&odd); b.err != nil {
			b.quotes = quotes[:i]
			return false
		}
		quotes[i] = odd.Quotes[0]
	}
	b.quotes = quotes
	return true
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
	into.Quotes, into.Time = p.current.quotes[p.next:][:1], p.current.quotes[p.next].Time
	p.next++
	return nil
}

func (p *prefetched) Close() error {
	close(p.empty)
	for open := true; open; {
		_, open = <-p.full
	}
	return p.table.Close()
}
