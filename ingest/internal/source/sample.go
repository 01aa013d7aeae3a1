package source

import (
	"bytes"
	"errors"
	"io"
)

// HeadLines is how many lines are sampled to work out how to read a file.
const HeadLines = 500

// Head returns the first records.
func (s *Source) Head() (head [][]byte, err error) {
	l, err := s.Lines(false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.Close()) }()
	next := l.Record
	if startsAsJSON(l.unread) {
		next = l.Next
	}
	for size := 0; len(head) < HeadLines && size < 4*maxLine; {
		line, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		head = append(head, bytes.Clone(line))
		size += len(line)
	}
	return head, nil
}

// StartsAsJSON reports whether the text opens with a bracket.
func (s *Source) StartsAsJSON() bool {
	start, _ := s.Text(smallBuffer) // what cannot be read is not JSON
	return startsAsJSON(start)
}

func startsAsJSON(text []byte) bool {
	text = bytes.TrimLeft(text, "\ufeff \t\r\n")
	return bytes.HasPrefix(text, []byte("{")) || bytes.HasPrefix(text, []byte("["))
}

// Text returns up to so many bytes of the source, in UTF-8.
func (s *Source) Text(most int64) ([]byte, error) {
	l, err := s.text(false)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(l.reader, most))
	if err != nil {
		err = Damaged(err)
	}
	return bytes.TrimPrefix(ToUTF8(text), []byte("\ufeff")), errors.Join(err, l.Close())
}

// Ends returns a source of only head and the last lines. It reports false if the last lines cannot be had by seeking.
func (s *Source) Ends(head [][]byte) (Source, bool) {
	const tailBytes = 16 << 10
	r, err := s.Open(false)
	if err != nil {
		return *s, false
	}
	defer r.Close() //nolint:errcheck // it is only read
	file, ok := r.(seekable)
	if !ok {
		return *s, false
	}
	size, _ := file.Seek(0, io.SeekEnd) // a failure leaves no tail
	tail, _ := io.ReadAll(io.NewSectionReader(file, max(0, size-tailBytes), tailBytes))
	_, tail, ok = bytes.Cut(tail, []byte("\n"))
	text := bytes.Join(head, []byte("\n"))
	text = append(text, '\n')
	text = append(text, tail...)
	ends := *s
	ends.Open = func(bool) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(text)), nil }
	return ends, ok && s.codePage == nil && !bytes.ContainsAny(tail, controls)
}
