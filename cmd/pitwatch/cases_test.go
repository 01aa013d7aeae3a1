package main

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// TestAwkwardFilesGiveTheirRightResults runs each row of testdata/cases.tsv, which explains its form.
func TestAwkwardFilesGiveTheirRightResults(t *testing.T) {
	t.Parallel()
	for row := range strings.Lines(string(testbed.Must(os.ReadFile("testdata/cases.tsv")))) {
		if strings.HasPrefix(row, "#") {
			continue
		}
		cells := strings.Split(strings.TrimSpace(row), "\t")
		t.Run(cells[0], func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(strings.ReplaceAll(cells[0], "@", "testdata/cases/"))
			p := start(t, args...).exit(testbed.Must(strconv.Atoi(cells[1])))
			got := p.stdout.String() + p.stderr.String()
			for _, pattern := range cells[2:] {
				want := 1
				if count, rest, counted := strings.Cut(pattern, "× "); counted {
					want, pattern = testbed.Must(strconv.Atoi(count)), rest
				}
				if n := len(regexp.MustCompile("(?m)"+pattern).FindAllString(got, -1)); n != want {
					t.Errorf("%s is there %d times, want %d, in\n%s", pattern, n, want, got)
				}
			}
		})
	}
}
