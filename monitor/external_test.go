package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

const sent = pair + "[[group.model]]\nname='external'\nkind='external'\nmvar=true\n"

func (d *desk) send(end time.Time, format string, args ...any) error {
	return d.Submit(Submission{Model: "external", Time: end, JSON: fmt.Appendf(nil, format, args...)})
}

func (d *desk) prices(at time.Time, a, b float64) *desk {
	return d.take(bars.Quote{Symbol: "A", Time: at, Bid: a, Ask: a}, bars.Quote{Symbol: "B", Time: at, Bid: b, Ask: b})
}

func TestSubmissionsAreRefusedWithTheirReason(t *testing.T) {
	const sound = `{"type":"forecast","covariance":[[1,0],[0,1]]}`
	d := newDesk(sent).prices(hours(1), 1, 1).prices(hours(1).Add(3*time.Minute+time.Second), 1, 1)
	for _, c := range []struct {
		end             float64
		message, reason string
	}{
		{1.5, sound, "was due by 2024-01-08T01:03:00Z"},
		{2.1, sound, "not the end of a bar"},
		{5 * 24, sound, "in trading hours"},
		{2, `{"type":"forecast","covariance":[[1,2],[2,1]]}`, "not positive definite"},
		{2, `{"type":"forecast","covariance":[[1,0.5],[0,1]]}`, "not symmetric"},
		{2, `{"type":"forecast","covariance":[[1]]}`, "2 rows of 2"},
		{2, `{"type":"forecast","distribution":"t","dof":2,"covariance":[[1,0],[0,1]]}`, "must be above 2"},
		{2, `{"type":"forecast","symbol":"C","draws":[1]}`, "not in the group"},
		{2, `{"type":"forecast","symbol":"A","levels":[0.1,0.5,0.9],"quantiles":[1,0,-1]}`, "must be finite and rise"},
		{2, `{"type":"forecast","mean":"x"}`, "malformed"},
		{2, `{"type":"pit","z":[0.5,1.01]}`, "outside [0, 1]"},
		{2, `{"type":"pit","z":[0.5]}`, "1 values for 2"},
	} {
		if err := d.send(hours(c.end), "%s", c.message); err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s gives %v, want %q", c.message, err, c.reason)
		}
	}
	if len(d.records) > 0 {
		t.Errorf("refused input gave %v", d.lines())
	}
}

func TestPITOfZeroIsAShock(t *testing.T) {
	d := newDesk(sent)
	testbed.Check(t, d.send(hours(1), `{"type":"pit","z":[0,0.5]}`))
	if story := d.story(alerts.Shock); story != "firing Mon 01:00 [A]" {
		t.Error(story)
	}
}

func TestEachFormOfForecastIsScoredAgainstOurBars(t *testing.T) {
	d := newDesk(sent).prices(hours(1), 1, 1)
	testbed.Check(t, d.send(hours(1.5), `{"type":"forecast","covariance":[[1e-6,5e-7],[5e-7,1e-6]]}`))
	testbed.Check(t, d.send(hours(2), `{"type":"forecast","symbol":"a","levels":[0.1,0.5,0.9],"quantiles":[-0.002,0,0.002]}`))
	var draws []string
	for i := range 999 {
		draws = append(draws, fmt.Sprint(0.001*volmodel.Score(float64(i+1)/1000)))
	}
	testbed.Check(t, d.send(hours(2), `{"type":"forecast","symbol":"B","draws":[%s]}`, strings.Join(draws, ",")))
	d.prices(hours(1.5), math.Exp(-0.001), math.Exp(-0.001)).prices(hours(2), 1, 1)
	pits := recordsOf[*PITRecord](d)
	testbed.Near(t, "the conditional PIT", pits[0].Z[1], volmodel.PIT(-0.5/math.Sqrt(0.75)), 1e-9)
	testbed.Near(t, "the Q score", float64(*pits[0].QScore), 0.0625140947, 1e-9)
	testbed.Near(t, "the PIT between the levels 0.5 and 0.9", pits[1].Z[0], 0.7, 0.2)
	testbed.Near(t, "the PIT from draws", pits[1].Z[1], volmodel.PIT(1), 1e-3)
	if mvar := recordsOf[*ForecastRecord](d)[0].MVaR["0.05"]; !(mvar > 0.001 && mvar < 0.0012) {
		t.Errorf("the MVaR is %v", mvar)
	}
	for _, end := range []float64{2.5, 3, 3.5} {
		d.prices(hours(end), 1+end/1000, 1-end/1000)
	}
	testbed.Check(t, d.send(hours(4), `{"type":"forecast","distribution":"t","dof":5,"covariance":[[1e-6,0],[0,1e-6]]}`))
	story := d.prices(hours(4), 1.003, 0.997).story(alerts.ModelSilent)
	if story != "firing Mon 03:30 [A B], resolved Mon 04:00 [A B]" {
		t.Error(story)
	}
}

func TestReconfiguringResolvesOnlyTheAlertsOfModelsThatGo(t *testing.T) {
	other := strings.Replace(plain, "'plain'", "'other'", 1)
	quotes := market(1, 18, 3*time.Minute, storm)
	cut := slices.IndexFunc(quotes, func(q bars.Quote) bool { return q.Time.After(storm.Until) })
	d, c := newDesk(pair+plain+other).take(quotes[:cut]...), load(pair+plain)
	standing := d.Status().Standing
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
	d.restart()
	d.take(quotes[cut : cut+30]...)
	left := d.Status().Standing
	if len(left) == 0 || len(left) >= len(standing) ||
		slices.ContainsFunc(left, func(a alerts.Alert) bool { return a.Model == "other" }) {
		t.Errorf("%v stood, and now %v", standing, left)
	}
	isOther := func(line string) bool { return strings.Contains(line, `"other"`) }
	same(t, slices.DeleteFunc(d.take(quotes[cut+30:]...).lines(), isOther), newDesk(pair+plain).take(quotes...).lines())
}

func TestNewSymbolKeepsWhatIsKnownOfTheOthers(t *testing.T) {
	quotes := market(1, 9, 3*time.Minute)
	cut := len(quotes) - 500
	d, c := newDesk(pair+plain).take(quotes[:cut]...), load(strings.Replace(pair, "'B'", "'B','C'", 1)+plain)
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
	last := recordsOf[*BarRecord](d)
	d.records = nil
	d.take(quotes[cut:]...)
	pits := recordsOf[*PITRecord](d)
	if len(pits) < 20 || !pits[0].Time.After(last[len(last)-1].Time) || math.IsNaN(pits[0].Z[1]) {
		t.Errorf("the records go on with %v", d.lines()[:3])
	}
}
