package logqueue

import (
	"fmt"
	"io"
	"testing"
)

func TestStuckReaderCostsLinesAndIsToldHowMany(t *testing.T) {
	const lines = 3 * maxBytes / 1024
	reader, writer := io.Pipe()
	told := make(chan int64, lines)
	q := New(writer, func(dropped int64) { told <- dropped })
	for range lines {
		fmt.Fprintf(q, "%1023d\n", 0)
	}
	dropped := q.Dropped()
	if dropped == 0 {
		t.Fatal("the queue has no bound")
	}
	if _, err := io.CopyN(io.Discard, reader, 1024*(lines-dropped)); err != nil {
		t.Fatal(err)
	}
	for dropped > 0 {
		dropped -= <-told
	}
	if dropped != 0 {
		t.Errorf("%d lines too many were told of", -dropped)
	}
}
