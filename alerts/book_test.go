package alerts

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

var friday = time.Date(2022, 9, 23, 14, 0, 0, 0, time.UTC)

func seen(symbols ...string) (findings []Finding) {
	for _, s := range symbols {
		name, critical := strings.CutSuffix(s, "!")
		findings = append(findings, Finding{
			Kind:      VolatilityUnderstated,
			Symbol:    name,
			Critical:  critical,
			Since:     friday,
			Statistic: 10,
			Threshold: 9,
			Size:      2.4,
		})
	}
	return findings
}

func TestLifeCycle(t *testing.T) {
	book := Book{Group: "g", Model: "m", Join: 2 * time.Hour}
	var got []string
	ids := map[string]int{}
	for hour, findings := range [][]Finding{
		nil, seen("A", "B"), seen("A", "B", "C"), seen("A!"), seen("A"), seen("A!", "B"), seen("B"), nil, nil,
	} {
		for _, a := range book.Update(friday.Add(time.Duration(hour)*time.Hour), "2022-09-23", findings) {
			if ids[a.ID] == 0 {
				ids[a.ID] = len(ids) + 1
			}
			got = append(got, fmt.Sprint(hour, " #", ids[a.ID], " ", a.Status, " ", a.Severity, " ", a.Symbols))
		}
		saved, err := book.MarshalBinary()
		if err != nil || book.UnmarshalBinary(saved) != nil {
			t.Fatal("the book did not survive saving", err)
		}
	}
	want := []string{
		"1 #1 firing warning [A B]",
		"3 #1 escalated critical [A B C]",
		"5 #2 firing warning [B]", // too late to be the same event
		"6 #1 resolved critical [A B C]",
		"7 #2 resolved warning [B]",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestWording(t *testing.T) {
	for want, findings := range map[string][]Finding{
		"A has moved 2.4 times as much as forecast since 23 Sep 2022 14:00 UTC, " +
			"with the same fault in B, C, D and 2 more": seen("A", "B", "C", "D", "E", "F"),
		"A has moved only 60% as much as forecast since 23 Sep 2022 14:00 UTC": {
			{Kind: VolatilityOverstated, Size: 0.6},
		},
		"A has moved against B more than forecast, leaving a correlation of -0.50, since 23 Sep 2022 14:00 UTC": {
			{Kind: Correlation, Other: "B", Size: -0.5},
		},
		"A has run 0.10 standard deviations below its forecast on average since 23 Sep 2022 14:00 UTC": {
			{Kind: Boundary, InMean: true, Size: -0.1},
		},
		"A has jumped 40.0 standard deviations below its forecast in one move since 23 Sep 2022 14:00 UTC": {
			{Kind: Shock, Size: -40},
		},
		"No quote has come for A since 23 Sep 2022 14:00 UTC": {
			{Kind: FeedStale},
		},
	} {
		findings[0].Symbol, findings[0].Since = "A", friday
		if got := new(Book).Update(friday.Add(time.Hour), "", findings)[0].Summary; got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
}

func TestCorrelationTooSmallToShowIsNotQuoted(t *testing.T) {
	findings := []Finding{{Kind: Correlation, Symbol: "B", Other: "A", Size: 0.004, Since: time.Unix(0, 0)}}
	a := (&Book{}).Update(time.Unix(0, 0), "", findings)[0]
	if want := "B has not kept to its forecast correlation with A since 1 Jan 1970 00:00 UTC"; a.Summary != want {
		t.Errorf("the summary is %q", a.Summary)
	}
}

func TestVaRIsNotCalledTooHighWhileTheMarketSupportsMore(t *testing.T) {
	for supported, want := range map[float64]string{50: "is far too high", 120: "has been far too high"} {
		findings := []Finding{{Kind: VaROverstated, Since: friday, Size: 0.4, VaR: 100, Amount: supported}}
		if got := (&Book{Portfolio: "p"}).Update(friday, "", findings)[0].Summary; !strings.Contains(got, want) {
			t.Errorf("with %v supported the summary is %q", supported, got)
		}
	}
}
