package demo

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

func TestTheDeskIsWarnedBeforeItsLossesAndStaysAtFaultWhateverTheSeed(t *testing.T) {
	seeds := uint64(3)
	if testbed.Long() {
		seeds = 40
	}
	c := testbed.Must(config.Load(config.Sources{TOML: []byte(Settings()), Kinds: monitor.Kinds()}))
	for seed := range seeds {
		var got []alerts.Alert
		keep := func(r monitor.Record) { got = append(got, r.(*monitor.AlertRecord).Alert) }
		m := testbed.Must(monitor.New(c.Bars, c.Groups[0], monitor.Output{Types: []string{"alert"}, Record: keep}))
		for in := range deskChapter(testbed.Must(monitor.Grid(c.Bars)).Calendar, seed).inputs(deskEnds) {
			if !strings.HasPrefix(in.subject, quoteSubjects) {
				testbed.Check(t, m.Figures("g10", in.data, time.Time{}))
				continue
			}
			var q bars.Quote
			testbed.Check(t, json.Unmarshal(in.data, &q))
			m.Quote(slices.Index(c.Groups[0].Symbols, q.Symbol), &q, time.Time{})
		}
		got = slices.DeleteFunc(got, func(a alerts.Alert) bool { return a.Time.Before(deskBegins) })
		breach := slices.IndexFunc(got, func(a alerts.Alert) bool {
			return a.Kind == alerts.VaRBreach && a.Status == alerts.Firing
		})
		warning := slices.IndexFunc(got, func(a alerts.Alert) bool { return a.Kind == alerts.VaRUnderstated })
		if warning < 0 || breach < 0 ||
			got[warning].Time.Before(choppy) || got[warning].Time.After(falls) || got[breach].Time.Before(falls) ||
			slices.ContainsFunc(got[:breach], func(a alerts.Alert) bool { return a.Kind == alerts.VaRZone }) {
			t.Errorf("seed %d tells %v", seed, got)
		}
		if !slices.ContainsFunc(m.Status().Standing, func(a alerts.Alert) bool { return a.Kind == alerts.VaRUnderstated }) {
			t.Errorf("with seed %d the desk ends with %v", seed, m.Status().Standing)
		}
	}
}
