package ingest

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Two files are one desk's only if the user or the files say so.

var (
	// partOfSet is the name of one of the files that a data set is cut into.
	partOfSet = regexp.MustCompile(`(?i)^(part[-._]?\d|data_\d+$|[0-9a-f]{32})`)
	// period is a directory that holds some of a desk's days.
	period = regexp.MustCompile(`(?i)^((19|20)\d\d[-_.\dqh]*|[qh]?\d\d?|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)$`)
	// periodKey is such a directory of a partitioned set, where book=7 is none.
	periodKey = regexp.MustCompile(`(?i)^(year|quarter|month|week|day|date|dt|\w*_date)=`)
)

// unnamed reports whether the file has a portfolio that it gives no name.
func (f *file) unnamed() bool {
	return f.ledger != nil && slices.ContainsFunc(f.ledger.Accounts, func(a rows.Account) bool { return a.Name == "" })
}

// namePortfolios gives a name to each portfolio whose file gives none.
func (f *Files) namePortfolios() {
	byPath := f.namesByPath()
	var positions []*file
	var desks []string
	for _, file := range f.files {
		if file.ledger == nil {
			continue
		}
		if file.desk.Positions && file.source.Given == "" && file.unnamed() {
			positions = append(positions, file)
			continue
		}
		file.namePortfolio(cmp.Or(file.source.Given, f.options.Portfolio, byPath[file]))
		for _, a := range file.ledger.Accounts {
			if len(desks) < 2 && !slices.Contains(desks, a.Desk()) {
				desks = append(desks, a.Desk())
			}
		}
	}
	// One desk's figures and one table of positions belong together.
	if len(desks) != 1 || len(positions) != 1 {
		desks = nil
	}
	for _, file := range positions {
		file.namePortfolio(cmp.Or(f.options.Portfolio, cmp.Or(desks...), byPath[file]))
	}
}

func (f *file) namePortfolio(name string) {
	if f.unnamed() {
		f.Assumed = append(f.Assumed, fmt.Sprintf("for the portfolio %q (NAME=FILE names another)", name))
	}
	for i := range f.ledger.Accounts {
		a := &f.ledger.Accounts[i]
		a.Name = cmp.Or(a.Name, name)
		if a.Model != "" {
			a.Name += "/" + a.Model
		}
	}
}

// folders returns the directories of the file's path that may name a desk.
func (f *file) folders() (names []string) {
	path, err := filepath.Abs(f.Name)
	if err != nil {
		path = f.Name
	}
	for name := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		_, value, keyed := strings.Cut(name, "=")
		switch {
		case periodKey.MatchString(name), !keyed && period.MatchString(name):
		case keyed:
			names = append(names, value)
		default:
			names = append(names, name)
		}
	}
	return names
}

// stem returns the file's name without what only tells one part or day of a desk from another.
func (f *file) stem() string {
	stem := source.Stem(f.Name)
	if f.desk.Snapshot {
		stem = f.desk.Stem
	}
	if folders := f.folders(); len(folders) > 0 && (stem == "" || partOfSet.MatchString(stem)) {
		stem = folders[len(folders)-1]
	}
	return cmp.Or(stem, source.Stem(f.Name))
}

// namesByPath names each file's portfolio after the file. Where files of one name in different directories hold the
// same kind of figure, the directories name them. A file keeps its own name too, if another there has such figures.
func (f *Files) namesByPath() map[*file]string {
	names := map[*file]string{}
	byStem := map[string][]*file{}
	for _, file := range f.files {
		if file.unnamed() {
			names[file] = file.stem()
			byStem[names[file]] = append(byStem[names[file]], file)
		}
	}
	places := map[*file]string{}
	for _, files := range byStem {
		if differ := differingFolders(files); kindsRepeat(files, func(file *file) string { return differ[file] }) {
			for _, file := range files {
				places[file] = differ[file]
			}
		}
	}
	byPlace := map[string][]*file{}
	for file, place := range places {
		byPlace[place] = append(byPlace[place], file)
	}
	for place, files := range byPlace {
		crowded := kindsRepeat(files, (*file).stem)
		for _, file := range files {
			if crowded && place != "" {
				names[file] = place + "/" + file.stem()
			} else if place != "" {
				names[file] = place
			}
		}
	}
	return names
}

// differingFolders returns each file's directories, without those at either end that all share.
func differingFolders(files []*file) map[*file]string {
	paths := make([][]string, len(files))
	for i, file := range files {
		paths[i] = file.folders()
	}
	for range 2 {
		differs := func(path []string) bool { return len(path) == 0 || path[0] != paths[0][0] }
		for !slices.ContainsFunc(paths, differs) {
			for i := range paths {
				paths[i] = paths[i][1:]
			}
		}
		for _, path := range paths {
			slices.Reverse(path)
		}
	}
	differ := map[*file]string{}
	for i, file := range files {
		differ[file] = strings.Join(paths[i], "/")
	}
	return differ
}

// entryKind tells holdings, risks and outcomes apart.
type entryKind struct{ positions, closing bool }

func (f *file) kindOf(e *rows.Entry) entryKind { return entryKind{f.desk.Positions, e.Closing} }

// kindsRepeat reports whether two files with different keys hold the same kind of entry.
func kindsRepeat(files []*file, key func(*file) string) bool {
	keys := map[entryKind]string{}
	for _, file := range files {
		own := key(file)
		for i := range file.ledger.Entries {
			kind := file.kindOf(&file.ledger.Entries[i])
			if other, known := keys[kind]; known && other != own {
				return true
			}
			keys[kind] = own
		}
	}
	return false
}

// shareOutcomes gives each of a desk's VaR models the P&L and the holdings that other tables give the desk.
func (f *Files) shareOutcomes() {
	models := map[string][]string{}
	for _, file := range f.files {
		if !file.holdsFigures() {
			continue
		}
		for _, a := range file.ledger.Accounts {
			if a.Model != "" && !slices.Contains(models[a.Desk()], a.Name) {
				models[a.Desk()] = append(models[a.Desk()], a.Name)
			}
		}
	}
	for _, file := range f.files {
		if file.desk.Ledger != nil && len(models) > 0 {
			file.ledger.Share(func(a *rows.Account) []string { return models[a.Name] })
		}
	}
}

// warnOfOverlaps warns where two tables give one portfolio the same figure for one day, since only one can stand.
func (f *Files) warnOfOverlaps() {
	type figure struct {
		name, group string
		figures     string
		closing     bool
		day         bars.Day
		time        int64
	}
	tables := slices.DeleteFunc(slices.Clone(f.files), func(file *file) bool { return file.desk.Ledger == nil })
	if len(tables) < 2 {
		return
	}
	givenBy := map[figure]*file{}
	for _, file := range tables {
		warned := false
		for _, e := range file.ledger.Entries {
			a := &file.ledger.Accounts[e.Account]
			at := figure{a.Name, a.Group, file.desk.Figures, e.Closing, e.Day, e.Time}
			if other := givenBy[at]; other != nil && other != file && !warned {
				warned = true
				file.Warnings = append(file.Warnings, fmt.Sprintf("%q on %v is in %s too, and this later file stands; "+
					"if they are two desks, name each as NAME=FILE", a.Name, e.Day, other.Name))
			}
			givenBy[at] = file
		}
	}
}
