package feed

import (
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Streams share no order. So quotes need to keep theirs only within a stream, and with the
// messages that every stream gets.

// stream returns the config.Group.Stream of the address, which is empty for the shared input.
func (a Address) stream() string {
	if a.input == nil {
		return ""
	}
	return a.input.Stream
}

// sortByStream brings each stream's quotes together, and moves none past any other message.
func sortByStream(queue []message) {
	for len(queue) > 0 {
		quotes := slices.IndexFunc(queue, func(m message) bool { return m.to.input == nil })
		if quotes < 0 {
			quotes = len(queue)
		}
		slices.SortStableFunc(queue[:quotes], func(a, b message) int { return strings.Compare(a.to.stream(), b.to.stream()) })
		queue = queue[min(quotes+1, len(queue)):]
	}
}

// sameStream returns the first messages, as far as they go to one stream.
func sameStream(queue []message) []message {
	if other := slices.IndexFunc(queue, func(m message) bool { return m.to.stream() != queue[0].to.stream() }); other >= 0 {
		return queue[:other]
	}
	return queue
}

// copies keeps history in order. A desk's message or a forecast reaches a group's own stream
// as a copy, which days of quotes could overtake. So the next quote there is stored only if it follows that copy.
type copies struct {
	// last is the id of the latest message that is copied, which was stored at lastAt.
	last   string
	lastAt time.Time
	// followed holds, for each stream, the id that its quotes have last followed.
	followed map[string]string
	// indirect names the streams that get their quotes by way of another, so that a quote cannot ask to follow.
	indirect map[string]bool
}

// stored notes a message that the named stream has acknowledged.
func (c *copies) stored(to Address, id, by string) {
	if c.followed == nil {
		c.followed, c.indirect = map[string]string{}, map[string]bool{}
	}
	if to.copied {
		c.last, c.lastAt = id, time.Now()
	}
	if to.stream() != "" {
		c.followed[to.stream()] = c.last
		c.indirect[to.stream()] = by != to.input.InputName()
	}
}

// awaited returns the id that an input's next quote is to follow, or "".
func (c *copies) awaited(input *store.Layout) string {
	if input == nil || input.Stream == "" || c.indirect[input.Stream] || c.followed[input.Stream] == c.last {
		return ""
	}
	return c.last
}

// allowTime pauses for the last copy, where a quote cannot ask to follow it.
func (c *copies) allowTime() {
	const ample = 50 * time.Millisecond
	time.Sleep(time.Until(c.lastAt.Add(ample)))
}

// wait pauses for a copy that has been awaited since the given time. After a while it
// gives up, since another message may have come behind the copy.
func (c *copies) wait(input *store.Layout, since time.Time) {
	const patience = 2 * time.Second
	waited := time.Since(since)
	if waited > patience {
		c.followed[input.Stream] = c.last
	}
	time.Sleep(min(waited/2, 20*time.Millisecond))
}
