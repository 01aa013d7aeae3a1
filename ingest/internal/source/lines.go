package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// The buffer starts small, since an archive may have very many small members.
const smallBuffer, fullBuffer, maxLine = 4 << 10, 64 << 10, 1 << 20

// Delimiters are the separators that a table may have other than spaces, likeliest first.
const Delimiters = "\t;,|"

// ErrLongLine is the error for a line that does not fit in the buffer.
var ErrLongLine = errors.New("longer than 1 MiB")

// Lines reads a source as lines of text, whatever its compression, encoding and
// line ends.
type Lines struct {
	closers closers
	reader  io.Reader
	buffer  []byte
	unread  []byte
	end     byte // of a line
	err     error
	number  int
	// size is the minimum size of the buffer from the next fill on.
	size int
}

// text opens the source as far as its decoded text.
func (s *Source) text(last bool) (*Lines, error) {
	raw, err := s.Open(last)
	if err != nil {
		return nil, err
	}
	l := &Lines{closers: closers{raw}, end: '\n'}
	compressed := &countingReader{Reader: raw}
	plain, err := l.decompress(bufio.NewReader(compressed))
	if err == nil {
		l.reader, err = decodeText(bufio.NewReader(&countingReader{Reader: plain, compressed: compressed}))
	}
	if err != nil {
		return nil, errors.Join(Damaged(err), l.Close())
	}
	if s.codePage != nil {
		l.reader = s.codePage.NewDecoder().Reader(l.reader)
	}
	return l, nil
}

// Lines begins a pass over the source.
func (s *Source) Lines(last bool) (*Lines, error) {
	l, err := s.text(last)
	if err != nil {
		return nil, err
	}
	l.buffer = make([]byte, smallBuffer)
	for !bytes.ContainsAny(l.unread[:max(0, len(l.unread)-1)], "\r\n") && l.err == nil {
		l.fill()
	}
	if bytes.IndexByte(l.unread, '\n') < 0 && bytes.IndexByte(l.unread, '\r') >= 0 {
		l.end = '\r'
	}
	return l, nil
}

// fill moves the unread bytes to the start of the buffer, which it may grow, and reads more after them.
func (l *Lines) fill() {
	if len(l.unread) > maxLine {
		l.unread = nil
		l.err = fmt.Errorf("line %d is %w", l.number+1, ErrLongLine)
		return
	}
	if len(l.unread) == len(l.buffer) || (l.number > 0 && len(l.buffer) < fullBuffer) {
		l.buffer = make([]byte, min(2*len(l.buffer), maxLine+1))
	}
	if len(l.buffer) < l.size {
		l.buffer = make([]byte, l.size)
	}
	kept := copy(l.buffer, l.unread)
	n, err := l.reader.Read(l.buffer[kept:])
	l.unread = l.buffer[:kept+n]
	l.err = err
	if err != nil && !errors.Is(err, io.EOF) {
		l.err = Damaged(err)
	}
}

// Next returns a line that is valid until the next call, or io.EOF.
func (l *Lines) Next() (line []byte, err error) {
	for {
		if i := bytes.IndexByte(l.unread, l.end); i >= 0 {
			line, l.unread = l.unread[:i], l.unread[i+1:]
			break
		}
		if l.err == nil {
			l.fill()
			continue
		}
		if len(l.unread) == 0 || !errors.Is(l.err, io.EOF) {
			return nil, l.err
		}
		line, l.unread = l.unread, nil
		break
	}
	l.number++
	for len(line) > 0 && (line[len(line)-1] == '\r' || line[len(line)-1] == 0x1a) {
		line = line[:len(line)-1]
	}
	// Files that were joined together have a byte-order mark on any line.
	for len(line) > 0 && line[0] == 0xef && bytes.HasPrefix(line, []byte("\ufeff")) {
		line = line[3:]
	}
	return line, nil
}

// Number returns the number of the last line read, from 1.
func (l *Lines) Number() int { return l.number }

// EndInNewline reports whether lines end in \n, and not in \r alone.
func (l *Lines) EndInNewline() bool { return l.end == '\n' }

// Buffered returns what has been fetched and not yet read.
func (l *Lines) Buffered() []byte { return l.unread }

// ConsumeLine counts a line that the caller read from Buffered. rest is what follows that line.
func (l *Lines) ConsumeLine(rest []byte) {
	l.unread = rest
	l.number++
}

// GrowBuffer makes later reads fetch up to size bytes at a time.
func (l *Lines) GrowBuffer(size int) { l.size = size }

// LinesOver returns Lines over a text in memory, numbered from before+1. It is meant for Buffered and ConsumeLine only.
func LinesOver(text []byte, before int) *Lines { return &Lines{unread: text, number: before} }

// AdvanceTo moves on to the position of other, which LinesOver made from the end of Buffered.
func (l *Lines) AdvanceTo(other *Lines) {
	l.unread = other.unread
	l.number = other.number
}

// Close ends the pass.
func (l *Lines) Close() error { return l.closers.close() }

// Record is Next, but goes on past line ends within a quoted cell, with a space for each.
func (l *Lines) Record() ([]byte, error) {
	line, err := l.Next()
	if err != nil || !opensQuote(line) {
		return line, err
	}
	const maxLines = 1000 // as many as a note may have
	first := l.number
	record := bytes.Clone(line)
	for range maxLines {
		line, err := l.Next()
		open, stray := scanQuotes(line, true)
		if err != nil || stray {
			break // more likely a quote was lost, and this is another row
		}
		record = append(append(record, ' '), line...)
		if !open {
			return record, nil
		}
	}
	return nil, fmt.Errorf("line %d opens a quoted cell that is never closed", first)
}

// opensQuote reports whether the line ends within a quoted cell.
func opensQuote(line []byte) bool {
	if bytes.Count(line, []byte(`"`))%2 == 0 {
		return false
	}
	open, _ := scanQuotes(line, false)
	return open
}

// scanQuotes reports whether a line ends within a quoted cell, given whether it begins within one. stray says
// that a quote ended a cell where no cell ends.
func scanQuotes(line []byte, within bool) (open, stray bool) {
	atEdge := func(i int) bool { return i < 0 || i >= len(line) || strings.IndexByte(Delimiters, line[i]) >= 0 }
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] != '"':
		case !within:
			within = atEdge(i - 1)
		case i+1 < len(line) && line[i+1] == '"':
			i++
		default:
			within = false
			stray = stray || (!atEdge(i+1) && line[i+1] > ' ')
		}
	}
	return within, stray
}

// Cell returns a row's cell in a column, or nil if it has no such column.
func Cell(cells [][]byte, column int) []byte {
	if uint(column) < uint(len(cells)) {
		return cells[column]
	}
	return nil
}
