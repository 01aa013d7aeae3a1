// Package store keeps what the daemon must not lose: its input, its records, its
// snapshots and its leases.
package store

import (
	"context"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/book"
)

// Layout names the streams and subjects of one deployment, as one of its inputs sees them.
type Layout struct {
	config.NATS
	// Embedded says that the broker is pitwatch's own.
	Embedded bool
	// Stream is empty for the shared input. For any other it is config.Group.Stream, and Subjects are that one's.
	Stream string
}

// name returns the name of one of the deployment's streams.
func (l *Layout) name(part string) string {
	return strings.ToUpper(strings.ReplaceAll(l.Prefix, ".", "_")) + "_" + part
}

// output names a group's stream of records.
func (l *Layout) output(group string) string { return l.name("OUT_" + group) }

// statePrefix is the start of the subjects of a group's snapshots and receivers' places.
func (l *Layout) statePrefix(group string) string { return l.Prefix + "_state." + group + "." }

// Alerts is the subject of every alert, as published.
func (l *Layout) Alerts() string { return l.Prefix + ".alerts.>" }

// Acks is the subject of every ack's record, as published.
func (l *Layout) Acks() string { return l.Prefix + ".acks.>" }

// Refusals is the subject of the refusals of input whose subject has the given end.
func (l *Layout) Refusals(address string) string { return l.Prefix + ".refusals." + address }

// Submissions is the start of the subjects of the input that is not quotes.
func (l *Layout) Submissions() string { return l.Prefix + ".in." }

// Marks is the start of the subjects of clock marks.
func (l *Layout) Marks() string {
	if l.Stream == "" {
		return l.sharedMarks()
	}
	return l.sharedMarks() + l.Stream + "."
}

func (l *Layout) sharedMarks() string { return l.Prefix + ".clock." }

// Passages is the subject on which groups send their bars to the portfolios that read the shared input.
func (l *Layout) Passages() string { return l.sharedMarks() + "=bars" }

// Lost is the subject of the mark which says that the broker could not take input for a time.
func (l *Layout) Lost() string { return l.sharedMarks() + "=lost" }

// Acknowledged starts the subjects on which a quote is acknowledged on any broker. The
// quote's own subject follows.
func (l *Layout) Acknowledged() string { return l.Prefix + "_quotes" + l.suffix() + "." }

// Stored is the start of the subjects under which a group's records are kept.
func (l *Layout) Stored(group string) string { return l.Prefix + "_store." + group + "." }

// Own returns the subjects on which the input takes what is not quotes.
func (l *Layout) Own() []string {
	if l.Stream != "" {
		return []string{l.Marks() + "*"} // it copies the rest from the shared input
	}
	return []string{l.Submissions() + ">", l.Marks() + "*"}
}

// Private returns the subjects of clock marks, stored records, state and leases.
func (l *Layout) Private() []string {
	return []string{l.sharedMarks() + ">", l.Stored("*") + ">", l.statePrefix("*") + ">", "$KV." + l.name("LEASES") + ".>"}
}

// Outputs returns, in order, the output streams of the groups and any others that are among streams.
func (l *Layout) Outputs(groups []config.Group, streams []string) []string {
	names := slices.DeleteFunc(slices.Clone(streams), func(name string) bool { return !strings.HasPrefix(name, l.output("")) })
	for i := range groups {
		names = append(names, l.output(groups[i].Name))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Records returns a group's output stream, making it if need be.
func (l *Layout) Records(ctx context.Context, js jetstream.JetStream, group *config.Group) (jetstream.Stream, error) {
	kept, least := RecordsKept(group)
	stored := l.Stored(group.Name) + ">"
	config := jetstream.StreamConfig{
		Name:              l.output(group.Name),
		Subjects:          []string{stored},
		Replicas:          l.Replicas,
		MaxMsgsPerSubject: max(kept, least),
	}
	return ensure(ctx, js, config, func(have, want *jetstream.StreamConfig) bool {
		short := have.MaxMsgsPerSubject > 0 && have.MaxMsgsPerSubject < least
		if short {
			have.MaxMsgsPerSubject = least
		}
		return mergeReplicas(have, want) || short
	})
}

// RecordsKept returns how many records fit in the bytes of each subject of an output stream,
// and the least that the stream's limit may be. A limit in bytes would reserve that much for
// every group, and let bars push out standing alerts.
func RecordsKept(group *config.Group) (kept, least int64) {
	const (
		bytesPerSubject      = 256 << 20
		mostBytesPerSubject  = 1 << 30
		bytesOfAllPortfolios = 4 << 30
		maxPerSubject        = 100_000
	)
	symbols, portfolios := int64(len(group.Symbols)), int64(len(group.Portfolios))
	bytesOfEach := min(bytesPerSubject, bytesOfAllPortfolios/max(portfolios, 1))
	modelRecordBytes := 500 + 25*symbols*symbols // it holds a matrix of its symbols
	if groupsize.Large(len(group.Symbols)) {
		modelRecordBytes = 500 + 110*symbols
	}
	kept = min(bytesPerSubject/modelRecordBytes, maxPerSubject)
	if portfolios > 0 {
		kept = min(kept, max(bytesOfEach/book.MaxReportBytes(group), 1))
	}
	// A group's portfolios share the subjects of their alerts, so there must be room for a standing
	// alert of each, behind those that come and go. If the models' subjects can afford as many, there
	// is room for each to fire and resolve on every day of a week in which a receiver is down.
	least = max(4*portfolios, min(10*portfolios, mostBytesPerSubject/modelRecordBytes, maxPerSubject))
	return kept, least
}

// OrphanedStreams names the output streams of groups other than the given ones.
func (l *Layout) OrphanedStreams(ctx context.Context, js jetstream.JetStream, groups []config.Group) (names []string) {
	outputs := js.StreamNames(ctx, jetstream.WithStreamListSubject(l.Stored("*")+">"))
	for name := range outputs.Name() {
		if !slices.ContainsFunc(groups, func(g config.Group) bool { return l.output(g.Name) == name }) {
			names = append(names, name)
		}
	}
	return names
}

// ExistingRecords returns a group's output stream, without making one.
func (l *Layout) ExistingRecords(ctx context.Context, js jetstream.JetStream, group string) (jetstream.Stream, error) {
	return js.Stream(ctx, l.output(group))
}
