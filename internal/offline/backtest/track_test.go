package backtest

import (
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

func TestTheLargestLossIsNotTheLargestMultiple(t *testing.T) {
	x := exposure{Risk: stats.Risk{Level: 0.01, Loss: []float64{50, 1200, -3}, VaR: []float64{10, 1000, 10}}}
	x.days = []bars.Day{19000, 19001, 19002}
	const want = "The largest loss was 1,200 on 2022-01-09, 1.2 times the VaR. " +
		"The furthest beyond its VaR was 50 on 2022-01-08, 5.0 times the VaR."
	if story := x.track("the actual P&L", "").Story(); !strings.HasSuffix(story, want) {
		t.Error(story)
	}
}

func TestAFigureIsNeverRoundedOntoALimit(t *testing.T) {
	for x, want := range map[float64]string{0.697: "0.697", 0.69996: "0.69996", 0.7: "0.700", 0.8001: "0.8001"} {
		if got := decimalsBeside(x, 3, 0.7, 0.8); got != want {
			t.Errorf("%v is written as %s, want %s", x, got, want)
		}
	}
}

func TestAFewAmberSymbolsAmongManyAreNoDoubt(t *testing.T) {
	for _, c := range []struct {
		zone       string
		alike, all int
		doubtful   bool
	}{{"amber", 1, 1, true}, {"amber", 1, 7, false}, {"amber", 3, 7, true}, {"red", 1, 7, true}, {"green", 7, 7, false}} {
		if got := (lights{worst: Row{Zone: c.zone}, alike: c.alike, all: c.all}).doubtful(); got != c.doubtful {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}
