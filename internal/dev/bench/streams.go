package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
)

const quarters = 4

// streams sets four daemons, each with a group and a stream of its own, beside one that reads the same quotes from one stream.
func (b *bench) streams() {
	var apart, together strings.Builder
	for i := range quarters {
		group := fmt.Sprintf("[[group]]\nname='g%d'\nsymbols=['S%d','S%d']\n", i, 2*i+1, 2*i+2)
		together.WriteString(group)
		fmt.Fprintf(&apart, "%ssubjects=['quotes.g%d.>']\n", group, i)
	}
	alone := b.shareQuotes(together.String(), []string{"PITWATCH_IN"})[0]
	var inputs []string
	for i := range quarters {
		inputs = append(inputs, fmt.Sprint("PITWATCH_IN_quotes_g", i))
	}
	each := b.shareQuotes(apart.String(), inputs)
	var times []string
	for _, took := range each {
		times = append(times, fmt.Sprintf("%.2f", took.Seconds()))
	}
	least, most := slices.Min(each).Seconds()/alone.Seconds(), slices.Max(each).Seconds()/alone.Seconds()
	row("Processor time of four daemons on four streams, for 2 million quotes",
		strings.Join(times, ", ")+" s",
		fmt.Sprintf("one daemon that reads all: %.2f s", alone.Seconds()),
		fmt.Sprintf("%.2f to %.2f of its time", least, most))
}

// shareQuotes runs a daemon for each of the inputs, and returns the processor time of each from its start to its stop.
func (b *bench) shareQuotes(settings string, inputs []string) (times []time.Duration) {
	first := b.deployment(true, settings)
	defer first.close()
	daemons := []*deployment{first}
	for i := 1; i < len(inputs); i++ {
		other := *first
		other.dir, other.http = fmt.Sprint(first.dir, "/", i), testbed.Address(testbed.Port())
		daemons = append(daemons, &other)
	}
	for _, d := range daemons {
		d.start()
		defer d.stop()
	}
	for _, d := range daemons {
		d.await(func(s *status.Daemon) bool {
			held := slices.DeleteFunc(s.Groups, func(g status.Group) bool { return !g.Publishing })
			return len(held) == quarters/len(inputs)
		})
	}
	first.publishQuarters(inputs)
	for _, d := range daemons {
		d.await(func(s *status.Daemon) bool { return s.Quotes == int64(streamLength/len(inputs)) })
	}
	for _, d := range daemons {
		times = append(times, d.stop())
	}
	return times
}

// publishQuarters sends as many quotes to each group, never further ahead of the streams than the broker can buffer.
func (s *deployment) publishQuarters(inputs []string) {
	const batch = 50_000
	c := defaults(2 * quarters)
	counts := make([]int, quarters)
	sent := 0
	for q := range market(c, 400*time.Millisecond).Quotes(epoch, epoch.AddDate(1, 0, 0)) {
		group := slices.Index(c.Groups[0].Symbols, q.Symbol) / 2
		if counts[group] == streamLength/quarters {
			continue
		}
		check(s.conn.Publish(fmt.Sprintf("quotes.g%d.%s", group, q.Symbol), wire.AppendJSON(nil, q)))
		counts[group]++
		sent++
		for sent%batch == 0 && s.stored(inputs) < sent {
			time.Sleep(10 * time.Millisecond)
		}
		if sent == streamLength {
			return
		}
	}
}

func (s *deployment) stored(inputs []string) (messages int) {
	for _, name := range inputs {
		messages += int(must(s.js.Stream(context.Background(), name)).CachedInfo().State.Msgs)
	}
	return messages
}
