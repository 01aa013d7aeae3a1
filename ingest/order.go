package ingest

import (
	"errors"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// findBlocks finds whether the rows are sorted by symbol. One symbol's ticks are too many to
// read twice, so they are searched only if the file ends with another's.
func (f *file) findBlocks(head [][]byte) error {
	if f.source.Given != "" || f.headedSymbols() != nil || len(f.survey.Symbols) == 0 {
		return nil
	}
	if len(f.survey.Symbols) == 1 {
		ends, known := f.source.Ends(head)
		if (known && !f.mayHoldAnother(&ends)) || (!known && !f.Dated && (f.Step == 0 || f.source.Pipe)) {
			return nil
		}
	}
	return f.trialPass(func(r rows.Reader) (err error) {
		f.inBlocks, err = rows.InBlocks(r, f.survey.Descending)
		if f.inBlocks {
			f.Assumed = append(f.Assumed, "rows sorted by symbol")
		}
		return err
	})
}

// mayHoldAnother reports whether a part of the file has more than its first symbol.
func (f *file) mayHoldAnother(part *source.Source) (another bool) {
	trial := *f
	trial.source = *part
	err := trial.scan(func(q *bars.Quote) bool {
		another = q.Symbol != f.survey.Symbols[0]
		return !another
	})
	return another || err != nil
}

// openInOrder begins the last pass, which goes oldest first and counts its drops.
func (f *file) openInOrder(spool *rows.Spool, quotes, externals bool) (rows.Reader, error) {
	pass := rows.Pass{
		Last:      true,
		Runs:      f.skim != nil,
		Ref:       f.ref(),
		Malformed: func(line int) { f.drop(bars.Malformed, line) },
	}
	r, err := f.open(pass, quotes, externals)
	if err != nil || !f.survey.Descending {
		return r, err
	}
	reversed, err := spool.Keep(r, true)
	return reversed, errors.Join(err, r.Close())
}

// clean leaves out stray rows, and fits bars to their sessions.
func (f *file) clean(r rows.Reader) rows.Reader {
	r = &rows.Strays{
		Reader: r,
		Leap:   max(time.Hour, 5*f.Step),
		Drop:   func(ref int64) { f.drop(bars.WildTime, lineOf(ref)) },
	}
	if !f.hasSessions() {
		return r
	}
	return &rows.Sessions{Reader: r, Length: f.Step, Shifted: !f.table.AtClose, Grids: f.options.Grids}
}

// blocks spools each symbol's rows apart, so that they merge as files do.
func (f *file) blocks(spool *rows.Spool, externals bool) (all []*cursor, err error) {
	r, err := f.openInOrder(spool, true, externals)
	if err != nil {
		return nil, err
	}
	blocks := &rows.Blocks{Reader: r}
	for err == nil && blocks.Next() {
		c := &cursor{file: f, block: len(all)}
		c.spooled, err = spool.Keep(f.clean(blocks), false)
		all = append(all, c)
	}
	return all, errors.Join(err, r.Close())
}
