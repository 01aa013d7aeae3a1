package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	requestTimeout    = 10 * time.Second
	longestRetryAfter = time.Hour
)

// failure says why a request did not succeed, in words that hold no part of its URL.
type failure struct {
	cause string
	// final says that the same request will never succeed.
	final      bool
	retryAfter time.Duration
}

var client = &http.Client{CheckRedirect: func(next *http.Request, before []*http.Request) error {
	// After a 301, 302 or 303 comes a GET with no body, whose 200 would pass for a delivery.
	if next.Method != http.MethodPost || len(before) > 5 || (before[0].URL.Scheme == "https" && next.URL.Scheme != "https") {
		return http.ErrUseLastResponse
	}
	next.Header.Del("Referer") // it holds the URL, which is a secret
	return nil
}}

// errorCode matches a reason such as Slack's channel_is_archived. Any other body may quote the URL.
var errorCode = regexp.MustCompile(`^[a-z]+(_[a-z]+)+$`)

// post returns nil once the receiver has taken the body.
func post(ctx context.Context, to *url.URL, body []byte) *failure {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.String(), bytes.NewReader(body))
	if err != nil {
		return &failure{cause: describe(err)}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "pitwatch")
	response, err := client.Do(request)
	if err != nil {
		return &failure{cause: describe(err)}
	}
	answer, _ := io.ReadAll(io.LimitReader(response.Body, 4<<10)) // the status is what counts
	_ = response.Body.Close()
	code := response.StatusCode
	if code/100 == 2 {
		return nil
	}
	temporary := code == http.StatusRequestTimeout || code == http.StatusTooEarly || code == http.StatusTooManyRequests
	f := &failure{
		cause:      strings.TrimSpace(fmt.Sprintf("it answered %d %s", code, http.StatusText(code))),
		final:      code/100 == 4 && !temporary,
		retryAfter: retryAfter(response.Header, time.Now()),
	}
	if code/100 == 3 {
		f.cause += ", which a POST cannot follow; give the URL that it leads to"
	} else if errorCode.Match(answer) && !strings.Contains(to.String(), string(answer)) {
		f.cause += fmt.Sprintf(" (%.60s)", answer)
	}
	return f
}

// retryAfter reads the Retry-After header, which holds seconds or a date.
func retryAfter(h http.Header, now time.Time) time.Duration {
	value := h.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 64); err == nil {
		return time.Duration(min(seconds, uint64(longestRetryAfter/time.Second))) * time.Second
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	if theirs, err := http.ParseTime(h.Get("Date")); err == nil {
		now = theirs
	}
	return max(0, min(until.Sub(now), longestRetryAfter))
}

// describe words the failure of a request. It never gives the error's own text, which quotes the URL or its host.
func describe(err error) string {
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "its host name cannot be looked up"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is not trusted, has expired or is for another host"
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("it did not answer within %v", requestTimeout)
	case errors.Is(err, context.Canceled):
		return "the request was interrupted"
	case errors.Is(err, http.ErrSchemeMismatch):
		return "it speaks http, not https"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "it closed the connection without an answer"
	}
	return "it gave no valid answer"
}
