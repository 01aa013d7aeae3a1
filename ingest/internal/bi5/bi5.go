// Package bi5 reads Dukascopy's binary ticks.
package bi5

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ulikunitz/xz/lzma"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// reader reads an hour of ticks.
type reader struct {
	io.Closer
	records *bufio.Reader
	ref     int64
	symbol  string
	hour    time.Time
	points  float64
	number  int
}

var datedPath = regexp.MustCompile(`(\d{4})/(\d\d)/(\d\d)/(\d\d)h_ticks\.bi5$`)

// Open begins a pass.
func Open(s *source.Source, pass rows.Pass) (rows.Reader, error) {
	path, _ := filepath.Abs(s.Name)
	parts := datedPath.FindStringSubmatch(filepath.ToSlash(path))
	if parts == nil {
		return nil, errors.New("a .bi5 file holds no date, so it must keep Dukascopy's path, " +
			"as in EURUSD/2019/01/04/00h_ticks.bi5")
	}
	var n [4]int
	for i := range n {
		n[i], _ = strconv.Atoi(parts[i+1])
	}
	year, month, day, hour := n[0], time.Month(n[1]+1), n[2], n[3] // the month's folder counts from 0
	r := &reader{ref: pass.Ref, symbol: s.Symbol(), hour: time.Date(year, month, day, hour, 0, 0, 0, time.UTC)}
	r.points = pointsPerUnit(r.symbol)
	raw, err := s.Open(pass.Last)
	if err != nil {
		return nil, err
	}
	r.Closer = raw
	r.records = bufio.NewReader(raw)
	if _, err := r.records.Peek(1); errors.Is(err, io.EOF) {
		return r, nil // an hour without trading
	}
	unpacked, err := lzma.ReaderConfig{DictCap: 64 << 20}.NewReader(r.records)
	if err != nil {
		return nil, errors.Join(source.Damaged(err), raw.Close())
	}
	r.records = bufio.NewReader(unpacked)
	return r, nil
}

// pointsPerUnit returns what a symbol's stored prices are divided by. Currency pairs have five decimals,
// but for metals and pairs priced in JPY, HUF or RUB. Those and all other symbols have three.
func pointsPerUnit(symbol string) float64 {
	key := bars.Key(symbol)
	pair := len(key) == 6 && source.IsCurrency(key[:3]) && source.IsCurrency(key[3:])
	if pair && key[0] != 'X' && !strings.Contains("JPY HUF RUB", key[3:]) {
		return 1e5
	}
	return 1e3
}

// Read takes one record: five big-endian words, of which the first three are the
// milliseconds into the hour, the ask and the bid.
func (r *reader) Read(into *rows.Row) error {
	var record [20]byte
	if _, err := io.ReadFull(r.records, record[:]); errors.Is(err, io.EOF) {
		return err
	} else if err != nil {
		return source.Damaged(err)
	}
	r.number++
	field := func(i int) uint32 { return binary.BigEndian.Uint32(record[4*i:]) }
	into.Time = r.hour.Add(time.Duration(field(0)) * time.Millisecond)
	into.Quotes = append(into.Quotes[:0], bars.Quote{
		Symbol: r.symbol,
		Time:   into.Time,
		Ask:    float64(field(1)) / r.points,
		Bid:    float64(field(2)) / r.points,
		Ref:    r.ref + int64(r.number),
	})
	return nil
}
