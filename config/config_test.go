package config

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

var testKinds = []Kind{
	{
		Name:          "riskmetrics",
		Horizons:      []string{"bar", "day"},
		Distributions: []string{"normal", "t"},
		Means:         []string{"ma1", "zero"},
		Calibrated:    true,
		BarWarmup:     96,
		DayWarmup:     40,
	},
	{
		Name:          "var-rv",
		Horizons:      []string{"day"},
		Distributions: []string{"normal"},
		Means:         []string{"zero"},
		Realized:      true,
		DayWarmup:     40,
	},
	{
		Name:          "garch",
		Horizons:      []string{"bar"},
		Distributions: []string{"normal"},
		Means:         []string{"constant"},
		Params:        []string{"omega"},
		BarWarmup:     500,
	},
}

const (
	oneGroup = "[[group]]\nname = 'g'\nsymbols = ['A', 'B', 'C']\n"
	oneModel = oneGroup + "[[group.model]]\nname = 'm'\nkind = 'riskmetrics'\n"
)

func load(text string) (*Config, error) {
	return Load(Sources{Name: "f.toml", TOML: []byte(text), Kinds: testKinds})
}

func TestFaultsNameTheLineAndTheChoices(t *testing.T) {
	for _, test := range []struct{ text, want string }{
		{"[bars]\nintervall = '1h'", `line 2: unknown key "bars.intervall"; choose from interval, wait,`},
		{"[barz]\nx = 1", `line 1: unknown key "barz"; choose from nats,`},
		{"[bars]\ninterval = '7m'", "line 2: bars.interval: 7m must be whole seconds and divide a day"},
		{"[bars]\ninterval = 30", `line 2: "30" is not a length of time`},
		{"[bars]\n\ncalendar = 'moon'", "line 3: unknown calendar \"moon\"; choose from fx,"},
		{"[bars.calendar]\nzone = 'Mars'", `line 2: bars.calendar.zone: "Mars" is not an IANA zone`},
		{"[bars]\ncalendar = {open = '25:00'}", `line 2: bars.calendar.open: "25:00" is not a time of day`},
		{"[nats]\nsubjects = ['>']", "line 2: nats.subjects: \">\" would take in"},
		{"[nats]\nprefix = 'a b'", "line 2: nats.prefix"},
		{"[[group]]\nname = 'a.b'\nsymbols = ['A']", "line 2: group.name: \"a.b\" must be"},
		{"[[group]]\nname = 'a'\nsymbols = ['EUR/USD', 'eurusd']", `line 3: group.symbols: "eurusd" comes twice`},
		{"[[group]]\nname = 'a'\nsymbols = ['7203', '７２０３']", `line 3: group.symbols: "７２０３" comes twice`},
		{"[[group]]\nname = 'a'", "line 1: group.symbols: a group holds 1 to 5000"},
		{oneGroup + oneGroup, `line 5: group.name: "g" comes twice`},
		{oneModel + "decay = 1", "line 7: group.model.decay: 1 must lie above 0 and below 1"},
		{oneModel + "decay = nan", "line 7: group.model.decay"},
		{oneModel + "decay = 'fast'", "line 7: group.model.decay: must be a number"},
		{oneModel + "warmup = 2", "line 7: group.model.warmup: 2 is too short"},
		{oneModel + "mean = 'ar'", "line 7: group.model.mean: \"ar\" is not valid here; choose from ma1, zero"},
		{oneModel + "dekay = 0.9", `line 7: unknown key "group.model.dekay"; choose from name, kind,`},
		{
			oneGroup + "[[group.model]]\nname = 'm'",
			"line 4: group.model.kind: \"\" is not valid here; choose from riskmetrics,",
		},
		{
			oneGroup + "[[group.portfolio]]\nname = 'p'\nweights = {Z = 1}",
			`line 6: group.portfolio.weights: "Z" is not in the group`,
		},
		{
			oneGroup + "model = [{name = 'm', kind = 'garch',\nparams = {A = {mu = 0}}}]",
			"line 5: group.model.params.a: give exactly mu, omega",
		},
	} {
		if _, err := load(test.text); err == nil || !strings.Contains(err.Error(), "f.toml "+test.want) {
			t.Errorf("%q:\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}

func TestDefaults(t *testing.T) {
	c, err := load(oneGroup)
	if err != nil {
		t.Fatal(err)
	}
	bar, day := c.Groups[0].Models[0], c.Groups[0].Models[1]
	if !bar.Seasonal || !bar.Calibrate || bar.Mean != "ma1" || bar.FalseAlarmsPerYear != 4 || bar.Warmup != 96 || !bar.Alerts {
		t.Errorf("riskmetrics: %+v", bar)
	}
	if day.Name != "realized" || day.Seasonal || day.Calibrate || day.FalseAlarmsPerYear != 1 || day.Warmup != 40 {
		t.Errorf("realized: %+v", day)
	}
	if _, err := load(""); !errors.Is(err, ErrNoGroup) {
		t.Errorf("an empty file gives %v", err)
	}
}

func TestFlagsBeatEnvironmentBeatsFile(t *testing.T) {
	env := map[string]string{"PITWATCH_BARS_INTERVAL": "10m", "PITWATCH_BARS_WAIT": "0s"}
	c, err := Load(Sources{
		TOML: []byte("[bars]\ninterval = '5m'\nwait = '1m'\nmax_jump = 0.5"), Kinds: testKinds,
		Getenv: func(name string) string { return env[name] }, Interval: Duration{time.Hour}, Symbols: []string{"A"},
	})
	if err != nil {
		t.Fatal(err)
	}
	if b := c.Bars; b.Interval.Duration != time.Hour || b.Wait.Duration != 0 || b.MaxJump != 0.5 ||
		c.Groups[0].Name != "default" {
		t.Errorf("%+v", c)
	}
}

func TestSettingsInForceLoadAgain(t *testing.T) {
	want, err := load("\ufeff[bars]\ncalendar = '24x7'\n[[backtest.event]]\nname = 'fall'\nbelow = 0\n" + oneModel +
		"calibrate = false\n" +
		"[[group.portfolio]]\nname = 'p'\nweights = {a = 1, B = -1}")
	if err != nil {
		t.Fatal(err)
	}
	text, err := want.TOML()
	if err != nil {
		t.Fatal(err)
	}
	got, err := load(string(text))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s\n%s", err, diff, text)
	}
}

func TestReleasesComeFromTheSettingsAndFromFiles(t *testing.T) {
	const kind = "[[group]]\nname='g'\nsymbols=['A']\n[[group.model]]\nname='m'\nkind='external'\n"
	for _, test := range []struct{ file, want string }{
		{
			"time,event\n2024-03-08T13:30:00Z,payrolls\n2024-03-20T18:00:00Z,fomc\n",
			"fomc 03-20 18:00, payrolls 02-02 13:30 03-08 13:30, ",
		},
		{
			"\ufeffDates\r\n\r\n\"payrolls\";2024-03-08 08:30-05:00\r\n;\r\npayrolls;2024-02-02T13:30Z\r\n",
			"payrolls 02-02 13:30 03-08 13:30, ",
		},
		{"time,event\n2024-03-08T13:30:00,payrolls\n", "row 2: \"2024-03-08T13:30:00\" is not a time with its offset"},
		{"2024-03-08T13:30:00Z\n", "row 1 names no release"},
	} {
		sources := Sources{
			TOML: []byte(kind + "[[release]]\nname='payrolls'\ntimes=['2024-02-02T13:30:00Z']\n[[release]]\nfile='r.csv'"),
			Kinds: []Kind{
				{Name: External, Horizons: []string{"bar"}, Distributions: []string{"normal"}, Means: []string{"zero"}},
			},
			ReadFile: func(string) ([]byte, error) { return []byte(test.file), nil },
		}
		c, err := Load(sources)
		got := fmt.Sprint(err)
		if err == nil {
			got = ""
			for _, r := range c.Groups[0].Releases {
				got += r.Name
				for _, at := range r.Times {
					got += at.Format(" 01-02 15:04")
				}
				got += ", "
			}
			sources.TOML, _ = c.TOML()
			if again, err := Load(sources); err != nil || !reflect.DeepEqual(again, c) {
				t.Errorf("the settings do not load again: %v", err)
			}
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%q gives %s", test.file, got)
		}
	}
}
