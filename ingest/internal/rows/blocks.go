package rows

import (
	"errors"
	"io"
	"time"
)

// InBlocks reports whether the rows are sorted by symbol: each symbol's stand together, and
// the time goes back where the next begins. It stops as soon as the symbols are seen to mingle.
func InBlocks(r Reader, descending bool) (bool, error) {
	const enough, shortest = 1000, 4
	var symbol string
	var reached time.Time
	var rows, blocks, restarts int
	seen := map[string]bool{}
	// Symbols may come round again, as where several days' files were joined.
	recurring := func() bool { return rows >= shortest*blocks && 3*restarts >= blocks }
	var row Row
	for ; rows < enough || blocks == len(seen) || recurring(); rows++ {
		if err := r.Read(&row); errors.Is(err, io.EOF) {
			return restarts > 0 && (blocks == len(seen) || recurring()), nil
		} else if err != nil || len(row.Quotes) != 1 {
			return false, err
		}
		if next := row.Quotes[0].Symbol; next != symbol {
			if rows > 0 && !row.Time.Equal(reached) && row.Time.Before(reached) != descending {
				restarts++
			}
			symbol = next
			seen[next] = true
			blocks++
		}
		reached = row.Time
	}
	return false, nil
}

// Blocks reads one symbol's block of rows at a time, as if the file ended with it.
type Blocks struct {
	Reader
	symbol string
	// first is the first row of the next block, if held is set.
	first       Row
	held, ended bool
}

// Next moves to the next block, and reports whether there may be one.
func (b *Blocks) Next() bool {
	if b.held {
		b.symbol = b.first.Quotes[0].Symbol
	}
	return !b.ended
}

func (b *Blocks) Read(into *Row) error {
	if !b.held {
		if err := b.Reader.Read(&b.first); err != nil {
			b.ended = true
			return err
		}
	}
	b.held = len(b.first.Quotes) > 0 && b.first.Quotes[0].Symbol != b.symbol
	if b.held {
		return io.EOF
	}
	*into, b.first = b.first, *into
	return nil
}
