package daemon

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestWhichSettingsClash(t *testing.T) {
	const (
		deskA = "[[portfolio]]\nname = 'a'\n"
		deskB = "[[portfolio]]\nname = 'b'\n"
	)
	firm := fx + metals + "[[portfolio]]\nname = 'firm'\n" +
		"[[portfolio]]\nname = 'desk'\nparent = 'firm'\ngroups = ['fx', 'metals']\n"
	const (
		child    = "[[portfolio]]\nname = 'gold'\ngroup = 'metals'\n"
		contract = "[[instrument]]\nsymbol = 'XAUUSD'\nkind = 'contract'\nmultiplier = 100\n"
		books    = "in group =portfolios, books is "
	)
	on := func(groups string) string { return strings.Replace(firm, "'fx', 'metals'", groups, 1) }
	subjects := func(list string) string { return "[nats]\nsubjects = [" + list + "]\n" }
	for _, c := range []struct {
		name, here, there string
		// want has the start of each difference.
		want []string
	}{
		{name: "the same", here: fx, there: fx},
		{name: "other groups", here: fx, there: metals},
		{name: "one more group", here: fx + metals, there: fx},
		{name: "other models", here: fx, there: fx + "model = [{name = 'rm', kind = 'riskmetrics'}]"},
		{name: "subjects in another order", here: subjects("'a', 'b'") + fx, there: subjects("'b', 'a'") + fx},
		{name: "portfolios in another order", here: deskA + deskB, there: deskB + deskA},
		{
			name: "other subjects", here: subjects("'a'") + fx, there: subjects("'b'") + metals,
			want: []string{"nats.subjects is [a] here and [b] there"},
		},
		{
			name: "other symbols", here: fx + metals, there: fx + strings.Replace(metals, "XAU", "XAG", 1),
			want: []string{"in group metals, symbols is [XAUUSD] here and [XAGUSD] there"},
		},
		{
			name:  "a key of [bars]",
			here:  "[bars]\nstale_after = '2h'\n" + fx + metals,
			there: "[bars]\nstale_after = '3h'\n" + fx + metals,
			want:  []string{"in group fx, bars.stale_after is 2h", "in group metals, bars.stale_after is 2h"},
		},
		{name: "other portfolios with no group", here: deskA, there: deskB, want: []string{"in group "}},
		{name: "another currency for a portfolio with no group", here: deskA, there: deskA + "currency = 'EUR'"},
		{name: "a book's groups in another order", here: firm, there: on("'metals', 'fx'")},
		{
			name: "other groups for a book", here: firm + "calendar = 'nyse'", there: on("'fx'") + "calendar = 'nyse'",
			want: []string{books},
		},
		{name: "another currency for a book", here: firm, there: firm + "currency = 'EUR'", want: []string{books}},
		{name: "another calendar for a book", here: firm, there: firm + "calendar = 'nyse'", want: []string{books}},
		{name: "another child", here: firm + child, there: firm + child + "parent = 'firm'", want: []string{books}},
		{
			name: "another instrument in a source", here: firm, there: firm + contract,
			want: []string{"in group =portfolios, metals.instruments is [] here and [XAUUSD (contract, "},
		},
		{
			name: "another currency for a source", here: firm,
			there: strings.Replace(firm, metals, metals+"currency = 'USD'\n", 1),
			want:  []string{"in group =portfolios, metals.currency is none here and USD there"},
		},
		{
			name: "other symbols in a source", here: firm, there: strings.Replace(firm, "XAU", "XAG", 1),
			want: []string{"in group metals, symbols is"},
		},
	} {
		here := claimOf(load(t, c.here))
		there := claimOf(load(t, c.there))
		if got := differences(here, there); !slices.EqualFunc(got, c.want, strings.HasPrefix) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
		if back := differences(there, here); len(back) != len(c.want) {
			t.Errorf("%s: the other daemon finds %q", c.name, back)
		}
	}
}

func TestAKeyThatAnotherReleaseLacksIsNoClash(t *testing.T) {
	older := claimOf(load(t, fx))
	newer := claimOf(load(t, fx))
	newer.Groups["fx"]["bars.new_key"] = "1"
	if got := slices.Concat(differences(newer, older), differences(older, newer)); len(got) > 0 {
		t.Error(got)
	}
}

func TestLongSettingsThatDifferAtTheEndStayApart(t *testing.T) {
	long := "a" + strings.Repeat("é", 1000)
	first, second := abbreviate(long+"1"), abbreviate(long+"2")
	if first == second || len(first) > 420 || !utf8.ValidString(first) {
		t.Errorf("got %q and %q", first, second)
	}
}
