package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// A group whose subjects have changed first reads the rest of its former input, up to a mark
// that says it is leaving. It is then saved at the start of the new one.

// moveGroupsIn brings over those of the worker's groups whose snapshots are of another input.
func (w *worker) moveGroupsIn(ctx context.Context) error {
	stored := w.survey.all()
	from := make([]int64, len(w.groups))
	for i, settings := range w.Config.Groups {
		if input := stored[settings.Name].input; w.owned[i] && input != w.identity {
			from[i] = input
		}
	}
	if w.input == nil || !slices.ContainsFunc(from, func(input int64) bool { return input != 0 }) {
		return nil
	}
	inputs, err := w.crew.layout.ExistingInputs(ctx, w.js)
	if err != nil {
		return err
	}
	for _, former := range inputs { // one that is gone leaves a gap, which the group finds for itself
		if !slices.Contains(from, former.Identity) {
			continue
		}
		mover := w.newWorker(former, w.name)
		for i := range from {
			mover.owned[i] = from[i] == former.Identity
		}
		mover.members = mover.owned
		if err := mover.moveTo(ctx, w.input); err != nil {
			return fmt.Errorf("moving from stream %s: %w", former.CachedInfo().Config.Name, err)
		}
	}
	return nil
}

// moveTo reads the rest of the worker's input, and hands its groups to another.
func (w *worker) moveTo(ctx context.Context, next *store.Input) error {
	w.showProblem("reading the rest of stream " + w.input.CachedInfo().Config.Name)
	for _, step := range []func(context.Context) error{w.openGroups, w.open, w.awaitCopies, w.readToEnd} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if _, err := next.Check(ctx); err != nil { // which also finds its start
		return err
	}
	for g := range w.ownGroups() {
		if err := g.saveAtStartOf(ctx, next); err != nil {
			return err
		}
		g.log.Info().Str("from", w.input.CachedInfo().Config.Name).Str("to", next.CachedInfo().Config.Name).
			Msg("the group has moved to another input stream")
	}
	return nil
}

// awaitCopies gives the input a while to copy what its sources hold.
func (w *worker) awaitCopies(ctx context.Context) error {
	for range 50 {
		if current, err := w.input.Check(ctx); current || err != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
	return nil
}

var errEndOfInput = errors.New("the input has been read to its end")

// readToEnd marks the end of the input for each group, and folds all up to there.
func (w *worker) readToEnd(ctx context.Context) error {
	var end int64
	for g := range w.ownGroups() {
		ack, err := w.js.Publish(ctx, w.marks+g.settings.Name, []byte(leaving))
		if err != nil {
			return err
		}
		end = int64(ack.Sequence)
	}
	w.backlog = end
	reader, err := stream.Read(ctx, w.input, w.position, func(m *stream.Message) error {
		if err := w.fold(m); err != nil || m.Sequence < end {
			return err
		}
		return errEndOfInput
	})
	if err != nil {
		return err
	}
	defer reader.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-reader.Failed():
		if errors.Is(err, errEndOfInput) {
			return nil
		}
		return err
	}
}

// saveAtStartOf saves the group at the start of another input or, if it has been there before, where it left.
func (g *group) saveAtStartOf(ctx context.Context, next *store.Input) error {
	w, layout := g.worker, next.Layout()
	left, err := store.LastOn(ctx, next, layout.Marks()+g.settings.Name)
	if err != nil {
		return err
	}
	if w.layout.Stream == "" {
		g.SetCopied(monitor.Position{Stream: w.identity, Sequence: g.position()})
	}
	expired := int64(next.CachedInfo().State.FirstSeq) - 1
	at := monitor.Position{Stream: next.Identity, Sequence: max(int64(left.Sequence), expired)}
	cached := g.cached
	write := g.snapshot(at)
	err = write()
	// A record of the new input would hide those of the old from a restart that began there.
	if problem := g.outcome.Load().problem; err == nil && problem != "" {
		err = fmt.Errorf("saving group %s: %s", g.settings.Name, problem)
	}
	if err != nil {
		g.cached = cached
	}
	return err
}
