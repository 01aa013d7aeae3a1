package config

import (
	"reflect"
	"strings"
	"testing"
)

func TestFaultsOfInstruments(t *testing.T) {
	adjustment := func(keys string) string { return "adjustment = [\n{" + keys + "}]" }
	const split = "symbol='A', trading_day='2020-08-31', factor=0.25"
	for _, test := range []struct{ text, want string }{
		{"returns = 'diff'", `line 4: group.returns: "diff" is not valid here; choose from log, difference`},
		{
			adjustment("symbol='Z', trading_day='2020-08-31', factor=2"),
			`line 5: group.adjustment: symbol "Z" is not in the group`,
		},
		{adjustment("symbol='A', factor=2"), "line 5: group.adjustment: give a trading_day"},
		{adjustment("symbol='A', trading_day='31/08/2020', factor=2"), "line 5: "},
		{adjustment("symbol='A', trading_day='2020-08-31'"), "line 5: group.adjustment: give a factor"},
		{adjustment("symbol='A', trading_day='2020-08-31', factor=nan"), "line 5: group.adjustment: give a factor"},
		{
			adjustment("symbol='A', trading_day='2020-08-31', factor='4:1'"),
			"line 5: group.adjustment.factor: must be a number",
		},
		{adjustment("symbol='A', trading_day='2020-08-31', shift=1"), "line 5: group.adjustment: shift is only for"},
		{adjustment(split + "},\n{" + split), "line 6: group.adjustment: A on 2020-08-31 comes twice"},
	} {
		if _, err := load(oneGroup + test.text); err == nil || !strings.Contains(err.Error(), "f.toml "+test.want) {
			t.Errorf("%q:\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}

func TestAdjustmentsLoadAlikeHoweverWritten(t *testing.T) {
	want, err := load(oneGroup + "adjustment = [{symbol='A', trading_day='2020-08-31', factor=4.0}]")
	if err != nil {
		t.Fatal(err)
	}
	stored, err := want.TOML()
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		string(stored),
		oneGroup + "[[group.adjustment]]\nsymbol='a'\ntrading_day=2020-08-31\nfactor=4",
	} {
		if got, err := load(text); err != nil || !reflect.DeepEqual(got.Groups, want.Groups) {
			t.Errorf("%s\ngives %+v, %v", text, got, err)
		}
	}
}
