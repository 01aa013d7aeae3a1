package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Subject is a portfolio or, if Portfolio is empty, a group, with a verdict on it.
type Subject struct {
	Group     string `json:"group"`
	Portfolio string `json:"portfolio,omitempty"`
	Verdict
}

func (s *Subject) noun() string {
	if s.Portfolio != "" {
		return "portfolio"
	}
	return "group"
}

var nouns = []string{"portfolio", "group"}

// Summary is the verdict on a whole daemon.
type Summary struct {
	Verdict
	// Headline tells of what is new, if anything is. It leaves out what is acknowledged, which State does not.
	Headline string `json:"headline"`
	// News has the subjects that call for attention, worst first, each judged by its new concerns alone.
	News []Subject `json:"news,omitempty"`
}

// Sum sums up a daemon's subjects. problem is empty if the daemon is ready.
func Sum(subjects []Subject, problem string) Summary {
	if problem != "" {
		v := of([]Concern{NotReady(problem)})
		v.Rank = rankNotReady
		return Summary{Verdict: v, Headline: "not monitoring"}
	}
	if len(subjects) == 0 {
		return Summary{}
	}
	worst := slices.MinFunc(subjects, worstFirst)
	s := Summary{Verdict: Verdict{State: worst.State, Reason: tally(subjects), Rank: worst.Rank}, News: news(subjects)}
	for _, subject := range subjects {
		if s.Severity != alerts.Critical {
			s.Severity = cmp.Or(subject.Severity, s.Severity)
		}
	}
	switch {
	case len(s.News) > 0:
		s.Headline = headline(s.News[0].State, s.News, subjects)
	case worst.Rank >= rankBlind:
		s.Headline = "nothing new: all that is wrong has been acknowledged"
	default:
		s.Headline = headline(worst.State, subjects, subjects)
	}
	return s
}

// worstFirst orders by rank, but puts what this daemon has no say on after what is sound.
func worstFirst(a, b Subject) int {
	if a.Rank < rankBlind && b.Rank < rankBlind {
		return cmp.Compare(slices.Index(precedence, a.State), slices.Index(precedence, b.State))
	}
	return cmp.Compare(b.Rank, a.Rank)
}

func news(subjects []Subject) (news []Subject) {
	for _, s := range subjects {
		concerns := slices.DeleteFunc(slices.Clone(s.Concerns), func(c Concern) bool { return !c.New() })
		if len(concerns) > 0 {
			s.Verdict = of(concerns)
			news = append(news, s)
		}
	}
	slices.SortStableFunc(news, worstFirst)
	return news
}

// those returns the subjects of one sort that are in a state or, for no state, in any.
func those(subjects []Subject, noun, state string) (found []*Subject) {
	for i := range subjects {
		if s := &subjects[i]; s.noun() == noun && (state == "" || s.State == state) {
			found = append(found, s)
		}
	}
	return found
}

// headline names those among some subjects that are in a state, or counts them against all.
func headline(state string, some, all []Subject) string {
	var parts []string
	for _, noun := range nouns {
		found, total := those(some, noun, state), len(those(all, noun, ""))
		switch {
		case len(found) == 0:
		case len(found) == 1:
			parts = append(parts, noun+" "+cmp.Or(found[0].Portfolio, found[0].Group, "of the other portfolios"))
		case len(found) == total:
			parts = append(parts, "all "+text.Plural(total, noun))
		default:
			parts = append(parts, fmt.Sprintf("%d of %s", len(found), text.Plural(total, noun)))
		}
	}
	return state + ": " + strings.Join(parts, ", and ")
}

// tally counts the subjects in each state.
func tally(subjects []Subject) string {
	var parts []string
	for _, noun := range nouns {
		var counts []string
		for _, state := range precedence {
			if n := len(those(subjects, noun, state)); n > 0 {
				counts = append(counts, fmt.Sprintf("%d %s", n, state))
			}
		}
		if counts != nil {
			parts = append(parts, text.Plural(len(those(subjects, noun, "")), noun)+": "+strings.Join(counts, ", "))
		}
	}
	return strings.Join(parts, "; ")
}
