package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/procfs"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
)

const quarters = 4

// streams sets four daemons, each with a group and a stream of its own, beside one that reads the same quotes from one stream.
func (b *bench) streams() {
	var apart, together strings.Builder
	var inputs []string
	for i := range quarters {
		group := fmt.Sprintf("[[group]]\nname='g%d'\nsymbols=['S%d','S%d']\n", i, 2*i+1, 2*i+2)
		together.WriteString(group)
		fmt.Fprintf(&apart, "%ssubjects=['quotes.g%d.>']\n", group, i)
		inputs = append(inputs, fmt.Sprint("PITWATCH_IN_quotes_g", i))
	}
	alone, aloneBusy := b.shareQuotes(together.String(), []string{"PITWATCH_IN"})
	each, busy := b.shareQuotes(apart.String(), inputs)
	compare := func(work string, each []float64, alone float64) {
		row(work, fmt.Sprintf("%.2f, %.2f, %.2f and %.2f s", each[0], each[1], each[2], each[3]),
			fmt.Sprintf("one daemon that reads all: %.2f s", alone),
			fmt.Sprintf("%.2f to %.2f of its time", slices.Min(each)/alone, slices.Max(each)/alone))
	}
	compare("Processor time of four daemons on four streams, for 2 million quotes", each, alone[0])
	compare("The same, less what each takes in as long a time with no quotes", busy, aloneBusy[0])
}

// shareQuotes runs a daemon for each of the inputs. It returns the processor seconds of each
// while the quotes come, and what those exceed an idle daemon's by.
func (b *bench) shareQuotes(settings string, inputs []string) (seconds, busy []float64) {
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
	measure := func(work func()) (seconds []float64, took time.Duration) {
		for _, d := range daemons {
			seconds = append(seconds, -d.processorSeconds())
		}
		took = median(1, work)
		for i, d := range daemons {
			seconds[i] += d.processorSeconds()
		}
		return seconds, took
	}
	seconds, took := measure(func() {
		first.publishQuarters(inputs)
		for _, d := range daemons {
			d.await(func(s *status.Daemon) bool { return s.Quotes == int64(streamLength/len(inputs)) })
		}
	})
	idle, rest := measure(func() { time.Sleep(10 * time.Second) })
	for i := range daemons {
		busy = append(busy, seconds[i]-idle[i]*took.Seconds()/rest.Seconds())
	}
	return seconds, busy
}

func (s *deployment) processorSeconds() float64 {
	return must(must(procfs.NewProc(s.daemon.Process.Pid)).Stat()).CPUTime()
}

// publishQuarters sends as many quotes to each group, never further ahead of the streams than the broker can buffer.
func (s *deployment) publishQuarters(inputs []string) {
	const ahead = 50_000
	c := defaults(2 * quarters)
	var counts [quarters]int
	sent := 0
	for q := range market(c, 400*time.Millisecond).Quotes(epoch, epoch.AddDate(1, 0, 0)) {
		group := slices.Index(c.Groups[0].Symbols, q.Symbol) / 2
		if counts[group] == streamLength/quarters {
			continue
		}
		check(s.conn.Publish(fmt.Sprintf("quotes.g%d.%s", group, q.Symbol), wire.AppendJSON(nil, q)))
		counts[group]++
		sent++
		for sent%ahead == 0 && s.stored(inputs) < sent {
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
