package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// These limits on one argument guard against zip bombs. Market data compresses to about
// a tenth of its size, and seldom below a hundredth.
const (
	maxMembers       = 250_000
	maxNesting       = 2
	ratioExemptBytes = 256 << 20
	maxRatio         = 500
)

var (
	errTooManyFiles     = fmt.Errorf("it holds over %d files; give some of them at a time", maxMembers)
	errCompressionRatio = errors.New("it unpacks to over 256 MiB and over 500 times its size, " +
		"which market data does not; unpack it first if it is sound")
)

// expandZip lists what a zip archive holds, or returns it as a workbook if it is one.
func (set *Set) expandZip(s Source, depth int) ([]Source, error) {
	content, done, err := set.Seekable(&s)
	if err != nil {
		return nil, err
	}
	set.closers = append(set.closers, closer(done))
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: the zip archive is truncated or damaged: %w", s.Name, err)
	}
	unpacked := 0.0
	for _, member := range archive.File {
		unpacked += float64(member.UncompressedSize64) // archive/zip fails a member that exceeds this size
	}
	switch {
	case len(archive.File) > maxMembers:
		return nil, fmt.Errorf("%s: %w", s.Name, errTooManyFiles)
	case unpacked > max(ratioExemptBytes, maxRatio*float64(content.Size())):
		return nil, fmt.Errorf("%s: %w", s.Name, errCompressionRatio)
	case slices.ContainsFunc(archive.File, marksWorkbook):
		s.Form = Workbook
		return []Source{s}, nil
	}
	var all []Source
	for _, member := range archive.File {
		if member.FileInfo().IsDir() || hidden(strings.TrimPrefix(member.Name, "./")) {
			continue
		}
		open := func(bool) (io.ReadCloser, error) { return member.Open() }
		file := Source{Name: s.Name + "/" + member.Name, Given: s.Given, Found: len(archive.File) > 1, Open: open}
		inner, err := set.identify(file, depth+1)
		if err != nil {
			return nil, err
		}
		all = append(all, inner...)
		if len(all) > maxMembers {
			return nil, fmt.Errorf("%s: %w", s.Name, errTooManyFiles)
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s: the archive holds no files", s.Name)
	}
	return all, nil
}

// marksWorkbook reports whether a member is the one that every Office or OpenDocument file has.
func marksWorkbook(member *zip.File) bool {
	return member.Name == "[Content_Types].xml" || member.Name == "mimetype"
}

// closer makes an io.Closer of a function.
type closer func()

func (c closer) Close() error {
	c()
	return nil
}

// countingReader counts the bytes that are read. With compressed set, it fails once the ratio of the two counts is too high.
type countingReader struct {
	io.Reader
	bytes      int64
	compressed *countingReader
}

func (c *countingReader) Read(p []byte) (int, error) {
	if c.compressed != nil && c.bytes > max(ratioExemptBytes, maxRatio*c.compressed.bytes) {
		return 0, errCompressionRatio
	}
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}
