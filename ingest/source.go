package ingest

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// source is a file, a member of an archive or a pipe.
type source struct {
	name string
	// symbol is the one given as SYMBOL=FILE.
	symbol string
	// found says that it was not named itself, but lay in a directory or archive.
	found bool
	// open starts at the first byte. A pipe cannot be opened after its last pass.
	open func(last bool) (io.ReadCloser, error)
	pipe bool
}

// expand lists the sources that an argument stands for.
func (f *Files) expand(arg string) ([]source, error) {
	s := source{name: arg}
	info, err := os.Stat(arg)
	if symbol, path, ok := strings.Cut(arg, "="); ok && err != nil && symbol != "" {
		s.symbol, s.name = symbol, path
		info, err = os.Stat(path)
	}
	switch {
	case s.name == "-":
		s.name = "standard input"
		return f.expandPipe(s, f.options.Stdin)
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return f.expandFile(s, s.name)
	case !info.IsDir():
		pipe, err := os.Open(s.name)
		if err != nil {
			return nil, err
		}
		f.closers = append(f.closers, pipe)
		return f.expandPipe(s, pipe)
	}
	var all []source
	err = fs.WalkDir(os.DirFS(s.name), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || hidden(path) {
			return err
		}
		path = filepath.Join(s.name, path)
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return err
		}
		members, err := f.expandFile(source{name: path, symbol: s.symbol, found: true}, path)
		all = append(all, members...)
		return err
	})
	if err == nil && len(all) == 0 {
		err = fmt.Errorf("%s: the directory holds no files", s.name)
	}
	return all, err
}

func hidden(path string) bool {
	return strings.Contains("/"+path, "/.") || strings.HasPrefix(path, "__MACOSX/")
}

var zipMagic = []byte("PK\x03\x04")

func (f *Files) expandFile(s source, path string) ([]source, error) {
	s.open = func(bool) (io.ReadCloser, error) { return os.Open(path) }
	if zipped, err := s.startsWith(zipMagic); err != nil || !zipped {
		return []source{s}, err
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return nil, fmt.Errorf("%s: the zip archive is truncated or damaged: %w", s.name, err)
	}
	f.closers = append(f.closers, archive)
	var members []source
	for _, member := range archive.File {
		if member.Name == "[Content_Types].xml" || member.Name == "mimetype" {
			return nil, fmt.Errorf("%s: this is a workbook; save the sheet as CSV", s.name)
		}
		if !member.FileInfo().IsDir() && !hidden(strings.TrimPrefix(member.Name, "./")) {
			open := func(bool) (io.ReadCloser, error) { return member.Open() }
			members = append(members, source{name: s.name + "/" + member.Name, symbol: s.symbol, found: len(archive.File) > 1, open: open})
		}
	}
	if len(members) == 0 {
		return nil, fmt.Errorf("%s: the archive holds no files", s.name)
	}
	return members, nil
}

func (s *source) startsWith(magic []byte) (bool, error) {
	r, err := s.open(false)
	if err != nil {
		return false, err
	}
	start, err := io.ReadAll(io.LimitReader(r, int64(len(magic))))
	return bytes.Equal(start, magic), errors.Join(err, r.Close())
}

// expandPipe makes a pipe readable more than once, by keeping what the passes
// before the last one have read in a temporary file.
func (f *Files) expandPipe(s source, pipe io.Reader) ([]source, error) {
	if pipe == nil {
		return nil, errors.New("there is no standard input")
	}
	kept, err := newScratch()
	if err != nil {
		return nil, err
	}
	f.closers, f.piped, s.pipe = append(f.closers, kept), true, true
	s.open = func(last bool) (io.ReadCloser, error) {
		size, err := kept.Seek(0, io.SeekEnd)
		rest := pipe
		if !last {
			rest = io.TeeReader(pipe, kept)
		}
		return io.NopCloser(io.MultiReader(io.NewSectionReader(kept, 0, size), rest)), err
	}
	if zipped, err := s.startsWith(zipMagic); err != nil || !zipped {
		return []source{s}, err
	}
	if _, err := io.Copy(kept, pipe); err != nil {
		return nil, err
	}
	s.pipe = false
	return f.expandFile(s, kept.Name())
}

// scratch is a temporary file that closing removes.
type scratch struct{ *os.File }

func newScratch() (scratch, error) {
	file, err := os.CreateTemp("", "pitwatch-*")
	return scratch{file}, err
}

func (s scratch) Close() error { return errors.Join(s.File.Close(), os.Remove(s.Name())) }
