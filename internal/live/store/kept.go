package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Kept is a record in an output stream.
type Kept struct {
	Subject string
	Data    []byte
	Stored  time.Time
	// MostOnSubject is how many records the stream keeps on one subject, if it has a limit.
	MostOnSubject int64
}

// ReadKept gives take the records of each output stream in turn, under the public subjects
// that begin with one of the tokens. It returns how many streams there are.
func (l *Layout) ReadKept(ctx context.Context, js jetstream.JetStream, tokens []string, take func(Kept) error) (int, error) {
	listing := js.ListStreams(ctx, jetstream.WithStreamListSubject(l.Stored("*")+">"))
	var outputs []jetstream.StreamConfig
	for info := range listing.Info() {
		outputs = append(outputs, info.Config)
	}
	if err := listing.Err(); err != nil {
		return 0, err
	}
	slices.SortFunc(outputs, func(a, b jetstream.StreamConfig) int { return strings.Compare(a.Name, b.Name) })
	for i := range outputs {
		if err := readOutput(ctx, js, &outputs[i], tokens, take); err != nil {
			return 0, fmt.Errorf("stream %s: %w", outputs[i].Name, err)
		}
	}
	return len(outputs), nil
}

func readOutput(
	ctx context.Context, js jetstream.JetStream, output *jetstream.StreamConfig, tokens []string, take func(Kept) error,
) error {
	const patience = 30 * time.Second
	var filters []string
	for _, token := range tokens {
		filters = append(filters, strings.TrimSuffix(output.Subjects[0], ">")+token+".>")
	}
	consumer, err := js.OrderedConsumer(ctx, output.Name, jetstream.OrderedConsumerConfig{
		FilterSubjects: filters, InactiveThreshold: patience, MaxResetAttempts: 5,
	})
	if err != nil {
		return err
	}
	defer func() { _ = js.DeleteConsumer(ctx, output.Name, consumer.CachedInfo().Name) }() // or else it lapses
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	for pending > 0 {
		msg, err := messages.Next(jetstream.NextMaxWait(patience))
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		kept := Kept{Subject: msg.Subject(), Data: msg.Data(), Stored: meta.Timestamp, MostOnSubject: output.MaxMsgsPerSubject}
		if err := take(kept); err != nil {
			return fmt.Errorf("record %d: %w", meta.Sequence.Stream, err)
		}
		pending = meta.NumPending
	}
	return nil
}
