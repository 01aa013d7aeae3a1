// Package access says what each kind of client may do on a broker. The embedded broker
// enforces it, and docs/broker.md has the same as blocks to paste.
package access

import (
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Role is a kind of client.
type Role string

// The roles. An Ack is a Reader who may also acknowledge alerts.
const (
	Feed   Role = "feed"
	Desk   Role = "desk"
	Model  Role = "model"
	Reader Role = "reader"
	Ack    Role = "ack"
)

// Permissions are subjects. No two of Publish overlap, nor two of Subscribe.
type Permissions struct {
	Publish []string
	// Except is taken out of Publish.
	Except    []string
	Subscribe []string
}

// Policy gives the permissions of one deployment.
type Policy struct {
	layout store.Layout
	groups []config.Group
}

// NewPolicy returns that of a configuration.
func NewPolicy(c *config.Config) *Policy {
	return &Policy{layout: store.Layout{NATS: c.NATS}, groups: c.Groups}
}

// discovery lets a client learn whether there is JetStream, and which stream has a subject.
var discovery = []string{"$JS.API.INFO", "$JS.API.STREAM.LIST"}

// Of returns a role's permissions, but for its inbox. streams are those that the broker has,
// since readers also read what a group that is gone has left.
func (p *Policy) Of(role Role, streams []string) Permissions {
	var may Permissions
	switch role {
	case Feed:
		may = p.sender(route.AdjustmentAddress)
		for _, input := range p.layout.Inputs(p.groups) {
			for _, subject := range input.Subjects {
				may.Publish = append(may.Publish, subject, input.Acknowledged()+subject)
			}
		}
	case Desk:
		may = p.sender("*")
		for _, address := range route.GroupAddresses(p.groups) {
			may.Except = append(may.Except, p.layout.Submissions()+address)
		}
	case Model:
		may = p.sender(route.ModelAddresses(p.groups)...)
		may.Subscribe = append(may.Subscribe, p.layout.Prefix+".bars.>")
	case Reader:
		may = p.reader(streams)
	case Ack:
		may = p.reader(streams)
		may.Publish = append(may.Publish, p.layout.Submissions()+route.AckAddress)
	}
	return may
}

// sender may send input whose subject ends in one of the addresses, and hear why it is refused.
func (p *Policy) sender(addresses ...string) Permissions {
	may := Permissions{Publish: slices.Clone(discovery)}
	for _, address := range addresses {
		may.Publish = append(may.Publish, p.layout.Submissions()+address)
		may.Subscribe = append(may.Subscribe, p.layout.Refusals(address))
	}
	return may
}

func (p *Policy) reader(streams []string) Permissions {
	may := Permissions{Publish: slices.Clone(discovery), Subscribe: p.records()}
	for _, stream := range p.layout.Outputs(p.groups, streams) {
		may.Publish = append(may.Publish,
			"$JS.API.STREAM.INFO."+stream, "$JS.API.STREAM.MSG.GET."+stream,
			"$JS.API.CONSUMER.*."+stream+".>", "$JS.API.CONSUMER.MSG.NEXT."+stream+".*",
			"$JS.ACK."+stream+".>", "$JS.ACK.*.*."+stream+".>")
	}
	return may
}

// records returns the public subjects of every type of record.
func (p *Policy) records() (subjects []string) {
	for _, token := range strings.Fields("bars pits forecasts days portfolios ledger alerts acks " + refusal.Token) {
		subjects = append(subjects, p.layout.Prefix+"."+token+".>")
	}
	return subjects
}

// DaemonsOnly returns the subjects of records, clock marks and state.
func (p *Policy) DaemonsOnly() []string { return append(p.records(), p.layout.Private()...) }
