package book

import (
	"math"
	"testing"
)

// quoted is a day with a realized variance and no P&L of the desk's.
func quoted(y float64) outcome { return outcome{y: [sources]float64{y, math.NaN(), 0}} }

// unquoted is a day with a P&L and no realized variance.
func unquoted(y float64) outcome {
	return outcome{y: [sources]float64{math.NaN(), y, 0}, alone: true}
}

// until adds a day again and again until the alert's state changes, and counts the days.
func (e *evidence) until(o outcome) (days int) {
	const never = 1000
	for was := e.standing; e.standing == was && days < never; days++ {
		e.add(o, onceAYear)
	}
	return days
}

func TestFaultThatKeepsReturningTakesLongerToEnd(t *testing.T) {
	var e evidence
	episode := func() int {
		e.until(quoted(4))
		return e.until(quoted(0.5))
	}
	once, twice, thrice := episode(), episode(), episode()
	if once >= twice || twice >= thrice {
		t.Errorf("the alerts ended in %d, %d and %d days", once, twice, thrice)
	}
	e.until(quoted(0.5))
	if later := episode(); later != once {
		t.Errorf("after quiet years an alert ended in %d days, not %d", later, once)
	}
}

func TestAlertEndsOnceTheVaRIsMendedAndNoSooner(t *testing.T) {
	var e evidence
	e.until(quoted(2))
	if e.until(quoted(1.3)) < 1000 {
		t.Error("the alert of a VaR that is 12% short has ended")
	}
	if days := e.until(quoted(1)); days > 21 {
		t.Errorf("under a true VaR it stood for %d days", days)
	}
}

func TestAlertEndsAfterItsSourceHasDriedUp(t *testing.T) {
	for name, days := range map[string][2]outcome{"quotes stop": {quoted(4), unquoted(0.5)},
		"the P&L stops": {unquoted(4), quoted(0.5)}} {
		var e evidence
		e.until(days[0])
		if !e.standing || e.until(days[1]) > 30 {
			t.Errorf("%s: %+v", name, e)
		}
	}
}

// Else the alert would end at the close, and fire again when the P&L came.
func TestDayThatAwaitsItsPnLEndsNoAlert(t *testing.T) {
	var e evidence
	for range 30 {
		e.add(unquoted(9), onceAYear)
	}
	days := 0
	nan := math.NaN()
	for ; e.standing; days++ {
		waiting := e
		waiting.add(outcome{y: [sources]float64{nan, nan, nan}}, onceAYear)
		if !waiting.standing {
			t.Fatalf("it ended on calm day %d", days)
		}
		e.add(unquoted(0.2), onceAYear)
	}
	if days == 0 {
		t.Error("no alert stood")
	}
}
