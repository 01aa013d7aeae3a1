package daemon

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

const (
	ownFX     = fx + "subjects = ['ticks.fx.>']\n"
	ownMetals = metals + "subjects = ['ticks.metals.>']\n"
	fxDesk    = "[[portfolio]]\nname = 'g10'\ngroup = 'fx'\n"
)

func (r *running) publishing() (groups []string) {
	for _, g := range r.Status().Groups {
		if g.Publishing {
			groups = append(groups, g.Group)
		}
	}
	return groups
}

func (r *running) stream(name string) jetstream.Stream {
	return testbed.Must(r.client.Stream(r.t.Context(), name))
}

func TestAStreamsGroupsAreLeasedTogetherAndNoOtherIsRestarted(t *testing.T) {
	t.Parallel()
	const coins = "[[group]]\nname = 'coins'\nsymbols = ['BTC']\nsubjects = ['ticks.fx.>']\n"
	url, settings := testbed.NewBroker(t).Start(t).URL, ownFX+ownMetals+coins
	first := launch(t, url, t.TempDir(), settings).ready()
	second := launch(t, url, t.TempDir(), settings).ready()
	second.await("the streams are shared", func() bool {
		return slices.Equal(first.publishing(), []string{"fx", "coins"}) && slices.Equal(second.publishing(), []string{"metals"})
	})
	for _, name := range []string{"PITWATCH_IN_ticks_fx", "PITWATCH_IN_ticks_metals"} {
		first.await(name+" has one reader", func() bool { return first.stream(name).CachedInfo().State.Consumers == 1 })
		if size := first.stream(name).CachedInfo().Config.MaxBytes; size <= 0 {
			t.Errorf("%s has the limit %d", name, size)
		}
	}
	second.stop()
	first.await("it has all again", func() bool { return len(first.publishing()) == 3 })
	for group, want := range map[string]int{"fx": 1, "coins": 1, "metals": 2} {
		if starts := strings.Count(first.logged(), fmt.Sprintf(`"group":%q,"after_input"`, group)); starts != want {
			t.Errorf("%s was started %d times, want %d", group, starts, want)
		}
	}
}

func TestAnOwnStreamAnswersEachMessageOnceUnderItsSendersSequence(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t).Start(t)
	r := launch(t, b.URL, t.TempDir(), ownFX+metals+fxDesk).ready()
	// The two streams' sequences differ after this.
	testbed.Must(r.client.Publish(t.Context(), "pitwatch_quotes.quotes.XAUUSD", []byte(`{"price":1}`)))
	refuse := func() {
		t.Helper()
		ack := testbed.Must(r.client.Publish(t.Context(), "pitwatch.in.g10", []byte(`{"type":"portfolio"}`)))
		r.await("the refusal", func() bool {
			var answer refusal.Record
			last := testbed.Must(store.LastOn(t.Context(), r.stream("PITWATCH_OUT_fx"), "pitwatch_store.fx.refusals.g10"))
			return json.Unmarshal(last.Data, &answer) == nil && answer.Sequence == int64(ack.Sequence)
		})
	}
	r.sendDays("g10", 0, 3)
	refuse()
	r.hasDays("g10", 3).stop()

	// A source with another filter has no place yet, so all is copied again.
	own := r.stream("PITWATCH_IN_ticks_fx")
	config := own.CachedInfo().Config
	config.Sources[0].SubjectTransforms = []jetstream.SubjectTransformConfig{{Source: "pitwatch.in.*"}}
	testbed.Must(r.client.UpdateStream(t.Context(), config))
	testbed.Eventually(t, "the copies", func() bool { return testbed.Must(own.Info(t.Context())).State.Msgs >= 8 })
	r = r.restart(ownFX + metals + fxDesk)
	refuse()
	state := testbed.Must(r.stream("PITWATCH_OUT_fx").Info(t.Context(), jetstream.WithSubjectFilter(">"))).State
	if refusals := state.Subjects["pitwatch_store.fx.refusals.g10"]; refusals != 2 {
		t.Errorf("there are %d refusals, want 2", refusals)
	}

	testbed.Check(t, r.client.DeleteStream(t.Context(), "PITWATCH_IN"))
	r.await("the shared input is made anew", func() bool {
		_, err := r.client.Stream(t.Context(), "PITWATCH_IN")
		return err == nil
	})
	r.sendDays("g10", 3, 6)
	r.hasDays("g10", 6)
}

func TestAnAckReachesAGroupWithItsOwnStream(t *testing.T) {
	t.Parallel()
	r := launch(t, testbed.NewBroker(t).Start(t).URL, t.TempDir(), ownMetals+ownFX+fxDesk).ready()
	r.sendDays("g10", 0, 30)
	r.hasDays("g10", 30)
	id := r.Status().Groups[1].Standing[0].ID
	testbed.Must(r.client.Publish(t.Context(), "pitwatch.in.~.ack", fmt.Appendf(nil, `{"type":"ack","id":%q}`, id)))
	r.await("the ack", func() bool { return r.Status().Groups[1].Standing[0].Ack != nil })
}

func TestABookWaitsForAStreamUntilAMarkSaysThatItIsLate(t *testing.T) {
	t.Parallel()
	const settings = "[bars]\ninterval = '1s'\nwait = '100ms'\nstale_after = '3s'\ncalendar = '24x7'\n" + ownFX + ownMetals +
		"[[portfolio]]\nname = 'macro'\ngroups = ['fx', 'metals']\ncurrency = 'USD'\ncalendar = '24x7'\n"
	r := launch(t, testbed.NewBroker(t).Start(t).URL, t.TempDir(), settings).ready()
	const held = `"quantities":{"EURUSD":1000,"XAUUSD":1}`
	holdings := fmt.Appendf(nil, `{"type":"portfolio","time":%q,`+held+`}`, time.Now().Format(time.RFC3339))
	testbed.Must(r.client.Publish(t.Context(), "pitwatch.in.macro", holdings))
	valued := func() []byte {
		records := r.stream("PITWATCH_OUT_=portfolios")
		return testbed.Must(store.LastOn(t.Context(), records, "pitwatch_store.=portfolios.portfolios.macro")).Data
	}
	price := 1.0
	r.await("the book goes on without the metals", func() bool {
		price += 1e-5
		testbed.Check(t, r.client.Conn().Publish("ticks.fx.EURUSD", fmt.Appendf(nil, `{"price":%v}`, price)))
		goesOn := strings.Contains(string(valued()), `"stale_groups":["metals"]`)
		if goesOn && !strings.Contains(r.logged(), `"late":"metals"`) {
			t.Fatal("no mark has said that they are late")
		}
		return goesOn
	})
}

func TestAQuoteInAnotherStreamThanItsGroupsIsCounted(t *testing.T) {
	t.Parallel()
	const book = "[[portfolio]]\nname = 'macro'\ngroups = ['fx', 'metals']\n"
	r := launch(t, testbed.NewBroker(t).Start(t).URL, t.TempDir(), ownFX+metals+book).ready()
	for _, subject := range []string{"quotes.EURUSD", "ticks.fx.XAUUSD", "quotes.XAUUSD", "ticks.fx.EURUSD"} {
		testbed.Check(t, r.client.Conn().Publish(subject, []byte(`{"price":1}`)))
	}
	r.await("the quotes", func() bool { return r.Status().Quotes == 4 })
	if dropped := r.Status().Dropped[bars.UnknownSymbol]; dropped != 2 {
		t.Errorf("%d quotes are counted as dropped, want 2", dropped)
	}
}
