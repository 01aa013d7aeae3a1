package ledger

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// sendSign sends a day's P&L, with a VaR that is positive (+), negative (-), zero (0) or lacking (.).
func sendSign(l *Ledger, day int, sign byte) (Change, error) {
	msg := figures.Message{PnL: new(1.0)}
	if loss, has := map[byte]float64{'+': 100, '-': -100, '0': 0}[sign]; has {
		msg.VaR = at(0.01, loss)
	}
	return send(l, day, msg)
}

func withSigns(signs string) *Ledger {
	l := New(weekdays)
	for day := range signs {
		_, _ = sendSign(l, day, signs[day]) // used shows what was left out
	}
	return l
}

// used has a y for each day whose VaR is in use as a loss, and an n for the others.
func used(l *Ledger) string {
	var days strings.Builder
	for _, e := range l.Entries {
		if e.VaR.At(0.01) >= 0 {
			days.WriteByte('y')
		} else {
			days.WriteByte('n')
		}
	}
	return days.String()
}

var signCases = []struct {
	name, signs, used string
	warnings          []string
}{
	{"positive", "++++", "yyyy", nil},
	{"negative", "----", "yyyy", nil},
	{"zero has no sign", "0-0-", "yyyy", nil},
	{"a lone odd one", "++-++", "yynyy", []string{"changes sign on 1 day, first on 2024-01-03, and is left out"}},
	{"odd ones that never last", "+--+--+", "ynnynny", []string{"on 4 days, first on 2024-01-02"}},
	{"a turn that is yet to last", "+++--", "yyynn", []string{"on 2 days, first on 2024-01-04"}},
	{"a turn that lasts", "++----", "yyyyyy", []string{"on 2024-01-03, and the new sign is taken"}},
	{"a turn across days with no sign", "+-.-0-", "yynyyy", []string{"on 2024-01-02, and the new sign is taken"}},
	{"a wrong first one", "-++++", "yyyyy", []string{"on 2024-01-02, and the new sign is taken"}},
	{"a turn and a return", "+---+++", "yyyyyyy", []string{"on 2024-01-02, and the new", "on 2024-01-05, and the new"}},
	{"the old sign after a turn", "+---+-", "yyyyny", []string{"on 2024-01-02, and the new", "1 day, first on 2024-01-05"}},
}

func TestSignsAreTakenAlikeInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range signCases {
		ledgers := []*Ledger{withSigns(c.signs)}
		for range 30 {
			shuffled := New(weekdays)
			for _, day := range random.Perm(len(c.signs)) {
				_, _ = sendSign(shuffled, day, c.signs[day])
			}
			ledgers = append(ledgers, shuffled)
		}
		for i, l := range ledgers {
			if used(l) != c.used || !slices.EqualFunc(l.Warnings(), c.warnings, strings.Contains) {
				t.Errorf("%s, in order %d: %s are used, with the warnings %q", c.name, i, used(l), l.Warnings())
			}
		}
	}
}

func TestSignsGoOnFromASnapshotOfAnyDay(t *testing.T) {
	for _, c := range signCases {
		for cut := range c.signs {
			l := restored(t, withSigns(c.signs[:cut]))
			for day := cut; day < len(c.signs); day++ {
				_, _ = sendSign(l, day, c.signs[day])
			}
			if used(l) != c.used {
				t.Errorf("%s, restored after %d days: %s are used", c.name, cut, used(l))
			}
		}
	}
}

func TestTheConventionOutlastsItsDays(t *testing.T) {
	for _, c := range []struct{ forgotten, next, used string }{
		{"--", "+-", "ny"},
		{"++-", "+-", "yn"},
		{"+---", "+-", "ny"},
		{"--.0", "+-", "ny"},
		{"--", "+++", "yyy"},
	} {
		forgetful := withSigns(c.forgotten)
		forgetful.Forget(len(c.forgotten))
		for _, l := range []*Ledger{forgetful, restored(t, forgetful)} {
			for i := range c.next {
				_, _ = sendSign(l, len(c.forgotten)+i, c.next[i])
			}
			if used(l) != c.used {
				t.Errorf("%s after %s: %s are used, want %s", c.next, c.forgotten, used(l), c.used)
			}
		}
	}
}

func TestATurnAndItsCorrectionNameTheDaysThatTheyChange(t *testing.T) {
	l := withSigns("++-")
	if _, err := sendSign(l, 3, '-'); err == nil || !strings.Contains(err.Error(), "changed sign") {
		t.Errorf("the second day of a new sign says %v", err)
	}
	turn := []bars.Day{weekday(2), weekday(3), weekday(4)}
	change, err := sendSign(l, 4, '-')
	if err != nil || !slices.Equal(change.Days, turn) {
		t.Errorf("the third changes %v, and says %v", change.Days, err)
	}
	change, err = sendSign(l, 4, '+')
	if err != nil || !slices.Equal(change.Days, turn[:2]) || used(l) != "yynny" {
		t.Errorf("its correction changes %v, leaves %s, and says %v", change.Days, used(l), err)
	}
}

func TestEachSeriesHasItsOwnSign(t *testing.T) {
	l := New(weekdays)
	for day := range 2 {
		mustSend(t, l, day, figures.Message{VaR: slices.Concat(at(0.01, 100), at(0.025, -80)), ES: at(0.01, -120)})
	}
	e := l.Entries[1]
	if e.VaR.At(0.01) != 100 || e.VaR.At(0.025) != 80 || e.ES.At(0.01) != 120 {
		t.Errorf("the VaR is %v and the ES %v", e.VaR, e.ES)
	}
}

func TestAnESIsCheckedAgainstAVaRThatATurnBringsIn(t *testing.T) {
	l := withSigns("++--")
	mustSend(t, l, 2, figures.Message{ES: at(0.01, 90)})
	mustSend(t, l, 4, figures.Message{VaR: at(0.01, -100)})
	if es := l.Entries[2].ES; len(es) != 0 {
		t.Errorf("%v is in use below a VaR of 100", es)
	}
}
