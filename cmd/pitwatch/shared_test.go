package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// tick is the i-th quote of a feed.
func tick(i int) []byte {
	return fmt.Appendf(nil, `{"symbol":"EURUSD","time":%d,"bid":1.1,"ask":1.1001}`, 1704700800+i)
}

func sharedSite(t *testing.T, streams ...jetstream.StreamConfig) (*site, jetstream.JetStream) {
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	js := testbed.Connect(t, s.url)
	for _, c := range streams {
		testbed.Must(js.CreateStream(t.Context(), c))
	}
	return s, js
}

func (p *process) unready(reason string) {
	p.t.Helper()
	p.await("/readyz to say "+reason, func() bool {
		code, why := p.get("/readyz")
		return code == 503 && strings.Contains(string(why), reason)
	})
}

func TestSharedRequestsGetTheirOwnReplies(t *testing.T) {
	t.Parallel()
	s, js := sharedSite(t)
	testbed.Must(js.Conn().Subscribe("quotes.ask", func(m *nats.Msg) {
		time.Sleep(50 * time.Millisecond) // so that a stream would answer first
		_ = m.Respond([]byte("mine"))
	}))
	d := s.run().ready()
	testbed.Check(t, js.Conn().Publish("quotes.EURUSD", tick(0)))
	testbed.Must(js.Publish(t.Context(), "pitwatch_quotes.quotes.EURUSD", tick(1)))
	testbed.Must(js.Publish(t.Context(), "pitwatch.in.fx", []byte("{}")))
	d.hasRead(2)
	for _, then := range []func(){d.stop, func() {}} {
		if reply := testbed.Must(js.Conn().Request("quotes.ask", nil, time.Minute)); string(reply.Data) != "mine" {
			t.Errorf("the reply is %s", reply.Data)
		}
		then()
	}
}

func TestSharedInputThatAcknowledgesGoesOnUntilToldNotTo(t *testing.T) {
	t.Parallel()
	s, js := sharedSite(t)
	s.runWith([]string{"PITWATCH_NATS_ACKNOWLEDGE=true"}).ready().stop()
	d := s.run().ready().logs("answers every request")
	testbed.Must(js.Publish(t.Context(), "quotes.EURUSD", tick(0)))
	d.hasRead(1).stop()
	d = s.runWith([]string{"PITWATCH_NATS_ACKNOWLEDGE=false"}).ready()
	if reply, err := js.Conn().Request("quotes.EURUSD", tick(1), 200*time.Millisecond); err == nil {
		t.Errorf("the reply is %s", reply.Data)
	}
	d.hasRead(1)
}

func TestSharedStreamOnThePublicSubjectsKeepsEveryRecord(t *testing.T) {
	t.Parallel()
	for name, subjects := range map[string][]string{
		"records": {"pitwatch.alerts.>", "pitwatch.bars.>", "pitwatch.days.>", "pitwatch.forecasts.>", "pitwatch.pits.>"},
		"all":     {"pitwatch.>"},
	} {
		t.Run(name, func(t *testing.T) {
			s, js := sharedSite(t, jetstream.StreamConfig{Name: "ARCHIVE", Subjects: subjects})
			rows := market(t, "3")
			s.runThrough(rows[:1000])
			s.runThrough(rows[1000:])
			want := s.replay(csvFile(t, rows))
			var got []string
			testbed.Eventually(t, "the records", func() bool {
				got = nil
				for _, m := range messages(t, js, "ARCHIVE", len(want)) {
					if !strings.HasPrefix(m.Subject(), "pitwatch.clock.") {
						got = append(got, string(m.Data())+"\n")
					}
				}
				return len(got) >= len(want)
			})
			same(t, got, want)
		})
	}
}

func TestSharedRelayThatIsRemovedComesBackAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	s, js := sharedSite(t)
	got, rows := subscribe(t, js), market(t, "2")
	d := s.run().ready()
	s.feed(csvFile(t, rows[:1000])).exit(0)
	received(t, got, len(s.replay(csvFile(t, rows[:1000]))))
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_RELAY_fx"))
	d.logs("PITWATCH_RELAY_fx").ready()
	s.feed(csvFile(t, rows[1000:])).exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, received(t, got, len(want)), want)
}

// quotesIn returns the input stream's content, less the daemon's own clock marks.
func quotesIn(t *testing.T, js jetstream.JetStream, least int) []jetstream.Msg {
	return slices.DeleteFunc(messages(t, js, "PITWATCH_IN", least), func(m jetstream.Msg) bool {
		return strings.HasPrefix(m.Subject(), "pitwatch.clock.")
	})
}

func TestSharedSourcesOfEveryShapeDeliver(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		stream       jetstream.StreamConfig
		stored, bare string
	}{
		"transform": {jetstream.StreamConfig{
			Subjects:         []string{"quotes.>"},
			SubjectTransform: &jetstream.SubjectTransformConfig{Source: "quotes.>", Destination: "ticks.>"},
		}, "quotes.EURUSD", "quotes.EURUSD"},
		"part": {jetstream.StreamConfig{Subjects: []string{"quotes.fx.>"}}, "quotes.fx.EURUSD", "quotes.EURUSD"},
		"republish": {jetstream.StreamConfig{
			Subjects:  []string{"raw.>"},
			RePublish: &jetstream.RePublish{Source: "raw.>", Destination: "quotes.>"},
		}, "raw.EURUSD", "quotes.EURUSD"},
	} {
		t.Run(name, func(t *testing.T) {
			c.stream.Name = "TICKS"
			s, js := sharedSite(t, c.stream)
			d := s.run().ready()
			for i := range 10 {
				testbed.Must(js.Publish(t.Context(), c.stored, tick(2*i), jetstream.WithExpectStream("TICKS")))
				testbed.Check(t, js.Conn().Publish(c.bare, tick(2*i+1)))
			}
			d.hasRead(20).stop()
			if input := quotesIn(t, js, 20); len(input) != 20 {
				t.Errorf("20 quotes became %d", len(input))
			}
		})
	}
}

func TestSharedSourceThatIsMadeAnewDelivers(t *testing.T) {
	t.Parallel()
	ticks := jetstream.StreamConfig{Name: "TICKS", Subjects: []string{"quotes.>"}}
	s, js := sharedSite(t, ticks)
	d, sent := s.run().ready(), 0
	for _, count := range []int{20, 5} {
		for range count {
			testbed.Must(js.Publish(t.Context(), "quotes.EURUSD", tick(sent)))
			sent++
		}
		d.hasRead(sent)
		if sent == count {
			testbed.Check(t, js.DeleteStream(t.Context(), "TICKS"))
			testbed.Must(js.CreateStream(t.Context(), ticks))
		}
	}
	d.stop()
	s.run().ready().stop()
	if input := quotesIn(t, js, sent); len(input) != sent {
		t.Errorf("%d quotes became %d", sent, len(input))
	}
}

func TestSharedSourcesWithEqualIDsDeliverOrAreNamed(t *testing.T) {
	t.Parallel()
	s, js := sharedSite(
		t,
		jetstream.StreamConfig{Name: "A", Subjects: []string{"quotes.a.>"}},
		jetstream.StreamConfig{Name: "B", Subjects: []string{"quotes.b.>"}},
	)
	d := s.run().ready()
	send := func(subject string, id int) {
		testbed.Must(js.Publish(t.Context(), subject, tick(id), jetstream.WithMsgID(fmt.Sprint(id))))
	}
	send("quotes.a.EURUSD", 1)
	d.hasRead(1)
	time.Sleep(1500 * time.Millisecond) // far less than the usual window
	send("quotes.b.EURUSD", 1)
	d.hasRead(2)
	send("quotes.a.EURUSD", 2)
	send("quotes.b.EURUSD", 2)
	d.await("both quotes, or the reason", func() bool {
		now := d.status()
		return now.Quotes == 4 || strings.Contains(now.Problem, "A and B use the same Nats-Msg-Id")
	})
}
