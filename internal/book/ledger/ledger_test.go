package ledger

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

var weekdays = &bars.Calendar{
	Zone:     time.UTC,
	Close:    24 * time.Hour,
	Weekdays: []time.Weekday{time.Monday, time.Tuesday, time.Wednesday, time.Thursday, time.Friday},
}

// weekday returns the nth from Monday 1 January 2024, which is number 0.
func weekday(n int) bars.Day {
	return bars.DayOf(time.Date(2024, 1, 1+n/5*7+n%5, 0, 0, 0, 0, time.UTC))
}

func at(level, loss float64) []figures.Risk { return []figures.Risk{{Level: level, Loss: loss}} }

// send enters the figures of the nth weekday. A result closes its day, as it does for a desk with no quotes.
func send(l *Ledger, n int, msg figures.Message) (Change, error) {
	msg.Day = weekday(n)
	change, err := l.Enter(&msg)
	if msg.HasResult() {
		l.Edit(msg.Day).Closed = true
		l.Reach(msg.Day)
	}
	return change, err
}

func mustSend(t *testing.T, l *Ledger, n int, msg figures.Message) Change {
	t.Helper()
	change, err := send(l, n, msg)
	if err != nil {
		t.Fatalf("day %d: %v", n, err)
	}
	return change
}

// restored returns a new ledger from a snapshot of the given one.
func restored(t *testing.T, l *Ledger) *Ledger {
	t.Helper()
	section := archive.Section{Name: "ledger", Version: 1, Archive: l.Archive}
	snapshot, err := archive.Write([2]int64{}, []archive.Section{section})
	if err != nil {
		t.Fatal(err)
	}
	reader, err := archive.Open(snapshot)
	if err != nil {
		t.Fatal(err)
	}
	fresh := New(weekdays)
	section.Archive = fresh.Archive
	if _, err := reader.Read(section); err != nil {
		t.Fatal(err)
	}
	return fresh
}

func TestTheJudgedLevelIsTheNearestToOnePercentByRatio(t *testing.T) {
	for _, c := range []struct {
		sent []float64
		want float64
	}{
		{nil, 0.01},
		{[]float64{0.025, 0.01, 0.005}, 0.01},
		{[]float64{0.001, 0.025}, 0.025},
		{[]float64{0.025, 0.005}, 0.005},
		{[]float64{0.02, 0.005}, 0.005},
		{[]float64{0.05}, 0.05},
	} {
		l := New(weekdays)
		for day, level := range c.sent {
			mustSend(t, l, day, figures.Message{VaR: at(level, 100), ES: at(0.01, 200)})
		}
		if got := l.Level(); got != c.want {
			t.Errorf("of %v, %v is judged, want %v", c.sent, got, c.want)
		}
	}
}

func TestEnterSaysWhatHasChanged(t *testing.T) {
	for _, c := range []struct {
		name              string
		msg               figures.Message
		changes, corrects bool
	}{
		{"a repeat", figures.Message{VaR: at(0.01, 100), PnL: new(5.0)}, false, false},
		{"another P&L", figures.Message{PnL: new(6.0)}, true, true},
		{"another VaR", figures.Message{VaR: at(0.01, 90)}, true, true},
		{"a further kind of P&L", figures.Message{Hypothetical: new(5.0)}, true, false},
		{"a further level", figures.Message{VaR: at(0.025, 80)}, true, false},
	} {
		l := New(weekdays)
		mustSend(t, l, 0, figures.Message{VaR: at(0.01, 100), PnL: new(5.0)})
		change := mustSend(t, l, 0, c.msg)
		if slices.Contains(change.Days, weekday(0)) != c.changes || change.Corrects != c.corrects {
			t.Errorf("%s gives %+v", c.name, change)
		}
	}
}

func TestAnESIsLeftOutWhileItIsBelowItsVaR(t *testing.T) {
	l := New(weekdays)
	for _, step := range []struct {
		msg  figures.Message
		kept bool
	}{
		{figures.Message{ES: at(0.025, 90)}, true},
		{figures.Message{VaR: at(0.025, 100)}, false},
		{figures.Message{VaR: at(0.025, 90)}, true},
		{figures.Message{ES: at(0.025, 89)}, false},
	} {
		_, err := send(l, 0, step.msg)
		kept := !math.IsNaN(l.Entries[0].ES.At(0.025))
		named := strings.Contains(fmt.Sprint(err), "below its VaR")
		if kept != step.kept || named == step.kept {
			t.Errorf("%+v leaves %v, and says %v", step.msg, l.Entries[0].ES, err)
		}
	}
}

func TestLevelsBeyondTheBoundAreLeftOut(t *testing.T) {
	l := New(weekdays)
	for i := range maxLevels {
		mustSend(t, l, 0, figures.Message{VaR: at(float64(i+1)/100, 100)})
	}
	_, err := send(l, 0, figures.Message{VaR: at(0.3, 100), PnL: new(5.0)})
	if err == nil || len(l.Levels()) != maxLevels || l.Entries[0].Actual != 5 {
		t.Errorf("the levels are %v, the P&L is %v, and the error %v", l.Levels(), l.Entries[0].Actual, err)
	}
}
