package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func manualPages() []string {
	return append(testbed.Must(filepath.Glob("../../docs/*.md")), "../../README.md")
}

// prose returns a page without its blocks of code, whose comments look like headings.
func prose(page string) string {
	return regexp.MustCompile("(?s)```.*?```").ReplaceAllString(string(testbed.Must(os.ReadFile(page))), "")
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(page string) []string {
	punctuation := regexp.MustCompile(`[^\pL\pN_ -]`)
	var names []string
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose(page), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	localLink := regexp.MustCompile(`\]\(([^):]+)\)`)
	checked := 0
	for _, page := range manualPages() {
		for _, link := range localLink.FindAllStringSubmatch(prose(page), -1) {
			checked++
			file, anchor, _ := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s: %v", page, link[1], err)
			} else if anchor != "" && !slices.Contains(anchors(target), anchor) {
				t.Errorf("%s links to %s, which is no heading", page, link[1])
			}
		}
	}
	if checked == 0 {
		t.Error("no link was found")
	}
}
