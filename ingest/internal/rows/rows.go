// Package rows defines the rows that the readers of all formats return. It also does what is the same
// for every format: finding the rows' direction and spacing, and putting them in order.
package rows

import (
	"bytes"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
)

// Row is what one line holds: quotes of one time, or external input.
type Row struct {
	Time     time.Time
	Quotes   []bars.Quote
	External *message.External
	// Open is the opening bid and ask of a row that is a bar, or zeros.
	Open [2]float64
	// Run is set if the row stands for many lines of a quote each. Time is then that of the last line.
	Run *bars.Run
}

// Reader is one pass over a file.
type Reader interface {
	// Read fills in the next row that holds something, or returns io.EOF.
	Read(*Row) error
	Close() error
}

// Pass says how to go through a file once. The zero value is a trial.
type Pass struct {
	// Last says that the file will not be opened again.
	Last bool
	// Runs allows rows that are runs. They cannot be merged with other files.
	Runs bool
	// Ref plus a line's number is the Ref of what the line holds.
	Ref int64
	// Malformed, if set, is told of each line that is dropped.
	Malformed func(line int)
}

// Drop notes a malformed line.
func (p *Pass) Drop(line int) {
	if p.Malformed != nil {
		p.Malformed(line)
	}
}

// clone returns a row that outlasts its reader's buffers.
func (r *Row) clone() Row {
	c := *r
	c.Run = nil
	c.Quotes = slices.Clone(r.Quotes)
	if r.External != nil {
		c.External = new(*r.External)
		c.External.JSON = bytes.Clone(r.External.JSON)
	}
	return c
}
