package route

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/monitor"
)

// inbox is how one type of external input finds its monitors, and enters each.
type inbox struct {
	addressing
	find    func(groups []config.Group, e *ingest.External) ([]int, error)
	deliver func(m *monitor.Monitor, e *ingest.External, grid *bars.Grid, arrival time.Time) error
}

var inboxes = map[string]inbox{
	"forecast":   {toModel, byName, submit},
	"pit":        {toModel, byName, submit},
	"adjustment": {toGroup, byNameOrSymbol, adjust},
	"portfolio":  {toPortfolio, byPortfolio, figures},
	"ack":        {addressing: toAnyone},
}

// addressing is how the end of a subject says whom a message is for.
type addressing struct {
	write func(e *ingest.External, valid func(token string) bool) (address string, ok bool)
	// read completes a message from its address, unless the two disagree.
	read func(address string, e *ingest.External) error
}

var toModel = addressing{
	write: func(e *ingest.External, valid func(string) bool) (string, bool) {
		return e.Group + "." + e.Model, valid(e.Group) && valid(e.Model)
	},
	read: readModel,
}

var toGroup = addressing{
	write: func(e *ingest.External, valid func(string) bool) (string, bool) {
		return AdjustmentAddress, e.Group == "" || valid(e.Group)
	},
	read: readGroup,
}

func readModel(address string, e *ingest.External) error {
	group, model, _ := strings.Cut(address, ".")
	if cmp.Or(e.Group, group) != group || cmp.Or(e.Model, model) != model {
		return fmt.Errorf("it names group %.64q and model %.64q, which its subject does not", e.Group, e.Model)
	}
	e.Group, e.Model = group, model
	return nil
}

func readGroup(address string, e *ingest.External) error {
	switch {
	case address == Unaddressed || address == AdjustmentAddress:
		return nil
	case strings.Contains(address, "."):
		return errors.New("its subject takes no adjustments; theirs ends in " + AdjustmentAddress)
	case cmp.Or(e.Group, address) != address:
		return fmt.Errorf("it names group %.64q, which its subject does not", e.Group)
	}
	e.Group = address
	return nil
}

// Takes reports whether a message's type is one of external input.
func Takes(messageType string) bool {
	_, known := inboxes[messageType]
	return known
}

// Address returns the end of the subject on which a message from a file is sent.
func Address(e *ingest.External, valid func(token string) bool) (address string, ok bool) {
	return inboxes[e.Type].write(e, valid)
}

// Parse reads a message that came on a subject with the given end.
func Parse(address string, data []byte) (ingest.External, error) {
	e, err := ingest.ParseExternal(data)
	if !Takes(e.Type) && (err == nil || json.Valid(data)) {
		return e, fmt.Errorf("malformed: type must be one of %s", strings.Join(slices.Sorted(maps.Keys(inboxes)), ", "))
	}
	if err == nil {
		err = inboxes[e.Type].read(address, &e)
	}
	return e, err
}

// Deliver hands a message from Parse or from a file to each group that it is for.
// open returns a group's monitor and grid, or nil to pass the group over.
func Deliver(groups []config.Group, e *ingest.External, arrival time.Time, open Opener) error {
	if e.Type == "ack" {
		return deliverAck(groups, e, arrival, open)
	}
	found, err := Find(groups, e)
	return errors.Join(err, DeliverTo(found, groups, e, arrival, open))
}

// Opener returns a group's monitor and grid, or nil.
type Opener func(group int) (*monitor.Monitor, *bars.Grid)

// Find returns the groups that a message is for. It is not for an ack, which Deliver offers to all.
func Find(groups []config.Group, e *ingest.External) ([]int, error) {
	return inboxes[e.Type].find(groups, e)
}

// DeliverTo is Deliver for groups that have been found. The portfolios that span groups are in
// the last, and hear of those groups' adjustments and of their own children's holdings.
func DeliverTo(found []int, groups []config.Group, e *ingest.External, arrival time.Time, open Opener) (err error) {
	in, last := inboxes[e.Type], len(groups)-1
	for _, g := range found {
		if m, grid := open(g); m != nil {
			err = errors.Join(err, in.deliver(m, e, grid, arrival))
		}
		if g == last || groups[last].Sources == nil {
			continue
		}
		if m, grid := open(last); m != nil && m.Source(groups[g].Name) != nil {
			_ = in.deliver(m.Source(groups[g].Name), e, grid, arrival) // the group itself reports any fault
		}
	}
	return err
}

func byName(groups []config.Group, e *ingest.External) ([]int, error) {
	if g := Named(groups, e.Group); g >= 0 {
		return []int{g}, nil
	}
	return nil, fmt.Errorf("there is no group %q", e.Group)
}

// byNameOrSymbol takes a message that names no group to every group with its symbol.
func byNameOrSymbol(groups []config.Group, e *ingest.External) (found []int, err error) {
	if e.Group != "" {
		return byName(groups, e)
	}
	symbol := gjson.GetBytes(e.JSON, "symbol").String()
	for _, t := range New(groups).Symbol(symbol) {
		found = append(found, t.Group)
	}
	if found == nil {
		return nil, fmt.Errorf("no group has the symbol %.64q", symbol)
	}
	return found, nil
}

func submit(m *monitor.Monitor, e *ingest.External, grid *bars.Grid, arrival time.Time) error {
	return m.Submit(Submission(e, grid, arrival))
}

func adjust(m *monitor.Monitor, e *ingest.External, _ *bars.Grid, _ time.Time) error {
	var a config.Adjustment
	if json.Unmarshal(e.JSON, &a) != nil {
		return errors.New(`malformed: symbol must be text, trading_day a date such as "2020-08-31", and factor and shift numbers`)
	}
	return m.Adjust(a)
}
