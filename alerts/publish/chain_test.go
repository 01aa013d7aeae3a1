package publish

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

type site struct {
	*testing.T
	js     jetstream.JetStream
	stream jetstream.Stream
}

func newSite(t *testing.T) site {
	js := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL)
	settings := jetstream.StreamConfig{Name: "OUT", Subjects: []string{"out"}, MaxMsgSize: 1000}
	return site{t, js, testbed.Must(js.CreateStream(t.Context(), settings))}
}

func (s site) writer() *Writer { return testbed.Must(Open(s.Context(), s.js, s.stream)) }

// write gives w the records of one input, and returns those that were new.
func (s site) write(w *Writer, texts ...string) (written []string, err error) {
	var records []Record
	for i, text := range texts {
		records = append(records, Record{Cursor{1, 1, int64(i)}, "out", []byte(text)})
	}
	err = w.WriteAll(s.Context(), records, func(i int) { written = append(written, texts[i]) })
	return written, err
}

func (s site) holds(want ...string) {
	s.Helper()
	var got []string
	for i := range testbed.Must(s.stream.Info(s.Context())).State.LastSeq {
		got = append(got, string(testbed.Must(s.stream.GetMsg(s.Context(), i+1)).Data))
	}
	if !slices.Equal(got, want) {
		s.Errorf("the stream holds %q, want %q", got, want)
	}
}

func TestRecordsOfOneInputTakeOneAnswer(t *testing.T) {
	s := newSite(t)
	w, before := s.writer(), s.js.Conn().Stats().InMsgs
	written := testbed.Must(s.write(w, "a", "b", "c", "d"))
	if answers := s.js.Conn().Stats().InMsgs - before; answers != 1 || len(written) != 4 {
		t.Errorf("%q took %d answers", written, answers)
	}
	s.holds("a", "b", "c", "d")
}

func TestNoRecordIsLostToAStrangerInItsPlace(t *testing.T) {
	for strangers := range 4 {
		s := newSite(t)
		w, want := s.writer(), []string{}
		for i := range strangers {
			want = append(want, fmt.Sprint("aside ", i))
			testbed.Check(t, s.writer().Append(t.Context(), "out", []byte(want[i])))
		}
		if written := testbed.Must(s.write(w, "a", "b", "c")); len(written) != 3 {
			t.Errorf("after %d strangers, %q are new", strangers, written)
		}
		s.holds(append(want, "a", "b", "c")...)
	}
}

func TestTwoWritersStoreEachRecordOnce(t *testing.T) {
	all := []string{"a", "b", "c", "d"}
	for ahead := range len(all) + 1 {
		s := newSite(t)
		first, second := s.writer(), s.writer()
		written := append(testbed.Must(s.write(first, all[:ahead]...)), testbed.Must(s.write(second, all...))...)
		if !slices.Equal(written, all) {
			t.Errorf("%d ahead: %q are new", ahead, written)
		}
		s.holds(all...)
	}
}

func TestRefusedRecordGivesItsReasonAndNoneOvertakesIt(t *testing.T) {
	s := newSite(t)
	w := s.writer()
	written, err := s.write(w, "a", "b", strings.Repeat("c", 2000), "d")
	if err == nil || !strings.Contains(err.Error(), "size exceeds") || !slices.Equal(written, []string{"a", "b"}) {
		t.Errorf("%q are new, and the error is %v", written, err)
	}
	s.holds("a", "b")
	testbed.Must(s.write(w, "a", "b", "c", "d"))
	s.holds("a", "b", "c", "d")
}

func TestTheCountGoesOnThroughChainsAndWriters(t *testing.T) {
	s := newSite(t)
	testbed.Must(s.js.UpdateStream(t.Context(), jetstream.StreamConfig{Name: "OUT", Subjects: []string{"bar", "alert"}}))
	var records []Record
	for i, subject := range []string{"bar", "alert", "alert", "bar", "alert", "bar"} {
		records = append(records, Record{Cursor{1, 1, int64(i)}, subject, nil})
	}
	first, second := s.writer(), s.writer()
	first.CountUnder("alert")
	second.CountUnder("alert")
	testbed.Check(t, first.WriteAll(t.Context(), records[:4], func(int) {}))
	testbed.Check(t, second.WriteAll(t.Context(), records, func(int) {}))
	testbed.Check(t, second.Append(t.Context(), "alert", nil))
	for i, want := range []int64{0, 1, 2, 2, 3, 3, 4} {
		if got := Count(testbed.Must(s.stream.GetMsg(t.Context(), uint64(i+1))).Header); got != want {
			t.Errorf("record %d counts %d, want %d", i+1, got, want)
		}
	}
}
