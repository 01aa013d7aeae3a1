package source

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

var errBinary = errors.New("this is a binary file, not CSV, JSON, .xlsx, Parquet or a known archive; " +
	"save an .xls workbook as .xlsx")

// controls are the bytes that mark a file as binary.
const controls = "\x00\x01\x02\x03\x04\x05\x06\x07\x08"

// Damaged wraps a failure to unpack or read in a message for the user.
func Damaged(err error) error {
	if errors.Is(err, errBinary) || errors.Is(err, errCompressionRatio) {
		return err
	}
	return fmt.Errorf("the file is truncated or damaged: %w", err)
}

// decompress wraps r in the decompressor that its first bytes call for, if any.
func (l *Lines) decompress(r *bufio.Reader) (io.Reader, error) {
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

// decodeText converts UTF-16 and UTF-32 to UTF-8, and refuses a binary file.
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
	case bytes.ContainsAny(start[:min(len(start), 512)], controls):
		return nil, errBinary
	}
	return r, nil
}

// ToUTF8 reads what is not UTF-8 as the Western Windows code page.
func ToUTF8(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	// Only the invalid bytes are converted, so that valid UTF-8 elsewhere on the line is kept.
	decoded := make([]byte, 0, len(text)+8)
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		decoded = utf8.AppendRune(decoded, r)
		text = text[size:]
	}
	return decoded
}
