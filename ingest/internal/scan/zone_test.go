package scan

import (
	"testing"
	"time"
)

func TestStepBackInTheRepeatedHourStartsItsSecondPass(t *testing.T) {
	zone, err := ParseZone("NY")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][2]string{{"01:10", "05:10"}, {"01:50", "05:50"}, {"01:10", "06:10"}, {"02:10", "07:10"}} {
		s, _ := (&StampParser{}).Parse([]byte("2024-11-03 " + c[0]))
		if got := time.Unix(zone.Instant(s.Wall), 0).UTC().Format("15:04"); got != c[1] {
			t.Errorf("%s in New York is %s UTC, want %s", c[0], got, c[1])
		}
	}
}
