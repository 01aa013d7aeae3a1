package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
)

func TestRefusalsSayWhyOnceEach(t *testing.T) {
	t.Parallel()
	g := underTheManualsBlocks(t)
	js := g.connect("operator")
	answers := testbed.Must(js.Conn().SubscribeSync("pitwatch.refusals.>"))
	const day = `{"type":"portfolio","trading_day":"2024-03-01",`
	cases := []struct {
		address, message, answerOn, reason string
		partial                            bool
	}{
		{address: "g10", message: day + `"pnl":1,"pit":7}`, reason: "pit of 7 is left out", partial: true},
		{address: "g10", message: day + `"pit":7}`, reason: "pit of 7 is left out"},
		{address: "g10", message: day + `"pnl":1,"portfolio":"rates"}`, reason: `names portfolio "rates"`},
		{address: "g10", message: day, reason: "not JSON"},
		{address: "g1O", message: day + `"pnl":1}`, reason: `there is no portfolio "g1O"`},
		{address: "fx.desk", message: `{"type":"pit","time":"2024-03-01T12:30:00Z","z":[7]}`, reason: "0"},
		{address: strings.Repeat("x", 3900), message: day + `"pnl":1}`, answerOn: "~", reason: "there is no portfolio"},
		{address: "\x1b", message: day + `"pnl":1}`, answerOn: "~", reason: "there is no portfolio"},
	}
	for _, c := range cases {
		sent := testbed.Must(js.Publish(t.Context(), "pitwatch.in."+c.address, []byte(c.message)))
		msg := testbed.Must(answers.NextMsg(time.Minute))
		r := decode[refusal.Record](string(msg.Data))
		if c.answerOn == "" {
			c.answerOn = c.address
		}
		if msg.Subject != "pitwatch.refusals."+c.answerOn || r.Sequence != int64(sent.Sequence) || r.Partial != c.partial ||
			!strings.Contains(r.Reason, c.reason) {
			t.Errorf("%s is answered on %s by %s", c.message, msg.Subject, msg.Data)
		}
	}
	g.daemon.kill()
	sent := testbed.Must(js.Publish(t.Context(), "pitwatch.in.rates", []byte(day+`"pnl":"x"}`)))
	g.run("--user", "pitwatch", "--password", "hunter2", "--inbox-prefix", "_INBOX_pitwatch")
	if r := decode[refusal.Record](string(testbed.Must(answers.NextMsg(time.Minute)).Data)); r.Sequence != int64(sent.Sequence) {
		t.Errorf("after a restart comes %+v", r)
	}
	if all := g.as("reader", "watch", "--refusals", "--once").exit(0).stdout.lines(); len(all) != len(cases)+1 {
		t.Errorf("watch shows %q", all)
	}
	own := g.as("reader", "watch", "--refusals", "--once", "--portfolio", "rates").exit(0).stdout.lines()
	if len(own) != 1 || !strings.Contains(own[0], fmt.Sprintf("message %d to rates is refused: pnl", sent.Sequence)) {
		t.Errorf("of one desk watch shows %q", own)
	}
}

func TestRefusalsAreBoundedAndPushNothingElseOut(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, threeDesks)
	d := s.run().ready()
	s.send(breaches("beside", tenDays[:1]))
	js := testbed.Connect(t, s.url)
	const strangers = 1250
	for i := range strangers {
		testbed.Check(t, js.Conn().Publish(fmt.Sprint("pitwatch.in.stranger", i), nil))
	}
	d.await("the refusals", func() bool { return d.status().Dropped["refused"] == strangers })
	records := testbed.Must(js.Stream(t.Context(), "PITWATCH_OUT_fx"))
	kept := testbed.Must(records.Info(t.Context(), jetstream.WithSubjectFilter("pitwatch_store.fx.refusals.>"))).State
	if n := len(kept.Subjects); n < 1000 || n > 1100 || kept.FirstSeq != 1 {
		t.Errorf("%d refusals are kept, and the stream begins at %d", n, kept.FirstSeq)
	}
}
