package desk

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// measure is what a number in a table of holdings is. The measures are in the order of a message.
type measure uint8

const (
	inMoney measure = iota
	quantity
	gamma
	theta
	dealtPrice
)

// measureKeys are the measures' names in a message.
var measureKeys = [...]string{"positions", "quantities", "gamma", "theta", "prices"}

// field is a column of numbers in a table of holdings.
type field struct {
	heading
	measure measure
	// symbol is set if the table has a column for each.
	symbol string
	// short says that the column holds the short positions, whatever their sign.
	short bool
}

func hasMeasure(fields []field, some ...measure) bool {
	return slices.ContainsFunc(fields, func(f field) bool { return slices.Contains(some, f.measure) })
}

func headingsOf(fields []field, some ...measure) (headings []heading) {
	for _, f := range fields {
		if some == nil || slices.Contains(some, f.measure) {
			headings = append(headings, f.heading)
		}
	}
	return headings
}

const dealtWords = `dealt(?:[ _]?(?:at|price))?|price[ _]?dealt|(?:deal|traded?|execution|exec|fill)[ _]?price`

var (
	// A gamma in money or for a move of 1% is another figure, so its heading may say no more than this.
	gammaHeading = regexp.MustCompile(`(?i)^((net|total|position)[ _]?)?gamma$`)
	thetaHeading = regexp.MustCompile(`(?i)^((net|total|position|daily)[ _]?)?theta([ _]?\(?(?-i:[A-Z]{3})\)?)?$`)
	dealtHeading = regexp.MustCompile(`(?i)^(` + dealtWords + `)$`)

	longHeading  = regexp.MustCompile(`(?i)long`)
	shortHeading = regexp.MustCompile(`(?i)short`)
	localHeading = regexp.MustCompile(`(?i)local`)
	baseHeading  = regexp.MustCompile(`(?i)base|reporting|[$€£¥]`)
	unitOfMoney  = regexp.MustCompile(`[\p{Sc}%]`)
)

// headed returns the first column whose heading matches, or none.
func (s *sheet) headed(pattern *regexp.Regexp) []heading {
	found := s.where(func(h heading) bool { return pattern.MatchString(h.text) })
	return found[:min(len(found), 1)]
}

// quantityColumns returns the columns that are headed as a number of units, and as nothing else.
func (s *sheet) quantityColumns() []heading {
	return slices.DeleteFunc(s.with(units), func(h heading) bool {
		onlyText := len(s.cells(h)) > 0 && len(s.values(h)) == 0
		return h.has(weight|money|amount|price|percent|date|results) || h.currency != "" || onlyText
	})
}

// notWorth is a heading of money that is not what a holding is worth today.
var notWorth = regexp.MustCompile(`(?i)cost|book|accru|gain|purchase|income|einstand`)

// valueColumns returns the columns that could hold a position's value.
func (s *sheet) valueColumns() (sums []heading) {
	for _, some := range []sense{money, amount, position} {
		sums = s.where(func(h heading) bool {
			otherFigure := gammaHeading.MatchString(h.text) || thetaHeading.MatchString(h.text) ||
				(h.unrecognized > 0 || h.has(name)) && notWorth.MatchString(h.text)
			return h.has(some) && (h.stated || !h.has(other|date|percent|units|price|lot) && !otherFigure && s.numeric(h))
		})
		if len(sums) > 0 {
			break
		}
	}
	return sums
}

// sizes are the columns that could hold the values, and those that could hold the quantities.
type sizes struct{ values, counts []heading }

// only returns the first column with a sense, or none.
func (s *sheet) only(some sense) []heading {
	found := s.where(func(h heading) bool { return h.has(some) })
	return found[:min(len(found), 1)]
}

// longFields returns the columns of numbers in a table with a row for each holding.
func (s *sheet) longFields() ([]field, error) {
	fields, err := s.sizeFields()
	if err != nil {
		return nil, err
	}
	sized := len(fields) > 0
	for i, pattern := range []*regexp.Regexp{gammaHeading, thetaHeading, dealtHeading} {
		for _, h := range s.headed(pattern) {
			fields = append(fields, field{heading: h, measure: gamma + measure(i)})
		}
	}
	// Greeks may stand alone, but not beside numbers that could be the sizes.
	otherNumbers := slices.ContainsFunc(s.wideColumns(), func(h heading) bool {
		return len(s.values(h)) > 0 && !slices.Contains(headingsOf(fields), h)
	})
	if !sized && (otherNumbers || !hasMeasure(fields, gamma, theta)) {
		return nil, s.noSizes()
	}
	return fields, nil
}

func (s *sheet) noSizes() error {
	return fmt.Errorf("line %d: positions are values in money or quantities, and none of the columns (%s) "+
		"is headed value, exposure, quantity, shares or contracts", s.table.Skip, list(s.headings))
}

// sizeFields returns the columns that say how much is held. Values come before quantities, since they need
// no multiplier and no rate. But values in several currencies cannot be added.
func (s *sheet) sizeFields() ([]field, error) {
	sums, counts := s.valueColumns(), s.quantityColumns()
	s.sizes = sizes{sums, counts}
	if len(counts) == 0 && len(sums) > 0 && !namesMoney(sums[0]) && s.saysQuantities() {
		sums, counts = nil, sums
	}
	// What a trade cost is not what it adds to the value held.
	if len(sums) == 0 || (s.Trades && len(counts) > 0 && !sums[0].stated) {
		return s.quantityFields(counts)
	}
	values, err := s.chooseSizes(sums, inMoney)
	prices := s.with(price)
	switch {
	case len(counts) > 0 && !sums[0].stated && len(s.only(rate)) == 0 && s.inSeveralCurrencies(sums, counts[0]):
		s.assume("quantities and not values, since %q is not in one currency with the rest", sums[0].text)
		return s.quantityFields(counts)
	case err != nil:
		return nil, err
	case len(counts) > 0 && s.alternate(sums, counts):
		quantities, err := s.quantityFields(counts)
		return append(values, quantities...), err
	case len(values) == 1 && !namesMoney(sums[0]) && len(prices) > 0 && len(s.with(units)) == 0:
		return nil, fmt.Errorf("line %d: beside %q, %q may be a number of units or a sum of money",
			s.table.Skip, prices[0].text, sums[0].text)
	}
	return values, nil
}

func namesMoney(h heading) bool { return h.has(money|amount) || h.currency != "" }

// namesOneCurrency reports whether a heading says that all its values are in one currency.
func namesOneCurrency(h heading) bool { return h.currency != "" || baseHeading.MatchString(h.text) }

func (s *sheet) quantityFields(counts []heading) ([]field, error) {
	if len(counts) == 0 {
		return nil, nil
	}
	if cells := s.cells(counts[0]); len(cells) > 0 && scan.Mostly(cells, unitOfMoney.Match) {
		return nil, fmt.Errorf("%q holds %.40q, which is no number of units",
			counts[0].text, cells[0])
	}
	return s.chooseSizes(counts, quantity)
}

// rivalsOf returns the candidates that are as likely as the first.
func rivalsOf(candidates []heading) []heading {
	return slices.DeleteFunc(slices.Clone(candidates), func(h heading) bool { return h.doubt() > candidates[0].doubt() })
}

// chooseSizes picks one of the candidates, or two if long and short positions have a column each.
func (s *sheet) chooseSizes(candidates []heading, m measure) ([]field, error) {
	best, rivals := candidates[0], rivalsOf(candidates)
	long := slices.IndexFunc(rivals, func(h heading) bool { return longHeading.MatchString(h.text) })
	short := slices.IndexFunc(rivals, func(h heading) bool { return shortHeading.MatchString(h.text) })
	other := slices.IndexFunc(rivals, func(h heading) bool { return !slices.Equal(s.values(h), s.values(best)) })
	switch {
	case len(rivals) == 2 && min(long, short) >= 0 && long != short:
		return []field{{heading: rivals[long], measure: m}, {heading: rivals[short], measure: m, short: true}}, nil
	case other >= 0:
		return nil, fmt.Errorf("line %d: both %q and %q could be the position's %s",
			s.table.Skip, best.text, rivals[other].text, measureNouns[m])
	}
	return []field{{heading: best, measure: m}}, nil
}

var measureNouns = [...]string{"value", "quantity", "gamma", "theta", "dealt price"}

// alternate reports whether some of the first rows have a quantity, and none of those has a value too.
func (s *sheet) alternate(sums, counts []heading) bool {
	counted := false
	for _, row := range s.sample {
		filled := func(h heading) bool { return len(source.Cell(row, h.column)) > 0 }
		if slices.ContainsFunc(counts, filled) {
			counted = true
			if slices.ContainsFunc(sums, filled) {
				return false
			}
		}
	}
	return counted
}

// inSeveralCurrencies reports whether the values are in more than one: by their headings, or by a column of
// currencies. A value that is not its quantity times its price may have been converted, and does not count.
func (s *sheet) inSeveralCurrencies(sums []heading, count heading) bool {
	best := sums[0]
	if namesOneCurrency(best) {
		return slices.ContainsFunc(rivalsOf(sums), func(h heading) bool {
			return h.currency != "" && best.currency != "" && h.currency != best.currency &&
				!slices.Equal(s.values(h), s.values(best))
		})
	}
	return len(s.unconverted(sums, []heading{count})) > 1
}

// unconverted returns the currencies of the rows whose values are not known to have been converted.
func (s *sheet) unconverted(sums, counts []heading) (seen map[string]bool) {
	best := sums[0]
	currencies := s.only(currency)
	besideLocal := slices.ContainsFunc(sums[1:], func(h heading) bool { return localHeading.MatchString(h.text) })
	local := localHeading.MatchString(best.text)
	if len(currencies) == 0 || (besideLocal && !local) || namesOneCurrency(best) {
		return nil
	}
	seen = map[string]bool{}
	prices := s.markColumns()
	for _, row := range s.sample {
		// What is left of a value after its quantity and price is a multiplier, or else a rate.
		factor := s.sizeIn(row, sums) / (s.sizeIn(row, counts) * s.sizeIn(row, prices))
		unconverted := local || math.IsInf(factor, 0) || isMultiplier(factor)
		if code := source.Cell(row, currencies[0].column); unconverted && !scan.NoValue(code) && s.sizeIn(row, sums) > 0 {
			seen[strings.ToUpper(string(code))] = true
		}
	}
	return seen
}

// isMultiplier reports whether a factor is 1, 2, 2.5 or 5 times a power of ten.
func isMultiplier(factor float64) bool {
	leading := factor / math.Pow10(int(math.Floor(math.Log10(factor))))
	return slices.ContainsFunc([]float64{1, 2, 2.5, 5, 10}, func(round float64) bool { return math.Abs(leading/round-1) < 0.001 })
}

// needsRates reports whether the values have yet to be multiplied by a column of rates. They have not, if a heading
// says so, or if one is its quantity times its price times its rate.
func (s *sheet) needsRates() bool {
	rates, prices := s.only(rate), s.markColumns()
	if len(rates) == 0 || rates[0].stated {
		return len(rates) > 0
	}
	converted := func(row [][]byte) bool {
		factor := s.sizeIn(row, s.sizes.values) / (s.sizeIn(row, s.sizes.counts) * s.sizeIn(row, prices))
		return factor > 0 && !math.IsInf(factor, 0) && !isMultiplier(factor) && isMultiplier(factor/s.sizeIn(row, rates))
	}
	inOne := namesOneCurrency(s.sizes.values[0]) || (len(s.only(currency)) > 0 && s.unconverted(s.sizes.values, nil) == nil)
	return !inOne && s.Columns.Currency != noCurrency && !slices.ContainsFunc(s.sample, converted)
}

// markColumns returns the columns that could hold the price at which a holding is valued.
func (s *sheet) markColumns() []heading {
	return slices.DeleteFunc(s.with(price), func(h heading) bool { return h.has(rate|date|money|amount) || !s.numeric(h) })
}

// sizeIn returns the size of a row's number in the first of some columns, or 0.
func (s *sheet) sizeIn(row [][]byte, columns []heading) float64 {
	return math.Abs(s.numberIn(row, columns))
}

func (s *sheet) numberIn(row [][]byte, columns []heading) float64 {
	if len(columns) == 0 {
		return 0
	}
	value, _ := s.roughly(source.Cell(row, columns[0].column))
	return value * columns[0].scale()
}

// affixes are the words that may stand before or after the symbol in a wide table's heading, by measure.
var affixes = map[measure]*regexp.Regexp{
	inMoney:    affixOf(`pos|position|exposure|mv`, `.+?`),
	quantity:   affixOf(`qty|quantity|shares|units|contracts|lots`, `\S+?`), // not SPDR Gold Shares
	gamma:      affixOf(`gamma`, `.+?`),
	dealtPrice: affixOf(dealtWords, `.+?`),
}

func affixOf(words, symbol string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(?:` + words + `)[ _:]+(` + symbol + `)$|^(` + symbol + `)[ _:(]+(?:` + words + `)\)?$`)
}

// wideField reads a wide table's heading, and reports whether that names a measure.
func wideField(h heading) (f field, named bool) {
	for _, m := range []measure{inMoney, quantity, gamma, dealtPrice} {
		if affix := affixes[m]; affix.MatchString(h.text) {
			return field{heading: h, measure: m, symbol: affix.ReplaceAllString(h.text, "$1$2")}, true
		}
	}
	if thetaHeading.MatchString(h.text) && !strings.HasPrefix(h.text, "THETA") { // in capitals it is a coin
		return field{heading: h, measure: theta}, true
	}
	return field{heading: h, symbol: h.text}, false
}

// wideFields returns the columns of a table with one for each symbol.
func (s *sheet) wideFields() (fields []field, err error) {
	for i := range s.headings {
		s.headings[i].sense &^= thousands | millions | billions | loss // K and M are symbols here
	}
	said := s.saysQuantities()
	var bare []heading
	valued := map[string]bool{}
	for _, h := range s.wideColumns() {
		f, named := wideField(h)
		switch {
		case named && f.measure == inMoney && said && !h.has(money):
			f.measure = quantity // "position" may be either
		case named:
		case said:
			f.measure = quantity
		default:
			bare = append(bare, h)
		}
		valued[f.symbol] = valued[f.symbol] || f.measure == inMoney
		fields = append(fields, f)
	}
	if others := headingsOf(fields, quantity, gamma); bare != nil && others != nil {
		return nil, fmt.Errorf("line %d: beside %q, %q may be a number of units or a sum of money; add qty or mv to it, "+
			"or put quantities in the file's name", s.table.Skip, others[0].text, bare[0].text)
	}
	if fields == nil {
		return nil, s.noSizes()
	}
	if bare != nil {
		s.assume("the numbers taken as money, since no heading, title or file name says quantities")
	}
	return slices.DeleteFunc(fields, func(f field) bool { return f.measure == quantity && valued[f.symbol] }), nil
}

// noteFields says what the numbers were taken for.
func (s *sheet) noteFields(fields []field, long bool) {
	notes := [...]string{
		inMoney:    "values from %s",
		quantity:   "quantities from %s",
		gamma:      "gamma from %s, as the whole holding's change in quantity for one unit of price",
		theta:      "theta from %s, added up, for a day and in the portfolio's currency",
		dealtPrice: "dealt prices from %s, on the rows with a time of day",
	}
	for m, note := range notes {
		headings := headingsOf(fields, measure(m))
		switch {
		case headings == nil:
		case long:
			s.assume(note, strings.ReplaceAll(list(headings), `", "`, `" less "`))
		case !hasMeasure(fields, quantity, gamma, theta, dealtPrice):
		case len(headings) == 1:
			s.assume(note, list(headings))
		default:
			s.assume(note, fmt.Sprintf("%d columns such as %q", len(headings), headings[0].text))
		}
	}
}
