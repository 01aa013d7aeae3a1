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
	papers := testbed.Must(Majors.Sharpness(dir, times, UsePapersDecay))
	ours := testbed.Must(Majors.Sharpness(dir, times, func(*config.Group) {}))
	if ours.Loss > 0.975*papers.Loss || ours.AfterShock < 0.85 || ours.AfterShock > 1.2 {
		t.Errorf("the papers' model gives %+v, and the default %+v", papers, ours)
	}
	for _, s := range []Sample{Majors, Hourly} {
		at := testbed.Must(s.Sharpness(dir, times, func(g *config.Group) { g.Releases = releases })).AtReleases
		if at.Rate() > 0.08 {
			t.Errorf("%s: %d of %d release bars are in the tails", s.Name(), at.Exceptions, at.Days)
		}
	}
}
