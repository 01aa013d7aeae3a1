package measure

import (
	"testing"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestDefaultForecastIsSharperThanThePapers(t *testing.T) {
	dir := testbed.Data(t, "")
	releases, times, err := Releases(dir)
	testbed.Check(t, err)
	papers := testbed.Must(Majors.Sharpen(dir, times, Papers))
	ours := testbed.Must(Majors.Sharpen(dir, times, func(*config.Group) {}))
	var told Tally
	for _, s := range []Sample{Majors, Hourly} {
		at := testbed.Must(s.Sharpen(dir, times, func(g *config.Group) { g.Releases = releases })).AtReleases
		told = Tally{told.Days + at.Days, told.Exceptions + at.Exceptions}
	}
	if ours.Loss > 0.975*papers.Loss || ours.AfterShock < 0.85 || ours.AfterShock > 1.2 || told.Rate() > 0.08 {
		t.Errorf("the papers' model gives %+v, the default %+v, and with releases %+v", papers, ours, told)
	}
}
