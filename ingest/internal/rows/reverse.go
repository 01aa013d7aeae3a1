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

// reversed gives the quotes of a newest-first file oldest first, through a
// temporary file of fixed-size records.
type reversed struct {
	source.Scratch
	symbols []string
	dated   bool
	left    int64
	block   []byte
}

const recordSize = 8 * 8

// Reverse gives the rows of r last first. It uses up and closes r.
func Reverse(r Reader) (Reader, error) {
	kept, err := source.NewScratch()
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	v := &reversed{Scratch: kept}
	if err := errors.Join(v.copy(r), r.Close()); err != nil {
		return nil, errors.Join(err, kept.Close())
	}
	return v, nil
}

func (v *reversed) copy(r Reader) error {
	w, places := bufio.NewWriter(v.Scratch), map[string]int{}
	for line := (Row{}); ; {
		if err := r.Read(&line); errors.Is(err, io.EOF) {
			return w.Flush()
		} else if err != nil {
			return err
		}
		if line.External != nil {
			return errors.New("its newest row comes first, and forecasts, PITs and adjustments must come oldest first")
		}
		for i := range line.Quotes {
			q := &line.Quotes[len(line.Quotes)-1-i]
			if _, ok := places[q.Symbol]; !ok {
				places[q.Symbol], v.symbols = len(v.symbols), append(v.symbols, q.Symbol)
			}
			record := w.AvailableBuffer()
			for _, field := range [...]uint64{
				uint64(places[q.Symbol]), uint64(q.Time.Unix()), uint64(q.Time.Nanosecond()), math.Float64bits(q.Bid), math.Float64bits(q.Ask), uint64(q.Ref),
				math.Float64bits(line.Open[0]), math.Float64bits(line.Open[1]),
			} {
				record = binary.LittleEndian.AppendUint64(record, field)
			}
			_, _ = w.Write(record) // Flush reports it
			v.left, v.dated = v.left+recordSize, q.Dated
		}
	}
}

func (v *reversed) Read(into *Row) error {
	if len(v.block) == 0 {
		size := min(v.left, 1024*recordSize)
		if v.left -= size; size == 0 {
			return io.EOF
		}
		v.block = make([]byte, size)
		if _, err := v.ReadAt(v.block, v.left); err != nil {
			return err
		}
	}
	record := v.block[len(v.block)-recordSize:]
	v.block = v.block[:len(v.block)-recordSize]
	field := func(i int) uint64 { return binary.LittleEndian.Uint64(record[8*i:]) }
	into.Time = time.Unix(int64(field(1)), int64(field(2))).UTC()
	into.Open = [2]float64{math.Float64frombits(field(6)), math.Float64frombits(field(7))}
	into.Quotes = append(into.Quotes[:0], bars.Quote{
		Symbol: v.symbols[field(0)], Time: into.Time, Bid: math.Float64frombits(field(3)), Ask: math.Float64frombits(field(4)), Dated: v.dated, Ref: int64(field(5)),
	})
	return nil
}
