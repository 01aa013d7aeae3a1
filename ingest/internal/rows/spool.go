package rows

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Spool keeps rows in a set's temporary file, where they take next to no memory until they are read.
type Spool struct {
	Set     *source.Set
	symbols []string
	indexes map[string]uint64
}

// recordSize is the size of a stored quote, which has eight words.
const recordSize = 8 * 8

// A record's first word holds these flags in its lowest flagBits, and the symbol's index above them.
const (
	startsRow = 1 << iota
	endsRow
	isDated
	isExternal

	flagBits = 4
)

// Keep stores all the rows of from, and returns a reader of them. If backward is set, the last row comes first.
func (s *Spool) Keep(from Reader, backward bool) (Reader, error) {
	r := &spooled{Spool: s, backward: backward}
	var err error
	r.records, err = s.Set.Keep(func(w *bufio.Writer) error {
		var row Row
		for {
			if err := from.Read(&row); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if row.External != nil && backward {
				return errors.New("its newest row comes first, and forecasts, PITs and adjustments must come oldest first")
			}
			if _, err := w.Write(r.encode(w.AvailableBuffer(), &row)); err != nil {
				return err
			}
		}
	})
	return r, err
}

// spooled writes and then reads back the rows of one call to Keep.
type spooled struct {
	*Spool
	records *io.SectionReader
	// externals are few and of no fixed size, so they stay in memory.
	externals     []Row
	backward      bool
	taken         int64
	buffer, block []byte
}

func (r *spooled) encode(records []byte, row *Row) []byte {
	if row.External != nil {
		r.externals = append(r.externals, row.clone())
		return append(records, []byte{0: isExternal, recordSize - 1: 0}...)
	}
	for i := range row.Quotes {
		q := &row.Quotes[i]
		if r.backward {
			q = &row.Quotes[len(row.Quotes)-1-i]
		}
		first := r.intern(q.Symbol) << flagBits
		if i == 0 {
			first |= startsRow
		}
		if i == len(row.Quotes)-1 {
			first |= endsRow
		}
		if q.Dated {
			first |= isDated
		}
		words := [...]uint64{
			first,
			uint64(q.Time.Unix()),
			uint64(q.Time.Nanosecond()),
			math.Float64bits(q.Bid),
			math.Float64bits(q.Ask),
			uint64(q.Ref),
			math.Float64bits(row.Open[0]),
			math.Float64bits(row.Open[1]),
		}
		for _, word := range words {
			records = binary.LittleEndian.AppendUint64(records, word)
		}
	}
	return records
}

// intern returns a symbol's index, and gives it the next if it is new.
func (s *Spool) intern(symbol string) uint64 {
	index, known := s.indexes[symbol]
	if !known {
		if s.indexes == nil {
			s.indexes = map[string]uint64{}
		}
		index = uint64(len(s.symbols))
		s.indexes[symbol] = index
		s.symbols = append(s.symbols, symbol)
	}
	return index
}

func (r *spooled) next() (record []byte, err error) {
	const blockSize = 64 * recordSize
	if len(r.block) == 0 {
		size := min(r.records.Size()-r.taken, blockSize)
		from := r.taken
		r.taken += size
		if size == 0 {
			return nil, io.EOF
		}
		if r.buffer == nil {
			r.buffer = make([]byte, size)
		}
		r.block = r.buffer[:size]
		if r.backward {
			from = r.records.Size() - r.taken
		}
		if _, err := r.records.ReadAt(r.block, from); err != nil {
			return nil, err
		}
	}
	if r.backward {
		last := len(r.block) - recordSize
		record, r.block = r.block[last:], r.block[:last]
	} else {
		record, r.block = r.block[:recordSize], r.block[recordSize:]
	}
	return record, nil
}

func (r *spooled) Read(into *Row) error {
	into.Quotes = into.Quotes[:0]
	into.External = nil
	last := uint64(endsRow)
	if r.backward {
		last = startsRow
	}
	for {
		record, err := r.next()
		if err != nil {
			return err
		}
		word := func(i int) uint64 { return binary.LittleEndian.Uint64(record[8*i:]) }
		if word(0)&isExternal != 0 {
			into.Time = r.externals[0].Time
			into.External = r.externals[0].External
			r.externals = r.externals[1:]
			return nil
		}
		into.Quotes = append(into.Quotes, bars.Quote{
			Symbol: r.symbols[word(0)>>flagBits],
			Time:   time.Unix(int64(word(1)), int64(word(2))).UTC(),
			Bid:    math.Float64frombits(word(3)),
			Ask:    math.Float64frombits(word(4)),
			Dated:  word(0)&isDated != 0,
			Ref:    int64(word(5)),
		})
		if word(0)&last != 0 {
			into.Time = into.Quotes[0].Time
			into.Open = [2]float64{math.Float64frombits(word(6)), math.Float64frombits(word(7))}
			return nil
		}
	}
}

func (*spooled) Close() error { return nil }
