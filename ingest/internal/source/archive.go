package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// The limits on an argument. Market data packs to a tenth or so, and seldom below a hundredth.
const (
	mostMembers = 250_000
	mostNesting = 2
	anyRatioTo  = 256 << 20
	mostRatio   = 500
)

var (
	errTooMany   = fmt.Errorf("it holds over %d files; give some of them at a time", mostMembers)
	errTooPacked = errors.New("it unpacks to over 256 MiB and over 500 times its size, " +
		"which market data does not; unpack it first if it is sound")
)

// members lists what a zip archive holds, or returns it as a workbook if it is one.
func (set *Set) members(s Source, depth int) ([]Source, error) {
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
		unpacked += float64(member.UncompressedSize64) // the reader holds a member to it
	}
	switch {
	case len(archive.File) > mostMembers:
		return nil, fmt.Errorf("%s: %w", s.Name, errTooMany)
	case unpacked > max(anyRatioTo, mostRatio*float64(content.Size())):
		return nil, fmt.Errorf("%s: %w", s.Name, errTooPacked)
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
		if len(all) > mostMembers {
			return nil, fmt.Errorf("%s: %w", s.Name, errTooMany)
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

// counted counts the bytes that are read. With packed set, it fails once they are out of proportion to those.
type counted struct {
	io.Reader
	bytes  int64
	packed *counted
}

func (c *counted) Read(p []byte) (int, error) {
	if c.packed != nil && c.bytes > max(anyRatioTo, mostRatio*c.packed.bytes) {
		return 0, errTooPacked
	}
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}
