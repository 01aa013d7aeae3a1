package store

import (
	"reflect"
	"testing"
)

func TestWhereAReceiverResumes(t *testing.T) {
	const stream, last = 7, 100
	standing := map[string]uint64{"a": 5}
	for _, c := range []struct {
		name        string
		saved, want Place
	}{
		{"a new receiver", Place{}, Place{Stream: stream, Sequence: last}},
		{"behind", Place{Stream: stream, Sequence: 40}, Place{Stream: stream, Sequence: 40}},
		{"at the end", Place{Stream: stream, Sequence: last}, Place{Stream: stream, Sequence: last}},
		{"a new stream", Place{Stream: 6, Sequence: 40, Standing: standing}, Place{Stream: stream}},
		{
			"the stream has lost its end",
			Place{Stream: stream, Sequence: 101, Standing: standing},
			Place{Stream: stream, Sequence: last, Standing: standing},
		},
	} {
		got := c.saved
		moved := got.moveInto(stream, last)
		if !reflect.DeepEqual(got, c.want) || moved == reflect.DeepEqual(c.saved, c.want) {
			t.Errorf("%s: got %+v, and moved is %v", c.name, got, moved)
		}
	}
}
