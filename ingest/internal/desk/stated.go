package desk

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// What the user states comes first: it replaces what a heading says, and no other column keeps that role.

// Columns are those that the user has named, as in package ingest.
type Columns struct {
	Day, Portfolio                                string
	PnL, Loss, Hypothetical, Theoretical, VaR, ES []string
	PIT, Model, Level                             string
	Quantity, Value, Currency, Rate, Side, Lot    string
}

// noCurrency is the column of currencies of a table whose values are all in one.
const noCurrency = "none"

// statement is one flag that names a column.
type statement struct {
	flag, value string
	sense
	// nth counts the earlier flags of its kind.
	nth int
}

func (st statement) String() string { return "--" + st.flag + "-column " + shellWord(st.value) }

func (c Columns) statements() (all []statement) {
	add := func(flag string, s sense, values ...string) {
		for i, value := range values {
			if value != "" && (s != currency || value != noCurrency) {
				all = append(all, statement{flag: flag, value: value, sense: s, nth: i})
			}
		}
	}
	add("day", date|asOf, c.Day)
	add("portfolio", name, c.Portfolio)
	add("pnl", pnl, c.PnL...)
	add("loss", loss, c.Loss...)
	add("hypothetical-pnl", hypothetical, c.Hypothetical...)
	add("theoretical-pnl", theoretical, c.Theoretical...)
	add("var", valueAtRisk, c.VaR...)
	add("es", shortfall, c.ES...)
	add("pit", pit, c.PIT)
	add("model", model, c.Model)
	add("level", confidence, c.Level)
	add("quantity", units, c.Quantity)
	add("value", money, c.Value)
	add("currency", currency, c.Currency)
	add("rate", rate, c.Rate)
	add("side", side, c.Side)
	add("lot", lot, c.Lot)
	return all
}

// Flags returns the flags that name the columns, as Table.Stated has them.
func (c Columns) Flags() (flags []string) {
	for _, st := range c.statements() {
		flags = append(flags, st.String())
	}
	return flags
}

// SharedWithQuotes reports whether a flag also names a column in tables of quotes.
func SharedWithQuotes(flag string) bool {
	return strings.HasPrefix(flag, "--time-column") || strings.HasPrefix(flag, "--symbol-column")
}

func (o *Options) statements() []statement {
	all := o.Columns.statements()
	if day, _, _ := strings.Cut(o.TimeColumn, ","); day != "" && o.Columns.Day == "" {
		all = append(all, statement{flag: "time", value: day, sense: date | asOf})
	}
	if o.SymbolColumn != "" {
		all = append(all, statement{flag: "symbol", value: o.SymbolColumn, sense: symbol})
	}
	return all
}

// split returns the statement's column, and any level after it.
func (st statement) split() (column, level string) {
	if at := strings.LastIndexByte(st.value, '@'); at >= 0 && st.has(risks) {
		if _, err := strconv.ParseFloat(strings.TrimSuffix(st.value[at+1:], "%"), 64); err == nil {
			return st.value[:at], st.value[at+1:]
		}
	}
	return st.value, ""
}

// names reports whether the statement names a column with this heading.
func (st statement) names(text string) bool {
	column, _ := st.split()
	tidy := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	return strings.EqualFold(tidy(column), tidy(text)) || st.value == text
}

// find returns the column that a statement names, or -1. A number does not count in what could be another file's prices.
func (s *sheet) find(st statement) int {
	column, _ := st.split()
	if i := slices.IndexFunc(s.headings, func(h heading) bool { return h.text == column }); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(s.headings, func(h heading) bool { return st.names(h.text) }); i >= 0 {
		return i
	}
	n, _ := strconv.Atoi(column)
	if n < 1 || n > len(s.headings) || (!s.Alone && s.Holds == Anything && !s.couldHold(st, s.headings[n-1])) {
		return -1
	}
	return n - 1
}

// couldHold reports whether a table among several is of the kind that a statement is about.
func (s *sheet) couldHold(st statement, h heading) bool {
	held := s.whyPositions() != "" || s.undated()
	changesSign := slices.ContainsFunc(s.headings, s.changesSign)
	switch {
	case st.has(results | loss | risks | pit | model | confidence):
		return (changesSign || s.holdsFigures()) && len(s.with(symbol)) == 0
	case st.has(date | name):
		return held || changesSign || s.holdsFigures()
	}
	return (held || s.hasLabels()) && !s.holdsFigures() && (s.numeric(h) || !st.has(money|units|rate))
}

// takeStated gives the columns that the user named their senses.
func (s *sheet) takeStated() error {
	all := s.statements()
	columns := make([]int, len(all))
	for i, st := range all {
		columns[i] = s.find(st)
	}
	var outcomes []string
	for i, st := range all {
		if columns[i] < 0 {
			continue
		}
		h := &s.headings[columns[i]]
		if h.stated {
			return fmt.Errorf("%v names a column that another flag names too", st)
		}
		h.state(st.sense)
		h.text = cmp.Or(h.text, fmt.Sprint("column ", h.column+1))
		if _, level := st.split(); level != "" && st.value != h.text {
			h.level = statedLevel(level)
			if h.level == 0 {
				return fmt.Errorf("%v: the level is a confidence or a tail probability, such as 99, 0.975 or 0.01", st)
			}
		}
		if st.has(pnl | loss) {
			outcomes = append(outcomes, cmp.Or(h.label, h.text))
		}
		// Several desks' columns go together by their headings, or else by their order.
		severalDesks := len(s.Columns.PnL)+len(s.Columns.Loss) > 1
		if severalDesks && st.has(results|loss|risks) && !slices.Contains(outcomes, h.label) && st.nth < len(outcomes) {
			h.label = outcomes[st.nth]
		}
		s.Stated = append(s.Stated, st.String())
		s.stated |= st.sense
	}
	s.overrule()
	return nil
}

// state replaces what the heading says of its column, but for its unit and level.
func (h *heading) state(stated sense) {
	if h.label == "" && h.role() == 0 && h.level == 0 && !h.has(yield) {
		h.label = h.text
	}
	h.sense = stated | h.sense&(thousands|millions|billions)
	h.unrecognized = 0
	h.symbolic = false
	h.stated = true
}

// overrule takes the stated roles from the other columns.
func (s *sheet) overrule() {
	taken := s.stated &^ asOf
	if taken.has(pnl | loss) {
		taken |= pnl | yield
	}
	if taken.has(money | units) {
		taken |= money | amount | position | units
	}
	if s.Columns.Currency == noCurrency {
		taken |= currency
	}
	for i := range s.headings {
		h := &s.headings[i]
		says := h.role()
		if says == 0 {
			says = h.sense &^ (results | risks | loss | pit)
		}
		if !h.stated && says.has(taken) && (!says.has(date) || !timeHeading.MatchString(h.text)) {
			h.sense = other | overruled
		}
	}
}

// statedLevel reads a confidence or a tail probability, in percent or as a fraction. It returns 0 for anything else.
func statedLevel(text string) float64 {
	digits, inPercent := strings.CutSuffix(text, "%")
	level, _ := strconv.ParseFloat(digits, 64) // split has checked it
	if inPercent || level >= 1 {
		level /= 100
	}
	if level = tail(level); level <= 0 || level >= 0.5 {
		return 0
	}
	return level
}

// flagFor returns the flag that gives a column a role.
func flagFor(flag string, h heading) string {
	return statement{flag: flag, value: h.argument()}.String()
}

// argument returns what names the column in a flag: its heading, or else its number.
func (h *heading) argument() string { return cmp.Or(h.text, strconv.Itoa(h.column+1)) }

// QuantityFlag returns the flag that reads the table's unread quantities.
func (t *Table) QuantityFlag() string { return flagFor("quantity", heading{text: t.Quantities}) }

// shellWord quotes a text as a shell needs it.
func shellWord(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.@-"
	if strings.Trim(text, plain) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// varFlag returns the flag that makes a column a VaR.
func varFlag(h heading) string {
	return statement{flag: "var", value: h.argument() + "@" + confidenceOf(cmp.Or(h.level, usualLevel))}.String()
}

// suggestedFlags fills in the flags with the likeliest columns, for a refusal.
func (s *sheet) suggestedFlags(holdings bool) string {
	const mostVaRs = 6
	flags := []string{"--as-of YYYY-MM-DD"}
	day, err := s.dateColumn()
	given, _ := s.snapshotDate()
	if err == nil && !s.Snapshot {
		flags[0] = flagFor("day", day)
	} else if given != "" && holdings {
		flags = nil
	}
	numbers := s.where(func(h heading) bool { return h != day && s.numeric(h) && len(s.cells(h)) > 0 && !s.isCounter(h) })
	first := func(flag string, choices ...[]heading) {
		if all := slices.Concat(choices...); len(all) > 0 {
			flags = append(flags, flagFor(flag, all[0]))
		}
	}
	first("portfolio", s.nameColumns())
	if holdings {
		texts := s.where(func(h heading) bool { return h != day && !s.numeric(h) && !h.has(name|date) })
		first("symbol", s.symbolColumns(), texts)
		if counts := s.quantityColumns(); len(counts) > 0 && len(s.valueColumns()) == 0 {
			first("quantity", counts)
		} else {
			// Beside "Value in EUR", a bare "Amount" may count units.
			inCurrency := slices.DeleteFunc(s.valueColumns(), func(h heading) bool { return h.currency == "" })
			first("value", inCurrency, s.valueColumns(), slices.DeleteFunc(numbers, func(h heading) bool { return h.has(price) }))
			other := "--quantity-column"
			if len(counts) > 0 {
				other = flagFor("quantity", counts[0])
			}
			flags = append(flags, "(or "+other+", for a number of units)")
		}
		return strings.Join(flags, " ")
	}
	outcomes := slices.Concat(s.withRole(pnl), s.withRole(results), slices.DeleteFunc(slices.Clone(numbers), s.keepsSign))
	first("pnl", outcomes)
	vars := slices.DeleteFunc(s.withRole(valueAtRisk), s.isFlag)
	if len(vars) == 0 && len(outcomes) > 0 {
		vars = slices.DeleteFunc(numbers, func(h heading) bool {
			return h.role() != 0 || !s.couldBeVaR(outcomes[0], h)
		})
	}
	for _, h := range vars[:min(len(vars), mostVaRs)] {
		flags = append(flags, varFlag(h))
	}
	return strings.Join(flags, " ")
}
