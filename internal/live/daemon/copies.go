package daemon

import "github.com/pitwatch/pitwatch/monitor"

// Desks' messages, forecasts and acks are sent to the shared input, and the broker copies them to the
// others. A group may meet one twice: when it has moved, or when the broker has lost its place.

// trackCopies readies the group's count of the shared input, which stays zero until it first reads another.
func (g *group) trackCopies() {
	shared, copied := g.worker.shared, g.Copied()
	switch {
	case copied.Stream == 0 && g.worker.layout.Stream == "":
	case copied.Stream == shared.Identity:
		g.SetCopied(monitor.Position{Stream: shared.Identity, Sequence: min(copied.Sequence, shared.Last)})
	default:
		g.SetCopied(monitor.Position{Stream: shared.Identity})
	}
}

// sharedSequence returns the sequence that the current message has in the shared input.
func (w *worker) sharedSequence() int64 {
	if w.layout.Stream == "" {
		return w.message.Sequence
	}
	return w.layout.SharedSequence(w.message.Source)
}

// foldShared folds the current message, which was sent to the shared input, in the groups that have not had it.
func (w *worker) foldShared(fold func()) {
	if w.message.Arrival.Before(w.shared.Created) {
		fold() // it is of a stream that has since been made anew, so its sequence says nothing
		return
	}
	sequence := w.sharedSequence()
	for g := range w.ownGroups() {
		copied := g.Copied()
		if copied.Stream == 0 || sequence == 0 || !g.takes(w.message) {
			continue
		}
		g.hadCopy = sequence <= copied.Sequence
		g.SetCopied(monitor.Position{Stream: copied.Stream, Sequence: max(sequence, copied.Sequence)})
	}
	fold()
	for g := range w.ownGroups() {
		g.hadCopy = false
	}
}
