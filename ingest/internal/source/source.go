// Package source finds the files that an argument stands for, and opens each as
// lines of text, whatever its archive, compression and encoding.
package source

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
}

// Set holds open what its sources need: archives, pipes and temporary files.
type Set struct {
	// Stdin is the file "-".
	Stdin io.Reader
	// Piped says that an argument was a pipe.
	Piped   bool
	closers []io.Closer
}

// Close releases all that the set holds.
func (set *Set) Close() (err error) {
	for _, c := range slices.Backward(set.closers) {
		err = errors.Join(err, c.Close())
	}
	set.closers = nil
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
		return set.expandFile(s, s.Name)
	case !info.IsDir():
		pipe, err := os.Open(s.Name)
		if err != nil {
			return nil, err
		}
		set.closers = append(set.closers, pipe)
		return set.expandPipe(s, pipe)
	}
	var all []Source
	err = fs.WalkDir(os.DirFS(s.Name), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || hidden(path) {
			return err
		}
		path = filepath.Join(s.Name, path)
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return err
		}
		members, err := set.expandFile(Source{Name: path, Given: s.Given, Found: true}, path)
		all = append(all, members...)
		return err
	})
	if err == nil && len(all) == 0 {
		err = fmt.Errorf("%s: the directory holds no files", s.Name)
	}
	return all, err
}

func hidden(path string) bool {
	return strings.Contains("/"+path, "/.") || strings.HasPrefix(path, "__MACOSX/")
}

var zipMagic = []byte("PK\x03\x04")

func (set *Set) expandFile(s Source, path string) ([]Source, error) {
	s.Open = func(bool) (io.ReadCloser, error) { return os.Open(path) }
	if zipped, err := s.startsWith(zipMagic); err != nil || !zipped {
		return []Source{s}, err
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return nil, fmt.Errorf("%s: the zip archive is truncated or damaged: %w", s.Name, err)
	}
	set.closers = append(set.closers, archive)
	var members []Source
	for _, member := range archive.File {
		if member.Name == "[Content_Types].xml" || member.Name == "mimetype" {
			return nil, fmt.Errorf("%s: this is a workbook; save the sheet as CSV", s.Name)
		}
		if !member.FileInfo().IsDir() && !hidden(strings.TrimPrefix(member.Name, "./")) {
			open := func(bool) (io.ReadCloser, error) { return member.Open() }
			members = append(members, Source{Name: s.Name + "/" + member.Name, Given: s.Given, Found: len(archive.File) > 1, Open: open})
		}
	}
	if len(members) == 0 {
		return nil, fmt.Errorf("%s: the archive holds no files", s.Name)
	}
	return members, nil
}

func (s *Source) startsWith(magic []byte) (bool, error) {
	r, err := s.Open(false)
	if err != nil {
		return false, err
	}
	start, err := io.ReadAll(io.LimitReader(r, int64(len(magic))))
	return bytes.Equal(start, magic), errors.Join(err, r.Close())
}

// expandPipe makes a pipe readable more than once, by keeping what the passes
// before the last one have read in a temporary file.
func (set *Set) expandPipe(s Source, pipe io.Reader) ([]Source, error) {
	if pipe == nil {
		return nil, errors.New("there is no standard input")
	}
	kept, err := NewScratch()
	if err != nil {
		return nil, err
	}
	set.closers, set.Piped, s.Pipe = append(set.closers, kept), true, true
	s.Open = func(last bool) (io.ReadCloser, error) {
		size, err := kept.Seek(0, io.SeekEnd)
		rest := pipe
		if !last {
			rest = io.TeeReader(pipe, kept)
		}
		return io.NopCloser(io.MultiReader(io.NewSectionReader(kept, 0, size), rest)), err
	}
	if zipped, err := s.startsWith(zipMagic); err != nil || !zipped {
		return []Source{s}, err
	}
	if _, err := io.Copy(kept, pipe); err != nil {
		return nil, err
	}
	s.Pipe = false
	return set.expandFile(s, kept.Name())
}

// Scratch is a temporary file that closing removes.
type Scratch struct{ *os.File }

// NewScratch creates a temporary file.
func NewScratch() (Scratch, error) {
	file, err := os.CreateTemp("", "pitwatch-*")
	return Scratch{file}, err
}

// Close closes and removes the file.
func (s Scratch) Close() error { return errors.Join(s.File.Close(), os.Remove(s.Name())) }
