package config

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// twoGroups takes six lines.
const twoGroups = oneGroup + "[[group]]\nname = 'h'\nsymbols = ['D', 'EUR/USD']\n"

func TestFaultsOfAFirmsBooks(t *testing.T) {
	const p, q, instrument = "[[portfolio]]\nname = 'p'\n", "[[portfolio]]\nname = 'q'\n", "[[instrument]]\n"
	for _, test := range []struct{ text, want string }{
		{p + "groups = ['g', 'x']", `line 9: portfolio.groups: there is no group "x"; choose from g, h`},
		{p + "group = 'g'\ngroups = ['h']", "line 10: portfolio.groups: give group or groups, not both"},
		{"[[group.portfolio]]\nname = 'p'\ngroups = ['g']", `line 9: group.portfolio.groups: the portfolio stands in group "h"`},
		{p + "parent = 'q'", `line 9: portfolio.parent: there is no portfolio "q"`},
		{p + "parent = 'p'", "line 9: portfolio.parent: the parents make a circle: p under p"},
		{
			p + "parent = 'q'\n" + q + "parent = 'r'\n[[portfolio]]\nname = 'r'\nparent = 'p'",
			"line 15: portfolio.parent: the parents make a circle: r under p under q under r",
		},
		{p + "group = 'g'\n" + p + "group = 'h'\n" + q + "parent = 'p'", `line 15: portfolio.parent: 2 portfolios are named "p"`},
		{p + "group = 'g'\nweights = {A = 1}\n" + q + "parent = 'p'", "line 10: portfolio.weights: a parent holds the sum"},
		{p + "groups = ['g', 'h']\nweights = {Z = 1}", `line 10: portfolio.weights: "Z" is not in`},
		{p + "groups = ['g', 'h']\n" + p, `line 11: portfolio.name: "p" comes twice`},
		{"[[portfolio]]\nname = 'g'\ngroups = ['g', 'h']", `line 8: portfolio.name: "g" is a group's name`},
		{p + "groups = ['g', 'h']\ncalendar = 'moon'", `line 10: unknown calendar "moon"`},
		{p + "group = 'g'\ncalendar = {zone = 'Mars'}", `line 10: portfolio.calendar.zone: "Mars" is not an IANA zone`},
		{"currency = 'dollars'", `line 7: group.currency: currency "dollars" is not a code in capitals`},
		{instrument + "symbol = 'Z'", `line 7: instrument: no group has the symbol "Z"`},
		{instrument + "kind = 'asset'", "line 7: instrument: give a symbol, or a file"},
		{instrument + "symbol = 'A'\nkind = 'future'", `line 7: instrument: kind "future" is not valid here; choose from asset,`},
		{instrument + "symbol = 'A'\ncurrency = 'GBp'", `line 7: instrument: currency "GBp" is not a code in capitals`},
		{instrument + "symbol = 'A'\nmultiplier = 0", "line 7: instrument: multiplier 0 must be from"},
		{instrument + "symbol = 'A'\nmultiplier = nan", "line 7: instrument: multiplier NaN must be from"},
		{instrument + "symbol = 'A'\n" + instrument + "symbol = 'a'", `line 9: instrument: "a" comes twice`},
		{instrument + "symbol = 'A'\nfile = 'i.csv'", "line 9: instrument.file: give a file or the other keys, not both"},
		{"[[group.instrument]]\nsymbol = 'A'", `line 7: group.instrument: "A" is not in the group`},
	} {
		if _, err := load(twoGroups + test.text); err == nil || !strings.Contains(err.Error(), "f.toml "+test.want) {
			t.Errorf("%q:\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}

func loadInstruments(file string) (*Config, error) {
	read := func(string) ([]byte, error) {
		if file == "" {
			return nil, fs.ErrNotExist
		}
		return []byte(file), nil
	}
	return Load(Sources{TOML: []byte(twoGroups + "[[instrument]]\nfile = 'i.csv'"), Kinds: testKinds, ReadFile: read})
}

func TestInstrumentsOfAFileLoadAsThoseOfTheSettings(t *testing.T) {
	want, err := load(twoGroups + "[[instrument]]\nsymbol = 'A'\nkind = 'contract'\ncurrency = 'USD'\nmultiplier = 50\n" +
		"[[instrument]]\nsymbol = 'EUR/USD'\nmultiplier = 1e5\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{
		"symbol,kind,currency,multiplier\nA,contract,USD,50\nEURUSD,,,100000\n",
		"\ufeffMultiplier;Symbol;Currency;Kind;Name\r\n\r\n50; a ;USD;Contract;\"An index; large\"\r\n;;\r\n1e5;eur/usd\r\n",
	} {
		got, err := loadInstruments(file)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", file, err, diff)
		}
	}
}

func TestFaultsInAFileOfInstrumentsNameItsLine(t *testing.T) {
	for _, test := range []struct{ file, want string }{
		{"", "file does not exist"},
		{"symbol,kind\n", "it holds no instrument"},
		{"A,contract,USD,50\n", `line 1: the header has "A" and no "symbol"`},
		{"symbol,multipler\nA,50\n", `line 1: the header has "multipler" and no`},
		{"symbol,kind,kind\nA,asset,asset\n", `line 1: the column "kind" comes twice`},
		{"symbol,multiplier\nA,1\nB,1,000\n", "line 3: it has more cells than the header"},
		{"symbol;multiplier\nA;fifty\n", `line 2: multiplier "fifty" is not a plain number`},
		{"symbol,currency\nA,USD\n\nZ,USD\n", `line 4: no group has the symbol "Z"`},
		{"symbol,currency\nA,USD\nA,EUR\n", `line 3: "A" comes twice`},
	} {
		if _, err := loadInstruments(test.file); err == nil || !strings.Contains(err.Error(), "i.csv: "+test.want) {
			t.Errorf("%q:\n got %v\nwant %s", test.file, err, test.want)
		}
	}
}

func TestPortfolioRunsBesideItsGroupUnlessItNeedsMore(t *testing.T) {
	want, err := load(twoGroups + "[[group]]\nname = 'unused'\nsymbols = ['E']\n" + `
[[instrument]]
symbol = "D"
multiplier = 10
[[portfolio]]
name = "firm"
[[portfolio]]
name = "division"
parent = "firm"
[[portfolio]]
name = "child"
groups = ["g"]
parent = "division"
[[portfolio]]
name = "same days"
group = "g"
calendar = "fx"
[[portfolio]]
name = "own days"
group = "h"
calendar = "nyse"
parent = "firm"
[[portfolio]]
name = "no quotes"
`)
	if err != nil {
		t.Fatal(err)
	}
	var places []string
	for _, g := range want.Groups {
		for _, p := range g.Portfolios {
			places = append(places, fmt.Sprint(Label(g.Name), "/", p.Name, p.Groups))
		}
		for _, source := range g.Sources {
			places = append(places, fmt.Sprint("source ", source.Name, " with ", len(source.Portfolios)))
		}
	}
	const placed = "g/child[], g/same days[], /firm[g h], /division[g], /own days[h], /no quotes[], " +
		"source g with 1, source h with 0"
	if got := strings.Join(places, ", "); got != placed {
		t.Errorf("got %s\nwant %s", got, placed)
	}

	text, err := want.TOML()
	if err != nil {
		t.Fatal(err)
	}
	got, err := load(string(text))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("the settings in force do not load again: %v\n%s", err, diff)
	}
}
