// Package refusal is the record that tells a sender why its message was not taken.
package refusal

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

const (
	// Type is a Record's Type.
	Type = "refusal"
	// Token follows the prefix in a Record's subject.
	Token = "refusals"
)

// Record answers a message that is refused, wholly or in part. The answer is a record, since
// a daemon may have no permission to publish anything else.
type Record struct {
	Type string `json:"type"`
	// Group is the one whose stream has the record.
	Group string `json:"group"`
	// Time is when the message arrived.
	Time time.Time `json:"time"`
	// Address is the end of the message's subject, and so of the record's.
	Address string `json:"address"`
	// Sequence is the one that the broker's acknowledgement gave, or zero with no JetStream.
	Sequence  int64  `json:"sequence,omitempty"`
	Portfolio string `json:"portfolio,omitempty"`
	Reason    string `json:"reason"`
	// Partial says that the rest of the message was taken.
	Partial bool `json:"partial,omitempty"`
	OfAck
}

// OfAck is what the refusal of an ack adds. Any daemon may have the alert, so each answers for itself.
type OfAck struct {
	ID      string    `json:"id,omitempty"`
	AckTime time.Time `json:"ack_time,omitzero"`
	// Groups are those that the daemon answers for, and Others the rest of its configuration's.
	Groups []string `json:"groups,omitempty"`
	Others []string `json:"others,omitempty"`
}

// New returns the refusal of a message whose subject ended in address.
func New(address string, fault error) *Record {
	const longestReason = 1000
	if !canAnswerOn(address) {
		address = "~"
	}
	return &Record{
		Type:    Type,
		Address: address,
		Reason:  fmt.Sprintf("%.*s", longestReason, strings.ReplaceAll(fault.Error(), "\n", "; ")),
		Partial: errors.As(fault, &figures.PartialError{}),
	}
}

// canAnswerOn reports whether a broker will store a record under an address. Senders choose
// it, and a record that cannot be stored would stop its group.
func canAnswerOn(address string) bool {
	const longest, mostTokens = 1024, 8
	tokens := strings.Split(address, ".")
	for _, token := range tokens {
		if token == "" || token == "*" || token == ">" {
			return false
		}
	}
	unfit := func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }
	return len(address) <= longest && len(tokens) <= mostTokens &&
		utf8.ValidString(address) && !strings.ContainsFunc(address, unfit)
}

// Subject implements monitor.Record.
func (r *Record) Subject() string { return Token + "." + r.Address }

// Line words the record for a person.
func (r *Record) Line() string {
	message, how := "a message", "refused"
	if r.Sequence != 0 {
		message = fmt.Sprint("message ", r.Sequence)
	}
	if r.Partial {
		how = "refused in part"
	}
	return text.Printable(fmt.Sprintf("%s  %s to %s is %s: %s", r.Time.Format(time.RFC3339), message, r.Address, how, r.Reason))
}
