package measure

import "testing"

func TestQuantilesAreJudgedOnWhatTheyClaim(t *testing.T) {
	for _, levels := range LevelSets {
		for _, q := range []Quantiles{
			{Levels: levels},
			{Levels: levels, Fat: true},
			{Levels: levels, Daily: true},
			{Levels: levels, Daily: true, Fat: true},
		} {
			years := 1
			if q.Daily {
				years = 4
			}
			if rate, err := q.FalseAlarms(years, 1); err != nil || rate > q.Budget() {
				t.Errorf("%+v, if true, gives %.2f alerts a year, %v", q, rate, err)
			}
			if _, named, drift, err := q.Narrow(5); err != nil || named < 1 || drift > 0.2 {
				t.Errorf("%+v, if too narrow, is named in %.2f of trials, and taken for drift in %.2f, %v", q, named, drift, err)
			}
		}
	}
}
