package web

import (
	"net/http"
	"slices"
	"time"
)

// An answer holds memory for every portfolio until its client has read it. These bound how long.
const (
	// maxWait is how long a request waits for its turn.
	maxWait = 8 * time.Second
	// maxStall is how long a client may take over one piece of an answer.
	maxStall  = 3 * time.Second
	pieceSize = 32 << 10
	// maxAnswer is how long it may take over the whole.
	maxAnswer = 30 * time.Second
)

// turns has room for the requests that may be answered at once.
type turns chan struct{}

// limit has each request wait for a turn, and cuts off a client that does not read.
func (t turns) limit(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case t <- struct{}{}:
			defer func() { <-t }()
			next(&impatientWriter{ResponseWriter: w, end: time.Now().Add(maxAnswer)}, r)
		case <-time.After(maxWait):
			w.Header().Set("Retry-After", "5")
			http.Error(w, "too many requests are being answered; try again", http.StatusServiceUnavailable)
		case <-r.Context().Done():
		}
	}
}

// impatientWriter fails once its client has stalled, or the end has come.
type impatientWriter struct {
	http.ResponseWriter
	end time.Time
}

func (w *impatientWriter) Write(body []byte) (written int, err error) {
	connection := http.NewResponseController(w.ResponseWriter)
	for piece := range slices.Chunk(body, pieceSize) {
		if err := connection.SetWriteDeadline(time.Now().Add(min(maxStall, time.Until(w.end)))); err != nil {
			return written, err
		}
		n, err := w.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}
