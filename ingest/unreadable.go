package ingest

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

var errEmpty = errors.New("the file is empty")

var (
	compressions = []string{".gz", ".zst", ".xz", ".bz2"}
	// Files with these extensions are always data, and those with the next are often notes beside it.
	alwaysData = []string{".csv", ".tsv", ".jsonl", ".ndjson", ".parquet", ".bi5", ".zip"}
	oftenNotes = []string{"", ".txt", ".xlsx"}
)

// extension returns the file's extension, less that of any compression. A workbook's sheet has none.
func (f *file) extension() string {
	name := strings.ToLower(f.Name)
	if f.source.Sheet {
		return ""
	} else if slices.Contains(compressions, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return filepath.Ext(name)
}

// skipUnreadable decides what to do about an argument's unreadable files. A file that was only found beside
// the data is skipped. A file that was named, or that looks like part of the data, is an error.
func skipUnreadable(arg string, files []*file, faults []error) error {
	read := map[string]bool{}
	for i, file := range files {
		if faults[i] == nil {
			read[file.extension()] = true
		}
	}
	for i, file := range files {
		if faults[i] == nil {
			continue
		}
		extension := file.extension()
		data := slices.Contains(alwaysData, extension) || (read[extension] && !slices.Contains(oftenNotes, extension))
		if !file.source.Found || (data && !errors.Is(faults[i], errEmpty)) {
			return fmt.Errorf("%s: %w", file.Name, faults[i])
		}
		file.Skipped = faults[i].Error()
	}
	if len(read) == 0 {
		// The first is often a cover sheet, whose fault says nothing of the data's.
		const mostNamed = 3
		err := fmt.Errorf("%s: no file in it holds quotes", arg)
		for i, file := range files[:min(len(files), mostNamed)] {
			err = fmt.Errorf("%w; %s: %w", err, file.Name, faults[i])
		}
		return err
	}
	return nil
}
