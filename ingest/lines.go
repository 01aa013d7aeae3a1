package ingest

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// lines reads a source as lines of text, whatever its compression, encoding and
// line ends.
type lines struct {
	closers []io.Closer
	reader  io.Reader
	buffer  []byte
	unread  []byte
	end     byte // of a line
	err     error
	number  int
}

var errBinary = errors.New("this is a binary file, not CSV, JSON Lines or a known archive")

func openLines(s *source, last bool) (*lines, error) {
	raw, err := s.open(last)
	if err != nil {
		return nil, err
	}
	l := &lines{closers: []io.Closer{raw}, buffer: make([]byte, 64<<10), end: '\n'}
	plain, err := l.decompress(bufio.NewReader(raw))
	if err == nil {
		l.reader, err = decodeText(bufio.NewReader(plain))
	}
	if err != nil {
		return nil, errors.Join(damaged(err), l.Close())
	}
	for !bytes.ContainsAny(l.unread[:max(0, len(l.unread)-1)], "\r\n") && l.err == nil {
		l.fill()
	}
	if bytes.IndexByte(l.unread, '\n') < 0 && bytes.IndexByte(l.unread, '\r') >= 0 {
		l.end = '\r'
	}
	return l, nil
}

func damaged(err error) error {
	if errors.Is(err, errBinary) {
		return err
	}
	return fmt.Errorf("the file is truncated or damaged: %w", err)
}

func (l *lines) decompress(r *bufio.Reader) (io.Reader, error) {
	magic, _ := r.Peek(6) // an error comes again at the first read
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return gzip.NewReader(r)
	case bytes.HasPrefix(magic, []byte("\xfd7zXZ")):
		return xz.NewReader(r)
	case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1A")):
		return bzip2.NewReader(r), nil
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")):
		d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err == nil {
			l.closers = append(l.closers, d.IOReadCloser())
		}
		return d, err
	}
	return r, nil
}

func decodeText(r *bufio.Reader) (io.Reader, error) {
	start, err := r.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start, _ = r.Peek(r.Buffered())
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	zeroAt := func(i int) bool {
		return len(start) >= 4 && start[i] == 0 && start[i+2] == 0 && start[1-i] >= '\t' && start[3-i] >= '\t'
	}
	switch {
	case has("\xff\xfe\x00\x00") || has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(r), nil
	case has("\xff\xfe") || zeroAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case has("\xfe\xff") || zeroAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case bytes.ContainsAny(start[:min(len(start), 512)], "\x00\x01\x02\x03\x04\x05\x06\x07\x08"):
		return nil, errBinary
	}
	return r, nil
}

func (l *lines) fill() {
	if len(l.unread) > maxMessage {
		l.unread, l.err = nil, fmt.Errorf("line %d is longer than 1 MiB", l.number+1)
		return
	}
	if len(l.unread) == len(l.buffer) {
		l.buffer = make([]byte, min(2*len(l.buffer), maxMessage+1))
	}
	kept := copy(l.buffer, l.unread)
	n, err := l.reader.Read(l.buffer[kept:])
	if l.unread, l.err = l.buffer[:kept+n], err; err != nil && !errors.Is(err, io.EOF) {
		l.err = damaged(err)
	}
}

// next returns a line that is valid until the next call, or io.EOF.
func (l *lines) next() (line []byte, err error) {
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

func (l *lines) Close() (err error) {
	for _, c := range l.closers {
		err = errors.Join(err, c.Close())
	}
	return err
}

// toUTF8 reads what is not UTF-8 as the Western Windows code page.
func toUTF8(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(text) // every byte has a meaning
	return decoded
}
