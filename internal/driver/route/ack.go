package route

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/remark"
)

// toAnyone is for an ack, whose id does not say which group has its alert.
var toAnyone = addressing{
	write: func(*ingest.External, func(string) bool) (string, bool) { return AckAddress, true },
	read: func(address string, _ *ingest.External) error {
		if address != AckAddress {
			return errors.New("an ack's subject ends in " + AckAddress)
		}
		return nil
	},
}

// Ack is the message that acknowledges an alert.
type Ack struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	alerts.Ack
}

// ParseAck reads one. Its time is its own, or else arrival, which may be zero. With an
// error it still has the id and the time, as far as they could be read.
func ParseAck(message []byte, arrival time.Time) (ack Ack, err error) {
	const longestID = 64
	root := gjson.ParseBytes(message)
	ack.Type, ack.ID = "ack", fmt.Sprintf("%.*s", longestID, root.Get("id").Str)
	var timeErr, untilErr error
	ack.Time, timeErr = readTime("time", root.Get("time"))
	if ack.Time.IsZero() {
		ack.Time = arrival.UTC()
	}
	ack.Until, untilErr = readTime("until", root.Get("until"))
	ack.Note, ack.By, err = remark.Read(root.Get("note"), root.Get("by"))
	switch err = cmp.Or(timeErr, untilErr, err); {
	case err != nil:
		return ack, err
	case ack.ID == "":
		return ack, errors.New("id must be an alert's, as text")
	case !ack.Holds(ack.Time):
		return ack, fmt.Errorf("until is %s, which has passed", ack.Until.Format(time.RFC3339))
	}
	return ack, nil
}

// readTime reads a time, or a date as its start in UTC. It returns zero for a field that is absent.
func readTime(name string, field gjson.Result) (time.Time, error) {
	if field.Type == gjson.Null {
		return time.Time{}, nil
	}
	for _, layout := range [...]string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, field.Str); err == nil && period.InRange(t) {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf(`%s must be a time such as "2024-04-30T00:00:00Z", or a date, not %.40q`, name, field.String())
}

// ErrNoSuchAlert says that an ack is for no alert that stands.
var ErrNoSuchAlert = errors.New("no standing alert has that id")

// deliverAck offers an ack to each group, until one has its alert.
func deliverAck(groups []config.Group, e *ingest.External, arrival time.Time, open Opener) error {
	ack, err := ParseAck(e.JSON, arrival)
	if err != nil {
		return err
	}
	for g := range groups {
		if m, _ := open(g); m != nil && m.Acknowledge(ack.ID, ack.Ack) {
			return nil
		}
	}
	return fmt.Errorf("%q: %w", ack.ID, ErrNoSuchAlert)
}
