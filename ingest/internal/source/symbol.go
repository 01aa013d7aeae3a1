package source

import (
	"cmp"
	"net/url"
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
	extensions = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|dat|jsonl?|ndjson|bi5|xls[xm]|parquet|pq|snappy|gz|zst|xz|bz2|zip))+$`)
	nameSuffix = regexp.MustCompile(`(?i)[-_, ]+(\d|[mhd]\d|daily|ticks?|data|bars|quotes|prices|hist).*`)
	notASymbol = regexp.MustCompile(`(?i)^(\d.*[a-z_-].*|\d{1,2}|(19|20)\d\d.*|data|ticks?|quotes|prices|bars|history|` +
		`(sheet|tabelle|feuil|hoja)\d*|part[-._]\d.*|\w+=.*)$`)
	// listing is a numbered share with its exchange, and symbolKey the key of a directory that names a symbol.
	listing   = regexp.MustCompile(`^(\d{4,6}\.[A-Z]{1,3})(?:$|[-_, ])`)
	symbolKey = regexp.MustCompile(`(?i)^(symbol|ticker|sym|instrument|pair|code|ric|isin|stock|security|permno)$`)
	partition = regexp.MustCompile(`^([\pL_][\pL\pN_ ]*)=(.+)`)
	// filler is what a name has beside its subject: dates, and words for any data.
	filler = regexp.MustCompile(`(?i)[-_, ]+((19|20)\d\d([-_]?\d\d){0,2}|daily|ticks?|data|bars|quotes|prices|hist[a-z]*)\b`)
)

// Symbol returns the symbol of rows that name none.
func (s *Source) Symbol() string {
	if name := cmp.Or(s.Given, s.Alias); name != "" {
		return name
	}
	return symbolInPath(s.Name)
}

// FullerNames returns two names that may tell the source from others with its symbol: by
// more of the file's name, and by its directory. A currency pair has none.
func (s *Source) FullerNames() (names [2]string) {
	if leadingPair(s.Symbol()) == "" {
		for i, path := range []string{s.Name, filepath.Dir(s.Name)} {
			names[i] = filler.ReplaceAllString(strings.ReplaceAll(Stem(path), "_", " "), "")
		}
	}
	return names
}

// leadingPair returns the currency pair that a text starts with, or "".
func leadingPair(text string) string {
	if pair := pairAt.FindStringSubmatch(text); pair != nil && IsCurrency(pair[1]) && IsCurrency(pair[2][:3]) {
		return pair[1] + pair[2]
	}
	return ""
}

// symbolInPath goes up from the file's name to the first part of the path that looks like a symbol.
func symbolInPath(path string) string {
	if full, err := filepath.Abs(path); err == nil && strings.HasSuffix(path, ".bi5") {
		path = full
	}
	parts := strings.Split(filepath.ToSlash(path), "/")
	for _, part := range slices.Backward(parts) {
		part = extensions.ReplaceAllString(part, "")
		if found := listing.FindStringSubmatch(part); found != nil {
			return found[1]
		}
		if p, ok := partitionOf(part); ok && symbolKey.MatchString(p.Key) {
			return p.Value
		}
		upper := strings.ToUpper(part)
		for i := range len(upper) {
			if pair := leadingPair(upper[i:]); pair != "" && (i == 0 || upper[i-1]-'A' >= 26) {
				return pair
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

// Partition is a directory named key=value, as Hive, Spark and Arrow write them.
type Partition struct{ Key, Value string }

// Partitions returns those in the source's path, outermost first.
func (s *Source) Partitions() (all []Partition) {
	for name := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(s.Name)), "/") {
		if p, ok := partitionOf(name); ok {
			all = append(all, p)
		}
	}
	return all
}

func partitionOf(name string) (Partition, bool) {
	parts := partition.FindStringSubmatch(name)
	if parts == nil || parts[2] == "__HIVE_DEFAULT_PARTITION__" {
		return Partition{}, false
	}
	value, _ := url.PathUnescape(parts[2]) // a stray % leaves the value as it is
	return Partition{Key: parts[1], Value: cmp.Or(value, parts[2])}, true
}
