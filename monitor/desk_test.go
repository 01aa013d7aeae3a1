package monitor

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// desk is a monitor, and all that it has said.
type desk struct {
	*Monitor
	records []Record
	notices []Notice
}

func load(text string) *config.Config {
	return testbed.Must(config.Load(config.Sources{TOML: []byte(text), Kinds: Kinds()}))
}

func newDesk(text string) *desk {
	c, d := load(text), &desk{}
	d.Monitor = testbed.Must(New(c.Bars, c.Groups[0], d.output()))
	return d
}

func (d *desk) output() Output {
	return Output{
		Record: func(r Record) { d.records = append(d.records, r) },
		Notice: func(n Notice) { d.notices = append(d.notices, n) },
	}
}

func (d *desk) restart() {
	m, _, err := Restore(testbed.Must(d.Snapshot(Position{})), d.output())
	d.Monitor = testbed.Must(m, err)
}

func (d *desk) take(quotes ...bars.Quote) *desk {
	for _, q := range quotes {
		d.Quote(slices.Index(d.group.Symbols, q.Symbol), &q, time.Time{})
	}
	return d
}

func (d *desk) lines() (lines []string) {
	for _, r := range d.records {
		lines = append(lines, string(testbed.Must(json.Marshal(r))))
	}
	return lines
}

func recordsOf[T Record](d *desk) (all []T) {
	for _, r := range d.records {
		if t, ok := r.(T); ok {
			all = append(all, t)
		}
	}
	return all
}

// story lists the alerts of one kind.
func (d *desk) story(kind alerts.Kind) string {
	var stages []string
	for _, a := range recordsOf[*AlertRecord](d) {
		if a.Kind == kind {
			stages = append(stages, fmt.Sprint(a.Status, " ", a.Time.Format("Mon 15:04"), " ", a.Symbols))
		}
	}
	return strings.Join(stages, ", ")
}

const (
	pair  = "[[group]]\nname='g'\nsymbols=['A','B']\n"
	plain = "[[group.model]]\nname='plain'\nkind='riskmetrics'\ndecay=0.94\ncorrelation_decay=0.94\n" +
		"mean='zero'\nseasonal=false\ncalibrate=false\n"
)

// monday is 00:00 UTC, five hours after the week has opened.
var monday = time.Date(2024, 1, 8, 0, 0, 0, 0, time.UTC)

func hours(n float64) time.Time { return monday.Add(time.Duration(n * float64(time.Hour))) }

func market(seed uint64, days int, every time.Duration, breaks ...simulate.Break) (quotes []bars.Quote) {
	m := simulate.Market{
		Symbols:     []string{"A", "B"},
		Calendar:    newDesk(pair).grid.Calendar,
		Seed:        seed,
		Every:       every,
		Correlation: 0.5,
		Breaks:      breaks,
	}
	for q := range m.Quotes(monday, monday.AddDate(0, 0, days)) {
		quotes = append(quotes, *q)
	}
	return quotes
}

func same(t testing.TB, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("record %d is\n%s\nwant\n%s", i, got[i], want[i])
		}
	}
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %d records, want %d", len(got), len(want))
	}
}

// everyKind has a model of each kind, each quick to warm up.
func everyKind() string {
	text := pair + "[[group.portfolio]]\nname='spread'\nweights={A=1,B=-1}\n" + plain +
		"[[group.model]]\nname='chosen'\nkind='riskmetrics'\ndistribution='t'\nchoose_decay='likelihood'\n" +
		"window=100\nrefit_every=100\nwarmup=20\n"
	for _, k := range Kinds() {
		text += fmt.Sprintf("[[group.model]]\nname=%q\nkind=%[1]q\n", k.Name)
		switch {
		case k.Name == config.External:
			text += "mvar=true\ncalibrate=true\n"
		case k.Horizons[0] == config.HorizonDay:
			text += "warmup=4\nrefit_every=2\n"
		default:
			text += "warmup=100\nwindow=150\nrefit_every=120\n"
		}
	}
	return text
}

// live feeds quotes as they are stamped, with a forecast of the external model for
// each bar and the clock marks that fall due. between is called before each quote.
func (d *desk) live(quotes []bars.Quote, between func(i int)) *desk {
	for i, q := range quotes {
		if between != nil {
			between(i)
		}
		d.silence(q.Time)
		d.Quote(slices.Index(d.group.Symbols, q.Symbol), &q, q.Time)
		if i%5 == 0 {
			end, _ := d.grid.NextBar(q.Time.Add(d.grid.Interval))
			forecast := []byte(`{"type":"forecast","covariance":[[8e-7,4e-7],[4e-7,8e-7]]}`)
			_ = d.Submit(Submission{Model: "external", Time: end, JSON: forecast}) // where there is one
		}
	}
	return d
}

func (d *desk) silence(until time.Time) {
	for next := d.NextMark(); !next.IsZero() && next.Before(until); next = d.NextMark() {
		d.Mark(next.Add(time.Second))
	}
}
