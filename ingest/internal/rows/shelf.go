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

// Shelf keeps rows in a set's temporary file, where they take next to no memory until they are read.
type Shelf struct {
	Set     *source.Set
	symbols []string
	places  map[string]uint64
}

// A record is a quote. Its first word holds these flags, under the symbol's place.
const (
	recordSize = 8 * 8

	startsRow, endsRow, isDated, isExternal = 1, 2, 4, 8
	flagBits                                = 4
)

// Keep uses up r, and returns a reader of its rows, which may give them last first.
func (s *Shelf) Keep(r Reader, backward bool) (Reader, error) {
	k := &shelved{Shelf: s, backward: backward}
	var err error
	k.records, err = s.Set.Keep(func(w *bufio.Writer) error {
		for row := (Row{}); ; {
			if err := r.Read(&row); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if row.External != nil && backward {
				return errors.New("its newest row comes first, and forecasts, PITs and adjustments must come oldest first")
			}
			if _, err := w.Write(k.encode(w.AvailableBuffer(), &row)); err != nil {
				return err
			}
		}
	})
	return k, err
}

type shelved struct {
	*Shelf
	records *io.SectionReader
	// externals are few and of no fixed size, so they stay in memory.
	externals     []Row
	backward      bool
	taken         int64
	buffer, block []byte
}

func (k *shelved) encode(records []byte, row *Row) []byte {
	if row.External != nil {
		k.externals = append(k.externals, row.clone())
		return append(records, []byte{0: isExternal, recordSize - 1: 0}...)
	}
	for i := range row.Quotes {
		q := &row.Quotes[i]
		if k.backward {
			q = &row.Quotes[len(row.Quotes)-1-i]
		}
		first := k.place(q.Symbol) << flagBits
		if i == 0 {
			first |= startsRow
		}
		if i == len(row.Quotes)-1 {
			first |= endsRow
		}
		if q.Dated {
			first |= isDated
		}
		for _, word := range [...]uint64{
			first, uint64(q.Time.Unix()), uint64(q.Time.Nanosecond()), math.Float64bits(q.Bid), math.Float64bits(q.Ask), uint64(q.Ref),
			math.Float64bits(row.Open[0]), math.Float64bits(row.Open[1]),
		} {
			records = binary.LittleEndian.AppendUint64(records, word)
		}
	}
	return records
}

func (s *Shelf) place(symbol string) uint64 {
	place, known := s.places[symbol]
	if !known {
		if place = uint64(len(s.symbols)); s.places == nil {
			s.places = map[string]uint64{}
		}
		s.places[symbol], s.symbols = place, append(s.symbols, symbol)
	}
	return place
}

func (k *shelved) next() (record []byte, err error) {
	const blockSize = 64 * recordSize
	if len(k.block) == 0 {
		size, from := min(k.records.Size()-k.taken, blockSize), k.taken
		if k.taken += size; size == 0 {
			return nil, io.EOF
		} else if k.buffer == nil {
			k.buffer = make([]byte, size)
		}
		if k.block = k.buffer[:size]; k.backward {
			from = k.records.Size() - k.taken
		}
		if _, err := k.records.ReadAt(k.block, from); err != nil {
			return nil, err
		}
	}
	if last := len(k.block) - recordSize; k.backward {
		record, k.block = k.block[last:], k.block[:last]
	} else {
		record, k.block = k.block[:recordSize], k.block[recordSize:]
	}
	return record, nil
}

func (k *shelved) Read(into *Row) error {
	last := uint64(endsRow)
	if into.Quotes, into.External = into.Quotes[:0], nil; k.backward {
		last = startsRow
	}
	for {
		record, err := k.next()
		if err != nil {
			return err
		}
		word := func(i int) uint64 { return binary.LittleEndian.Uint64(record[8*i:]) }
		if word(0)&isExternal != 0 {
			into.Time, into.External, k.externals = k.externals[0].Time, k.externals[0].External, k.externals[1:]
			return nil
		}
		into.Quotes = append(into.Quotes, bars.Quote{
			Symbol: k.symbols[word(0)>>flagBits], Time: time.Unix(int64(word(1)), int64(word(2))).UTC(),
			Bid: math.Float64frombits(word(3)), Ask: math.Float64frombits(word(4)), Dated: word(0)&isDated != 0, Ref: int64(word(5)),
		})
		if word(0)&last != 0 {
			into.Time, into.Open = into.Quotes[0].Time, [2]float64{math.Float64frombits(word(6)), math.Float64frombits(word(7))}
			return nil
		}
	}
}

func (*shelved) Close() error { return nil }
