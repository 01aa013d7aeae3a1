package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/procfs"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
)

const quarters = 4

// streams sets four daemons, each with a group and a stream of its own, beside one that reads the same
// quotes from one stream. A quote costs less in a faster stream, since more are read at once. So the
// groups' quotes are sent mixed, and then in long runs, in which each daemon has the whole feed's rate.
func (b *bench) streams() {
	var apart, together strings.Builder
	var inputs []string
	for i := range quarters {
		group := fmt.Sprintf("[[group]]\nname='g%d'\nsymbols=['S%d','S%d']\n", i, 2*i+1, 2*i+2)
		together.WriteString(group)
		fmt.Fprintf(&apart, "%ssubjects=['quotes.g%d.>']\n", group, i)
		inputs = append(inputs, fmt.Sprint("PITWATCH_IN_quotes_g", i))
	}
	for _, run := range []int{1, 50_000} {
		alone := b.shareQuotes(together.String(), []string{"PITWATCH_IN"}, run)[0]
		each := b.shareQuotes(apart.String(), inputs, run)
		row(fmt.Sprintf("Processor time of four daemons on four streams, for 2 million quotes in runs of %d", run),
			fmt.Sprintf("%.2f, %.2f, %.2f and %.2f s", each[0], each[1], each[2], each[3]),
			fmt.Sprintf("one daemon that reads all: %.2f s", alone),
			fmt.Sprintf("%.2f to %.2f of its time", slices.Min(each)/alone, slices.Max(each)/alone))
	}
}

// shareQuotes runs a daemon for each of the inputs, and returns the processor seconds of each while the quotes come.
func (b *bench) shareQuotes(settings string, inputs []string, run int) (seconds []float64) {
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
	for _, d := range daemons {
		seconds = append(seconds, -d.processorSeconds())
	}
	first.publishQuarters(inputs, run)
	for i, d := range daemons {
		d.await(func(s *status.Daemon) bool { return s.Quotes == int64(streamLength/len(inputs)) })
		seconds[i] += d.processorSeconds()
	}
	return seconds
}

func (s *deployment) processorSeconds() float64 {
	return must(must(procfs.NewProc(s.daemon.Process.Pid)).Stat()).CPUTime()
}

// publishQuarters sends a run of quotes to each group in turn, never further ahead of the streams than the broker can buffer.
func (s *deployment) publishQuarters(inputs []string, run int) {
	const ahead = 50_000
	c := defaults(2 * quarters)
	var groups [quarters][]*nats.Msg
	for q := range market(c, 400*time.Millisecond).Quotes(epoch, epoch.AddDate(1, 0, 0)) {
		group := slices.Index(c.Groups[0].Symbols, q.Symbol) / 2
		subject := fmt.Sprintf("quotes.g%d.%s", group, q.Symbol)
		groups[group] = append(groups[group], &nats.Msg{Subject: subject, Data: wire.AppendJSON(nil, q)})
		if !slices.ContainsFunc(groups[:], func(quotes []*nats.Msg) bool { return len(quotes) < streamLength/quarters }) {
			break
		}
	}
	sent := 0
	for from := 0; sent < streamLength; from += run {
		for _, quotes := range groups {
			for _, quote := range quotes[from : from+run] {
				check(s.conn.PublishMsg(quote))
			}
			sent += run
			for sent%ahead == 0 && s.stored(inputs) < sent {
				time.Sleep(10 * time.Millisecond)
			}
		}
	}
}

func (s *deployment) stored(inputs []string) (messages int) {
	for _, name := range inputs {
		messages += int(must(s.js.Stream(context.Background(), name)).CachedInfo().State.Msgs)
	}
	return messages
}
