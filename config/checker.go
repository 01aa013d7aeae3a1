package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// checker fills in defaults and gathers faults. It knows which keys were given
// and where, by paths such as "group.0.model.1.decay".
type checker struct {
	name    string
	lines   map[string]int
	origins map[string]string // keys that a flag or a variable set
	kinds   []Kind
	faults  []error
	// spellings is a cache, by the list of symbols.
	spellings map[string]*spellings
	// readFile may be nil.
	readFile func(name string) ([]byte, error)
}

func (k *checker) err() error { return errors.Join(k.faults...) }

func (k *checker) setBy(path, origin string) {
	if k.origins == nil {
		k.origins = map[string]string{}
	}
	k.origins[path] = origin
}

func (k *checker) given(path string) bool { return k.lines[path] > 0 || k.origins[path] != "" }

// fallback sets a key that was not given.
func fallback[T any](k *checker, path string, field *T, value T) {
	if !k.given(path) {
		*field = value
	}
}

var listIndex = regexp.MustCompile(`\.\d+`)

// require records a fault unless ok holds, and returns ok.
func (k *checker) require(ok bool, path, format string, args ...any) bool {
	if !ok {
		key := listIndex.ReplaceAllString(path, "")
		cause := fmt.Sprintf(format, args...)
		k.faults = append(k.faults, fmt.Errorf("%s%s: %s", k.where(path), key, cause))
	}
	return ok
}

// where names the origin of a key, or of the nearest table that holds it.
func (k *checker) where(path string) string {
	for path != "" {
		if origin := k.origins[path]; origin != "" {
			return origin + ": "
		}
		if line := k.lines[path]; line > 0 {
			return fmt.Sprintf("%s line %d: ", k.name, line)
		}
		path = path[:max(0, strings.LastIndexByte(path, '.'))]
	}
	return ""
}

// choose makes the first choice the default, and checks a value that was given.
func (k *checker) choose(path string, value *string, choices ...string) bool {
	fallback(k, path, value, choices[0])
	return k.oneOf(path, *value, choices...)
}

func (k *checker) oneOf(path, value string, choices ...string) bool {
	return k.require(slices.Contains(choices, value), path,
		"%q is not valid here; choose from %s", value, strings.Join(choices, ", "))
}

// within checks that a number lies strictly between two bounds.
func (k *checker) within(path string, value, above, below float64) {
	k.require(value > above && value < below, path, "%v must lie above %v and below %v", value, above, below)
}

// count checks that a whole number lies from least to most, inclusive.
func (k *checker) count(path string, value, least, most int) {
	k.require(value >= least && value <= most, path, "%d must be from %d to %d", value, least, most)
}

var subjectToken = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// token checks a name that goes into subjects and the names of streams.
func (k *checker) token(path, name string) {
	k.require(subjectToken.MatchString(name), path,
		"%q must be 1 to 64 letters, digits, '_' or '-', because it goes into subjects", name)
}

// unique checks that key is not yet in seen, and adds it.
func (k *checker) unique(path, name, key string, seen map[string]bool) {
	k.require(!seen[key], path, "%q comes twice", name)
	seen[key] = true
}

// label checks a name that people read and that no subject holds.
func (k *checker) label(path, name, key string, seen map[string]bool) {
	if k.require(key != "" && spelling.Printable(name, 64), path, "%q must be 1 to 64 printable characters", name) {
		k.unique(path, name, key, seen)
	}
}

// budget completes and checks the false alarms a year of a model or a portfolio.
func (k *checker) budget(path string, perYear *float64, usual float64) {
	path += "false_alarms_per_year"
	fallback(k, path, perYear, usual)
	k.within(path, *perYear, 0, 1e9)
}
