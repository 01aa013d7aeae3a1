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
	packings = []string{".gz", ".zst", ".xz", ".bz2"}
	// Files with these endings are always data, and those with the next are often notes beside it.
	alwaysData = []string{".csv", ".tsv", ".jsonl", ".ndjson", ".parquet", ".bi5", ".zip"}
	oftenNotes = []string{"", ".txt", ".xlsx"}
)

// ending returns what a file's name says of its kind. A sheet's says nothing.
func (f *file) ending() string {
	name := strings.ToLower(f.Name)
	if f.source.Sheet {
		return ""
	} else if slices.Contains(packings, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return filepath.Ext(name)
}

// leaveOutStrays decides on the files of one argument that could not be read. A file that
// lay beside the data is left out, unless it looks like part of it, which must not be lost.
func leaveOutStrays(arg string, files []*file, faults []error) error {
	read := map[string]bool{}
	for i, file := range files {
		if faults[i] == nil {
			read[file.ending()] = true
		}
	}
	for i, file := range files {
		if faults[i] == nil {
			continue
		}
		ending := file.ending()
		data := slices.Contains(alwaysData, ending) || (read[ending] && !slices.Contains(oftenNotes, ending))
		if !file.source.Found || (data && !errors.Is(faults[i], errEmpty)) {
			return fmt.Errorf("%s: %w", file.Name, faults[i])
		}
		file.Skipped = faults[i].Error()
	}
	if len(read) == 0 {
		return fmt.Errorf("%s: no file in it holds quotes; %s: %w", arg, files[0].Name, faults[0])
	}
	return nil
}
