package ingest

import (
	"slices"

	"github.com/pitwatch/pitwatch/bars"
)

// prefetched reads a table of one quote a row on another core, a batch ahead of
// its reader.
type prefetched struct {
	table       *tableRows
	full, empty chan *batch
	// previous still holds the row before the latest.
	previous, current *batch
	next              int
}

type batch struct {
	quotes []bars.Quote
	// skipped holds the rows that were dropped, which only the reader may count.
	skipped Report
	err     error
}

const batchRows, batches = 2048, 4

func prefetch(table *tableRows) *prefetched {
	p := &prefetched{table: table, full: make(chan *batch, batches), empty: make(chan *batch, batches), current: &batch{}, previous: &batch{}}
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

func (b *batch) fill(table *tableRows) (more bool) {
	quotes, odd := slices.Grow(b.quotes[:0], batchRows)[:batchRows], row{}
	b.skipped.Drops, table.drop = nil, b.skipped.drop
	for i := range quotes {
		if table.readPlain(&quotes[i]) {
			continue
		}
		if b.err = table.read(&odd); b.err != nil {
			b.quotes = quotes[:i]
			return false
		}
		quotes[i] = odd.quotes[0]
	}
	b.quotes = quotes
	return true
}

func (p *prefetched) read(into *row) error {
	for p.next == len(p.current.quotes) {
		if p.current.err != nil {
			return p.current.err
		}
		p.empty <- p.previous
		p.previous, p.current, p.next = p.current, <-p.full, 0
		for _, d := range p.current.skipped.Drops {
			p.table.file.add(d)
		}
	}
	into.quotes, into.time = p.current.quotes[p.next:][:1], p.current.quotes[p.next].Time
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
