package rows

import (
	"io"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// ledgerReader gives a ledger's entries in order. It makes and parses their messages on
// another core, which is a third of the work of a replay of desks.
type ledgerReader struct {
	batches <-chan []ledgerRow
	batch   []ledgerRow
	stop    chan<- struct{}
}

type ledgerRow struct {
	at       int64
	external message.External
	reading  figures.Reading
}

func readLedger(l *Ledger, ref int64) *ledgerReader {
	const batchSize = 256
	batches, stop := make(chan []ledgerRow, 2), make(chan struct{})
	go func() {
		defer close(batches)
		for entries := range slices.Chunk(l.Entries, batchSize) {
			select {
			case batches <- l.rows(entries, ref):
			case <-stop:
				return
			}
		}
	}()
	return &ledgerReader{batches: batches, stop: stop}
}

func (l *Ledger) rows(entries []Entry, ref int64) []ledgerRow {
	rows := make([]ledgerRow, len(entries))
	for i := range entries {
		e, row := &entries[i], &rows[i]
		row.at = e.At
		if e.Account == noAccount {
			at := time.Unix(0, e.At).UTC()
			row.external = message.External{Type: "ack", Time: at, JSON: l.Acks[e.Item].text, Ref: ref + int64(e.Line)}
			continue
		}
		row.external = l.Accounts[e.Account].On(e.Day)
		row.external.JSON = l.Message(e)
		row.external.Ref = ref + int64(e.Line)
		row.reading = figures.Read(row.external.JSON)
		row.external.Figures = &row.reading
	}
	return rows
}

func (r *ledgerReader) Read(into *Row) error {
	if len(r.batch) == 0 {
		r.batch = <-r.batches
	}
	if len(r.batch) == 0 {
		return io.EOF
	}
	into.Time = time.Unix(0, r.batch[0].at).UTC()
	into.External = &r.batch[0].external
	r.batch = r.batch[1:]
	return nil
}

// Close returns once the ledger is no longer being read.
func (r *ledgerReader) Close() error {
	close(r.stop)
	for open := true; open; {
		_, open = <-r.batches
	}
	return nil
}
