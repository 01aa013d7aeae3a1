package desk

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// pitwatch's own table of days is a desk's table like any other, but for what is in this file.

// valuations are the P&L of the holdings, as pitwatch valued them.
var valuations = []figure{
	{role: valued, key: "positions_pnl", label: "P&L of the opening holdings"},
	{role: valued, key: "traded_pnl", label: "P&L of the holdings as traded"},
}

// exactly returns the column with one of pitwatch's own headings, or none.
func (s *sheet) exactly(key string) []heading {
	found := s.where(func(h heading) bool { return strings.EqualFold(strings.ReplaceAll(h.text, " ", "_"), key) })
	return found[:min(len(found), 1)]
}

// recognizeExport marks the columns of the valuations, if the table has both.
func (s *sheet) recognizeExport() {
	found := slices.Concat(s.exactly(valuations[0].key), s.exactly(valuations[1].key))
	s.exported = len(found) == len(valuations)
	if !s.exported {
		return
	}
	for _, h := range found {
		s.headings[h.column].sense = valued
	}
}

// valuationColumns returns those of an export.
func (s *sheet) valuationColumns() (columns []column) {
	if !s.exported {
		return nil
	}
	for _, f := range valuations {
		columns = append(columns, column{figure: f, heading: s.exactly(f.key)[0]})
	}
	return columns
}

// exactRisk is a VaR or an ES with its tail probability, as a message has it.
var exactRisk = regexp.MustCompile(`^(?:var|es)_(0\.[0-4]\d*|\d(?:\.\d+)?e-\d+)$`)

// exactLevel returns the level of a heading such as var_0.0125, or 0.
func exactLevel(text string) float64 {
	parts := exactRisk.FindStringSubmatch(text)
	if parts == nil {
		return 0
	}
	level, _ := strconv.ParseFloat(parts[1], 64) // the pattern has checked it
	return level
}

// unescape takes off the apostrophe with which an export keeps a spreadsheet from reading text as a formula.
func (s *sheet) unescape(b *body) {
	if !s.exported || strings.HasPrefix(s.source.Origin, "Parquet") {
		return
	}
	for _, l := range b.labels {
		for i, text := range l.texts {
			l.texts[i] = strings.TrimPrefix(text, "'")
		}
	}
}

// qualifyByGroup returns a column that tells portfolios of one name apart, and the account of each of its texts.
// A portfolio is addressed by its group if the configuration has it there. Otherwise two that share a day are
// named as fx/rates, and a name whose groups share no day is one portfolio that has moved.
func (s *sheet) qualifyByGroup(b *body, names, groups *labels) (*labels, map[string]rows.Account) {
	type nameDay struct {
		name int32
		day  bars.Day
	}
	groupOn, shared := map[nameDay]int32{}, map[int32]bool{}
	for row, name := range names.rows {
		at := nameDay{name, b.day(int32(row))}
		if other, known := groupOn[at]; known && other != groups.rows[row] {
			shared[name] = true
		}
		groupOn[at] = groups.rows[row]
	}
	qualified, accounts := &labels{heading: names.heading}, map[string]rows.Account{}
	keys := map[[2]int32]string{}
	for row, name := range names.rows {
		pair := [2]int32{name, groups.rows[row]}
		key, known := keys[pair]
		if !known {
			account := s.accountOf(names.texts[name], groups.texts[pair[1]], shared[name])
			key = account.Name
			if account.Group != "" {
				key += "\x00" + account.Group
			}
			keys[pair], accounts[key] = key, account
		}
		qualified.add([]byte(key))
	}
	return qualified, accounts
}

func (s *sheet) accountOf(name, group string, shared bool) rows.Account {
	switch {
	case name == "" || group == "":
		return rows.Account{Name: name}
	case s.InGroup != nil && s.source.Given == "" && s.InGroup(group, name):
		return rows.Account{Name: name, Group: group}
	case !shared:
		return rows.Account{Name: name}
	}
	s.assume("%q of the group %q taken as %q, since another group has one of that name", name, group, group+"/"+name)
	return rows.Account{Name: group + "/" + name}
}
