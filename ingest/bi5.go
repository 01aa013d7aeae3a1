package ingest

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
)

// bi5Rows reads an hour of Dukascopy's binary ticks.
type bi5Rows struct {
	io.Closer
	records *bufio.Reader
	file    *file
	symbol  string
	hour    time.Time
	points  float64
	number  int
}

var bi5Path = regexp.MustCompile(`(\d{4})/(\d\d)/(\d\d)/(\d\d)h_ticks\.bi5$`)

func (f *file) openBI5(last bool) (rows, error) {
	path, _ := filepath.Abs(f.Name)
	parts := bi5Path.FindStringSubmatch(filepath.ToSlash(path))
	if parts == nil {
		return nil, errors.New("a .bi5 file holds no date, so it must keep Dukascopy's path, as in EURUSD/2019/01/04/00h_ticks.bi5")
	}
	var n [4]int
	for i := range n {
		n[i], _ = strconv.Atoi(parts[i+1])
	}
	// The month's folder counts from 0.
	r := &bi5Rows{file: f, symbol: f.symbol(), hour: time.Date(n[0], time.Month(n[1]+1), n[2], n[3], 0, 0, 0, time.UTC), points: 1e3}
	if key := bars.Key(r.symbol); len(key) == 6 && isCurrency(key[:3]) && isCurrency(key[3:]) && key[0] != 'X' && !strings.Contains("JPY HUF RUB", key[3:]) {
		r.points = 1e5
	}
	raw, err := f.source.open(last)
	if err != nil {
		return nil, err
	}
	r.Closer, r.records = raw, bufio.NewReader(raw)
	if _, err := r.records.Peek(1); errors.Is(err, io.EOF) {
		return r, nil // an hour without trading
	}
	unpacked, err := lzma.ReaderConfig{DictCap: 64 << 20}.NewReader(r.records)
	if err != nil {
		return nil, errors.Join(damaged(err), raw.Close())
	}
	r.records = bufio.NewReader(unpacked)
	return r, nil
}

func (r *bi5Rows) read(into *row) error {
	var record [20]byte
	if _, err := io.ReadFull(r.records, record[:]); errors.Is(err, io.EOF) {
		return err
	} else if err != nil {
		return damaged(err)
	}
	r.number++
	field := func(i int) uint32 { return binary.BigEndian.Uint32(record[4*i:]) }
	into.time = r.hour.Add(time.Duration(field(0)) * time.Millisecond)
	into.quotes = append(into.quotes[:0], bars.Quote{
		Symbol: r.symbol, Time: into.time, Ask: float64(field(1)) / r.points, Bid: float64(field(2)) / r.points, Ref: r.file.ref(r.number),
	})
	return nil
}
