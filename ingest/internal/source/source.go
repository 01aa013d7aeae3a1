// Package source finds the files that an argument stands for, and opens each as
// lines of text, whatever its archive, compression and encoding.
package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
)

// Source is a file, a member of an archive or a pipe.
type Source struct {
	Name string
	// Given is the symbol of SYMBOL=FILE.
	Given string
	// Found says that it was not named itself, but lay in a directory or archive.
	Found bool
	// Open starts at the first byte. A pipe cannot be opened after its last pass.
	Open func(last bool) (io.ReadCloser, error)
	Pipe bool
	Form Form
	// Origin says what the text was made from, if it is not the file's own.
	Origin string
	// Warnings name what could not be carried over from there.
	Warnings []string
	// Sheet says that the source is one of several sheets of a workbook.
	Sheet bool
	// Aligned says that it is made from a workbook's cells, and From1904 that the workbook counts its days from that year.
	Aligned, From1904 bool
	// Zone is the time zone that a JSON document states.
	Zone string
	// Alias replaces the symbol in the path, where another series has that symbol too.
	Alias string
	// codePage is set if the text is neither Unicode nor Western.
	codePage encoding.Encoding
}

// Form is what a source's first bytes show it to be.
type Form int

// The forms. Text may be compressed.
const (
	Text Form = iota
	Workbook
	Parquet
)

// Set holds open what its sources need: archives, pipes and temporary files.
type Set struct {
	// Stdin is the file "-".
	Stdin io.Reader
	// Piped says that an argument was a pipe.
	Piped   bool
	closers closers

	spool       *os.File
	spoolWriter *bufio.Writer
	spoolSize   int64
}

// Close releases all that the set holds.
func (set *Set) Close() error { return set.closers.close() }

// closers are closed once, the last first.
type closers []io.Closer

func (all *closers) close() (err error) {
	for _, c := range slices.Backward(*all) {
		err = errors.Join(err, c.Close())
	}
	*all = nil
	return err
}

// Expand lists the sources that an argument stands for.
func (set *Set) Expand(arg string) ([]Source, error) {
	s := Source{Name: arg}
	info, err := os.Stat(arg)
	if symbol, path, ok := strings.Cut(arg, "="); ok && err != nil && symbol != "" {
		s.Given, s.Name = symbol, path
		info, err = os.Stat(path)
	}
	switch {
	case s.Name == "-":
		s.Name = "standard input"
		return set.expandPipe(s, set.Stdin)
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return set.expandFile(s)
	case !info.IsDir():
		pipe, err := os.Open(s.Name)
		if err != nil {
			return nil, err
		}
		set.closers = append(set.closers, pipe)
		return set.expandPipe(s, pipe)
	}
	return set.expandDirectory(s)
}

// expandDirectory lists the sources in a directory and below it, but for hidden files.
func (set *Set) expandDirectory(s Source) ([]Source, error) {
	var all []Source
	err := fs.WalkDir(os.DirFS(s.Name), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || hidden(path) {
			return err
		}
		path = filepath.Join(s.Name, path)
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return err
		}
		members, err := set.expandFile(Source{Name: path, Given: s.Given, Found: true})
		all = append(all, members...)
		if len(all) > maxMembers {
			return fmt.Errorf("%s: %w", s.Name, errTooManyFiles)
		}
		return err
	})
	if err == nil && len(all) == 0 {
		err = fmt.Errorf("%s: the directory holds no files", s.Name)
	}
	return all, err
}

// hidden reports whether a path is a dot file, an Office lock file or macOS's metadata.
func hidden(path string) bool {
	return strings.Contains("/"+path, "/.") || strings.Contains("/"+path, "/~$") || strings.HasPrefix(path, "__MACOSX/")
}

func (set *Set) expandFile(s Source) ([]Source, error) {
	s.Open = func(bool) (io.ReadCloser, error) { return os.Open(s.Name) }
	return set.identify(s, 0)
}

// identify finds a source's form, and opens it if it is an archive.
func (set *Set) identify(s Source, depth int) ([]Source, error) {
	r, err := s.Open(false)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	magic, _ := io.ReadAll(io.LimitReader(r, 4)) // an error comes again when it is read
	err = r.Close()
	switch {
	case string(magic) == "PK\x03\x04" && depth <= maxNesting:
		s.Pipe = false
		return set.expandZip(s, depth)
	case string(magic) == "PAR1":
		s.Form = Parquet
	case err != nil && depth == 0:
		return nil, err
	}
	return []Source{s}, nil
}

// expandPipe makes a pipe readable more than once, by keeping what the passes
// before the last one have read in a temporary file.
func (set *Set) expandPipe(s Source, pipe io.Reader) ([]Source, error) {
	if pipe == nil {
		return nil, errors.New("there is no standard input")
	}
	kept, err := newTempFile()
	if err != nil {
		return nil, err
	}
	set.closers = append(set.closers, kept)
	set.Piped = true
	s.Pipe = true
	s.Open = func(last bool) (io.ReadCloser, error) {
		size, err := kept.Seek(0, io.SeekEnd)
		rest := pipe
		if !last {
			rest = io.TeeReader(pipe, kept)
		}
		return io.NopCloser(io.MultiReader(io.NewSectionReader(kept, 0, size), rest)), err
	}
	return set.identify(s, 0)
}
