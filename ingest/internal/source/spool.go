package source

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
)

// Keep writes something to the set's one temporary file, and returns it for reading.
// Calls must not overlap.
func (set *Set) Keep(write func(*bufio.Writer) error) (*io.SectionReader, error) {
	if set.spool == nil {
		kept, err := newTempFile()
		if err != nil {
			return nil, err
		}
		set.closers = append(set.closers, kept)
		set.spool = kept.File
		set.spoolWriter = bufio.NewWriterSize(nil, 64<<10)
	}
	w := io.NewOffsetWriter(set.spool, set.spoolSize)
	set.spoolWriter.Reset(w)
	if err := cmp.Or(write(set.spoolWriter), set.spoolWriter.Flush()); err != nil {
		return nil, err
	}
	size, err := w.Seek(0, io.SeekCurrent)
	set.spoolSize += size
	return io.NewSectionReader(set.spool, set.spoolSize-size, size), err
}

type section struct{ *io.SectionReader }

func (section) Close() error { return nil }

// Rewrite returns the source with other text, which was made from the given origin.
func (set *Set) Rewrite(s Source, origin string, write func(*bufio.Writer) error) (Source, error) {
	text, err := set.Keep(write)
	s.Origin = origin
	s.Pipe = false
	s.Form = Text
	s.Open = func(bool) (io.ReadCloser, error) { return section{io.NewSectionReader(text, 0, text.Size())}, nil }
	return s, err
}

type seekable interface {
	io.ReaderAt
	io.Seeker
}

// Seekable returns a source's bytes in a form that can be read in any order, until done is called.
func (set *Set) Seekable(s *Source) (content *io.SectionReader, done func(), err error) {
	r, err := s.Open(false)
	if err != nil {
		return nil, nil, err
	}
	done = func() { _ = r.Close() } // it was only read
	if file, ok := r.(seekable); ok {
		var size int64
		size, err = file.Seek(0, io.SeekEnd)
		content = io.NewSectionReader(file, 0, size)
	} else {
		content, err = set.Keep(func(w *bufio.Writer) error {
			_, err := io.Copy(w, r)
			return err
		})
	}
	if err != nil {
		done()
	}
	return content, done, err
}

// tempFile is a temporary file that closing removes.
type tempFile struct{ *os.File }

func newTempFile() (tempFile, error) {
	file, err := os.CreateTemp("", "pitwatch-*")
	return tempFile{file}, err
}

// Close closes and removes the file.
func (s tempFile) Close() error { return errors.Join(s.File.Close(), os.Remove(s.Name())) }
