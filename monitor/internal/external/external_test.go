package external

import (
	"errors"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

func TestForecastWaitsForItsPeriodAndSilenceIsFound(t *testing.T) {
	hour := func(h int64) period.Period {
		return period.Period{Start: time.Unix(3600*(h-1), 0), End: time.Unix(3600*h, 0)}
	}
	msg, err := Parse([]byte(`{"type":"forecast","covariance":[[4]]}`))
	if err != nil {
		t.Fatal(err)
	}
	m, p := New([]string{"A"}), hour(2)
	if _, err := m.TakeForecast(p.End, p.Start, p.End, msg); !errors.Is(err, errLate) {
		t.Errorf("a forecast made at the period's end gives %v", err)
	}
	_, err = m.TakeForecast(p.End, p.Start, p.Start, msg)
	if err != nil || m.Forecast(hour(1)) != nil || m.Forecast(p).Volatility[0] != 2 {
		t.Fatalf("a forecast in time gives %v", err)
	}
	for h := int64(2); h <= 2+silentAfter; h++ {
		if len(m.Findings()) > 0 || m.Learn(hour(h), volmodel.Observation{}) != nil {
			t.Fatalf("the model is silent by hour %d", h)
		}
	}
	if f := m.Findings(); len(f) != 1 || !f[0].Since.Equal(p.End) {
		t.Errorf("the findings are %v", f)
	}
}
