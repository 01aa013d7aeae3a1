package feed

import (
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

var (
	notInToken = regexp.MustCompile(`[^A-Za-z0-9_-]|^$`)
	wildcard   = regexp.MustCompile(`[*>]`)
)

// Address is where a message is sent.
type Address struct {
	Subject string
	// input is the stream of a quote, or nil.
	input *store.Layout
	// copied says that the broker copies the message to groups' own streams.
	copied bool
}

// Subjects says where each input is sent. It is not safe for concurrent use.
type Subjects struct {
	// inputs begins with the shared one.
	inputs   []store.Layout
	groups   []config.Group
	table    *route.Table
	bySymbol map[string][]Address
}

// NewSubjects returns the subjects of a deployment. Without its groups, all quotes go to the shared input.
func NewSubjects(layout store.Layout, groups ...config.Group) *Subjects {
	return &Subjects{inputs: layout.Inputs(groups), groups: groups, table: route.New(groups), bySymbol: map[string][]Address{}}
}

// Quote returns an address in the input of each group that has the symbol: the first of the input's
// subjects, with the symbol in place of a wildcard. A symbol of no group goes to the first input that takes quotes.
func (s *Subjects) Quote(symbol string) []Address {
	if known, ok := s.bySymbol[symbol]; ok {
		return known
	}
	token := notInToken.ReplaceAllLiteralString(bars.Key(symbol), "_")
	targets := s.table.Symbol(symbol)
	var addresses []Address
	for i := range s.inputs {
		input := &s.inputs[i]
		reads := func(t route.Target) bool { return s.groups[t.Group].Stream() == input.Stream }
		takesStray := targets == nil && addresses == nil && len(input.Subjects) > 0
		if takesStray || slices.ContainsFunc(targets, reads) {
			subject := wildcard.ReplaceAllLiteralString(input.Subjects[0], token)
			addresses = append(addresses, Address{Subject: subject, input: input})
		}
	}
	s.bySymbol[symbol] = addresses
	return addresses
}

// External returns the address of other input, if that says whom it is for in a way that a subject can hold.
func (s *Subjects) External(e *ingest.External) (to Address, ok bool) {
	const longest = 2048 // a broker hangs up at a line of twice that
	address, ok := route.Address(e, func(token string) bool { return !notInToken.MatchString(token) })
	return Address{Subject: s.inputs[0].Submissions() + address, copied: len(s.inputs) > 1}, ok && len(address) <= longest
}
