package desk

import (
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// These tell a table of holdings from one of prices.

var (
	wordForPositions = regexp.MustCompile(`(?im)` +
		`(^|[^a-z])(positions?|positionen|pos|exposures?|bestand|posiciones|posizioni)($|[^a-z])` +
		`|(^|[_-])holdings`) // not Acme Holdings
	wordForPrices = regexp.MustCompile(`(?i)price|quote|close|rates|kurs`)
	// Shares or contracts alone may say what kind of thing is held or quoted, and not how it is counted.
	wordForQuantities = regexp.MustCompile(`(?im)(^|[^a-z])(quantity|quantities|qty)($|[^a-z])` +
		`|(number[ _]of[ _]|(positions|holdings)[ _,-]*(in[ _]|\())(shares|units|contracts|lots)($|[).,;\t"])`)
	wordForMoney = regexp.MustCompile(`(?i)value|exposure|notional`)
	wordForTrade = regexp.MustCompile(`(?i)^(buy|bought|kauf|achat|b|sell|sold|verkauf|vente)$`)
)

// NamedAsPrices reports whether a file's name says that it holds prices.
func NamedAsPrices(path string) bool { return wordForPrices.MatchString(filepath.Base(path)) }

// saysPositions reports whether the file's name or title says that it holds positions.
func (s *sheet) saysPositions() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return (wordForPositions.MatchString(text) || s.saysQuantities()) && !wordForPrices.MatchString(text)
}

// saysQuantities reports whether the file's name or title says that it holds numbers of units.
func (s *sheet) saysQuantities() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return wordForQuantities.MatchString(text) && !wordForMoney.MatchString(text)
}

// counted reports whether a long table's numbers of units are held, and are not the volumes of quotes.
func (s *sheet) counted() bool {
	if len(s.with(symbol)) == 0 || len(s.with(units)) == 0 {
		return false
	}
	traded := s.Trades && s.hasOnlyDays()
	return s.saysPositions() || traded || len(s.nameColumns()) > 0 || len(s.headed(gammaHeading)) > 0
}

// headedAsHeld reports whether a wide table's headings say that their symbols are held. Some quantities
// among other columns do not, since they may be volumes.
func (s *sheet) headedAsHeld() bool {
	columns := s.wideColumns()
	var named []field
	for _, h := range columns {
		if f, ok := wideField(h); ok {
			named = append(named, f)
		}
	}
	return (hasMeasure(named, inMoney) && len(columns) == len(s.headings)-1) ||
		(hasMeasure(named, quantity) && len(named) == len(columns))
}

// unlikePrices is the weakest reason to take a table for positions.
const unlikePrices = "since the values are not like prices"

// whyPositions says what shows that the table holds positions, or returns "".
func (s *sheet) whyPositions() string {
	long := len(s.with(symbol)) > 0 // a row for each symbol
	priced := len(s.with(price)) > 0
	said := s.saysPositions()
	unlikeQuotes := !priced || said || len(s.nameColumns()) > 0 || len(s.with(units)) > 0
	switch {
	case s.Holds == Holdings, s.stated.has(money | units):
		return "as given"
	case s.Returns:
		return ""
	case s.isStatement(), long && len(s.with(money|position)) > 0 && unlikeQuotes:
		return "by the headings"
	case priced && !s.counted():
		return ""
	case slices.ContainsFunc(s.nameColumns(), func(h heading) bool { return !s.numeric(h) || h.text != strings.ToUpper(h.text) }),
		s.headedAsHeld(),
		long && len(s.with(units)) > 0 && len(s.with(amount)) == 0,
		long && slices.ContainsFunc(s.quantityColumns(), func(h heading) bool { return len(s.values(h)) > 0 }):
		return "by the headings"
	case said:
		return "by the file's name or title"
	case !NamedAsPrices(s.source.Name) && s.looksHeld():
		return unlikePrices
	}
	return ""
}

// looksHeld reports whether a daily table's values look like positions and not prices:
// large and negative, or large, round and seldom changed.
func (s *sheet) looksHeld() bool {
	const large, round = 10000, 1000
	if !s.hasOnlyDays() {
		return false
	}
	var all, short, rounded, moved int
	for _, h := range s.wideColumns() {
		values := s.values(h)
		for i, v := range values {
			all++
			if v <= -large && strings.Trim(formatNumber(v), "-9.") != "" { // -99999 marks a missing price
				short++
			}
			if math.Mod(v, round) == 0 && (v == 0 || math.Abs(v) >= 10*large) {
				rounded++
			}
			if i > 0 && v != values[i-1] {
				moved++
			}
		}
	}
	return short > all/50 || (all > 0 && rounded == all && 2*moved <= all)
}
