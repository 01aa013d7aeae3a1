package desk

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// heading is what stands above a column.
type heading struct {
	text   string
	column int
	sense
	// level is the tail probability that the heading names, or 0.
	level float64
	// unrecognized counts the words and numbers that are not in the vocabulary.
	unrecognized int
	// order is the rank in nameWords of the heading's word for a portfolio.
	order int
	// currency joins the codes of the currencies that the heading names.
	currency string
	// oneDay says that the heading names a horizon of one day.
	oneDay bool
	// symbolic says that the heading could as well be an instrument's symbol.
	symbolic bool
	// label is what the heading has beside the known words, which tells one desk or model from another.
	label string
	// stated says that the user has named the column.
	stated bool
}

var (
	horizon = regexp.MustCompile(`(\d+)[ _-]?(?:days?|d|tage?|t|jours?|j|dias?|giorni|gg)(?:$|[^a-z])`)
	// window is the usual length of a VaR's history, which is no horizon.
	window = regexp.MustCompile(`(^|\D)(?:25[0-2]|26[01]|50[04])[ _-]?(?:days?|d)\b`)
	// joined is a level and a horizon with nothing between them, as in var991d.
	joined  = regexp.MustCompile(`^(9\d5?)(10?)$`)
	datedBy = regexp.MustCompile(`(?i)dat|dt|fecha`)
	// noSymbol is a spelling that no ticker has.
	noSymbol       = regexp.MustCompile(`VaR|PnL|Pnl|pnl|(?i:rates[ _]var|var[ _]rates)`)
	pointAfterWord = regexp.MustCompile(`(\pL)\.+`)
	// hump is where words meet in HistVaR or NormalVaR99.
	hump  = regexp.MustCompile(`(\pL\pL)(VaR|PnL)|(\p{Ll}\p{Ll}|VaR|PnL)(\p{Lu}\pL)`)
	token = regexp.MustCompile(`\pL+|9\d[_p ][59]\b|0[_p]\d+|\d*[.,]?\d+ ?%?|%`)
)

// foldHeading returns text in lower case and without accents, with signs such as P&L spelled as words.
func foldHeading(text string) string {
	lower := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) && r < 0x370 {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
	return spellings.Replace(norm.NFC.String(lower))
}

// parseHeading works out what a heading's words and numbers say of its column.
func parseHeading(text string, column int) heading {
	h := heading{text: text, column: column}
	if level := exactLevel(text); level > 0 {
		h.level, h.sense = level, senses[text[:strings.IndexByte(text, '_')]]
		return h
	}
	// R writes alpha(1%) as alpha.1.., where the first point is no decimal one.
	if strings.HasSuffix(text, ".") {
		text = pointAfterWord.ReplaceAllString(text, "$1 ")
	}
	plain := window.ReplaceAllString(foldHeading(hump.ReplaceAllString(text, "$1$3 $2$4")), "$1")
	if at := horizon.FindStringSubmatchIndex(plain); at != nil {
		days, level := plain[at[2]:at[3]], ""
		if parts := joined.FindStringSubmatch(days); parts != nil {
			level, days = parts[1], parts[2]
		}
		plain = plain[:at[0]] + level + " daily " + plain[at[1]:]
		h.oneDay = days == "1"
		if !h.oneDay {
			h.sense |= other
		}
	}
	var words, numbers []string
	for _, t := range token.FindAllString(plain, -1) {
		switch level := levelOf(t); {
		case unicode.IsLetter([]rune(t)[0]):
			words = append(words, t)
		case t == "%":
			h.sense |= percent
		case level > 0 && (h.level == 0 || len(t) > 1):
			h.level = level
		case t == "10":
			h.sense |= other // a horizon, more likely than a level
		default:
			h.unrecognized++
			numbers = append(numbers, t)
		}
	}
	namesFigure, unknown := h.read(words)
	namesLevel := h.level > 0 && h.unrecognized == 0 && strings.ContainsAny(plain, "9%0")
	// Short words that are run together spell many a ticker, as ES and RT do.
	if tickerShape.MatchString(text) && senses[plain] == 0 {
		namesFigure = false
	}
	h.symbolic = !namesFigure && !namesLevel && !noSymbol.MatchString(text)
	if !h.symbolic && h.has(price) {
		h.unrecognized++ // Rates P&L is a desk's, as FX P&L is
	}
	h.label = strings.Join(append(asWritten(text, unknown), numbers...), " ")
	for some, pattern := range patterns {
		if pattern.MatchString(text) {
			h.sense |= some
		}
	}
	return h
}

// patterns find the columns whose headings are phrases.
var patterns = map[sense]*regexp.Regexp{
	currency: regexp.MustCompile(`(?i)^((local|price|quote|trading|instrument|security)[ _]?)?` +
		`(currency|ccy|crncy|curr?|w(ä|ae?)hrung|devise|divisa|moneda|moeda|valuta)([ _]?(code|primary))?$`),
	rate: regexp.MustCompile(`(?i)^(fx|exchange)?[ _]?rate[ _]?to[ _]?base$`),
	lot: regexp.MustCompile(`(?i)(^|[^a-z])(trade|deal|lot|ticket)[ _]?(id|no|nr|number|ref)?$` +
		`|position[ _]?(id|no|nr|number|ref)$|counterparty|maturity|expiry`),
	model: regexp.MustCompile(`(?i)^var[ _]?id$`),
}

// asWritten returns the words in the case that a text gives them.
func asWritten(text string, words []string) []string {
	lower := strings.ToLower(text)
	for i, word := range words {
		if at := strings.Index(lower, word); at >= 0 && len(lower) == len(text) {
			words[i] = text[at : at+len(word)]
		}
	}
	return words
}

// read gives the heading the senses of its words. It reports whether some word names a figure and cannot be a ticker,
// and returns those that may name a desk or a model.
func (h *heading) read(words []string) (namesFigure bool, labels []string) {
	for len(words) > 0 {
		// A phrase may be written apart, and several words as one.
		n := min(len(words), 5)
		for n > 1 && (senses[strings.Join(words[:n], "")] == 0 || slices.Contains(notJoined, words[0])) {
			n--
		}
		word := strings.Join(words[:n], "")
		parts := segment(word)
		words = words[n:]
		if parts == nil {
			h.sense |= unknown
			h.unrecognized++
		}
		if parts == nil || senses[word].has(price) {
			labels = append(labels, word)
		}
		for _, part := range parts {
			s := senses[part]
			if s == 0 && part != "all" && part != "top" { // those are words more often than currencies
				h.currency += strings.ToUpper(part)
			}
			h.sense |= s
			if s.has(name) {
				h.order = slices.Index(strings.Fields(nameWords), part)
			}
			namesFigure = namesFigure || (!s.has(ticker) && s.has(results|risks|loss|actual))
		}
	}
	return namesFigure, labels
}

// notJoined are models, which before "VaR" would spell another word: Student's t, and historical simulation.
var notJoined = []string{"t", "hs"}

// segment cuts a run of letters into known words and currencies, or returns nil.
func segment(run string) []string {
	if len(run) > 2*longestWord {
		return nil
	}
	for n := len(run); n > 0; n-- {
		word := run[:n]
		if senses[word] == 0 && (n != 3 || !source.IsCurrency(strings.ToUpper(word))) {
			continue
		}
		if n == len(run) {
			return []string{word}
		}
		// Single letters would spell too many symbols.
		if rest := segment(run[n:]); rest != nil && (n > 1 || senses[rest[0]] == 0) && (len(rest[0]) > 1 || senses[word] == 0) {
			return append([]string{word}, rest...)
		}
	}
	return nil
}

// levelOf reads 99, 975, 97.5%, 0.99, 1%, 025 or 0.01 as a tail probability, or returns 0.
func levelOf(text string) float64 {
	digits, inPercent := strings.CutSuffix(text, "%")
	digits = strings.NewReplacer(",", ".", "_", ".", "p", ".", " ", ".").Replace(strings.TrimSpace(digits))
	p, err := strconv.ParseFloat(digits, 64)
	switch whole := !strings.Contains(digits, "."); {
	case err != nil || (digits == "10" && !inPercent):
		return 0
	case whole && digits[0] == '0' && len(digits) > 2 && (digits[1] == '0' || digits[1] == '9') && digits != "005":
		p /= math.Pow10(len(digits) - 1) // 001 and 0975 have lost their point
	case whole && (digits[0] == '0' || digits[0] == '9') && len(digits) > 1:
		p /= math.Pow10(len(digits))
	case digits == "25" && !inPercent:
		p = 0.025
	case inPercent || p >= 1:
		p /= 100
	}
	if digits == "005" {
		p = 0.05
	}
	p = tail(p)
	if p <= 0 || p > 0.1 || (p > 0.005 && math.Abs(math.Remainder(p, 0.005)) > 1e-9) {
		return 0
	}
	return p
}

// tail returns the tail probability of a level that may be a confidence.
func tail(p float64) float64 { return math.Round(1e8*min(p, 1-p)) / 1e8 }

// confidenceOf writes a tail probability as a confidence in percent.
func confidenceOf(level float64) string { return strconv.FormatFloat(100-100*level, 'g', 8, 64) }

// role returns the one sense that says which figure of a desk's the column holds, or 0.
func (h *heading) role() sense {
	switch {
	case h.has(valued):
		return valued
	case h.has(other), h.has(price) && h.symbolic:
		return 0
	case h.has(date) && datedBy.MatchString(h.text): // the date of a P&L, not the day's P&L
		return 0
	case h.has(risks) && (h.has(pnl) || strings.ContainsAny(h.text, "<>") && h.has(loss)): // a comparison of the two
		return 0
	case h.has(confidence) && h.level == 0:
		return 0
	case h.has(shortfall):
		return shortfall
	case h.has(valueAtRisk):
		return valueAtRisk
	case h.has(pit):
		return pit
	case !h.has(pnl|loss) && h.has(unknown|name|symbol|money|position|model):
		return 0
	case h.has(hypothetical):
		return hypothetical
	case h.has(theoretical):
		return theoretical
	case h.has(pnl | loss | actual):
		return pnl
	}
	return 0
}

// doubt ranks the headings that could hold the same figure. The heading with the least doubt is taken.
func (h *heading) doubt() int {
	doubt := 4 * h.unrecognized
	if h.has(percent | lesser) {
		doubt += 2
	}
	if !h.has(actual|asOf) || (h.has(actual) && !h.has(pnl)) {
		doubt++
	}
	return doubt
}

// rank is the doubt of a figure's heading, where one unknown word counts as much as several.
func (h *heading) rank() int { return h.doubt() - 4*max(0, h.unrecognized-1) }

// scale is what the column's numbers are multiplied by.
func (h *heading) scale() float64 {
	scale := 1.0
	if h.has(thousands) {
		scale = 1e3
	} else if h.has(millions) {
		scale = 1e6
	} else if h.has(billions) {
		scale = 1e9
	}
	if h.has(loss) && !h.has(pnl|valueAtRisk|shortfall) {
		return -scale
	}
	return scale
}
