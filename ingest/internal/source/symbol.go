package source

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

// IsCurrency reports whether a code can be one side of a currency pair.
func IsCurrency(code string) bool {
	_, err := currency.ParseISO(code)
	return err == nil || code == "BTC" || code == "ETH"
}

var (
	pairAt     = regexp.MustCompile(`^([A-Z]{3})[-_ ]?([A-Z]{3}T?)(?:[^A-Z]|$|[MHD]\d)`)
	extensions = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|dat|jsonl?|ndjson|bi5|gz|zst|xz|bz2|zip))+$`)
	nameSuffix = regexp.MustCompile(`(?i)[-_, ]+(\d|[mhd]\d|daily|ticks?|data|bars|quotes|prices|hist).*`)
	notASymbol = regexp.MustCompile(`(?i)^(\d.*[a-z_-].*|\d{1,2}|(19|20)\d\d.*|data|ticks?|quotes|prices|bars|history)$`)
)

// Symbol returns the symbol of rows that name none.
func (s *Source) Symbol() string {
	if s.Given != "" {
		return s.Given
	}
	return symbolInPath(s.Name)
}

// symbolInPath goes up from the file's name to the first part that says something.
func symbolInPath(path string) string {
	if full, err := filepath.Abs(path); err == nil && strings.HasSuffix(path, ".bi5") {
		path = full
	}
	parts := strings.Split(filepath.ToSlash(path), "/")
	for _, part := range slices.Backward(parts) {
		part = extensions.ReplaceAllString(part, "")
		upper := strings.ToUpper(part)
		for i := range len(upper) {
			pair := pairAt.FindStringSubmatch(upper[i:])
			if pair != nil && (i == 0 || upper[i-1]-'A' >= 26) && IsCurrency(pair[1]) && IsCurrency(pair[2][:3]) {
				return pair[1] + pair[2]
			}
		}
		if strings.Trim(part, ".") != "" && !notASymbol.MatchString(part) {
			return nameSuffix.ReplaceAllString(part, "")
		}
	}
	return extensions.ReplaceAllString(parts[len(parts)-1], "")
}

// Stem returns a file's name without its directory and endings.
func Stem(path string) string {
	return cmp.Or(extensions.ReplaceAllString(filepath.Base(path), ""), filepath.Base(path))
}
