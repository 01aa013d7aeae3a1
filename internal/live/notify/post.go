package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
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

// failure says why a request did not succeed, in words that hold no part of a secret.
type failure struct {
	cause string
	// final says that the same request will never succeed.
	final      bool
	retryAfter time.Duration
}

// client posts to one endpoint.
type client struct {
	http.Client
	endpoint
}

func (e endpoint) newClient() *client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig, _ = e.tlsConfig() // endpointsOf has checked it
	return &client{Client: http.Client{Transport: transport, CheckRedirect: e.checkRedirect}, endpoint: e}
}

func (e endpoint) checkRedirect(next *http.Request, before []*http.Request) error {
	// After a 301, 302 or 303 comes a GET with no body, whose 200 would pass for a delivery.
	dropsBody := next.Method != http.MethodPost
	dropsTLS := e.url.Scheme == "https" && next.URL.Scheme != "https"
	leaksSecrets := (len(e.header) > 0 || e.cert != "") && next.URL.Host != e.url.Host
	if dropsBody || dropsTLS || leaksSecrets || len(before) > 5 {
		return http.ErrUseLastResponse
	}
	next.Header.Del("Referer") // it holds the URL, which is a secret
	return nil
}

var (
	// errorCode matches a reason such as Slack's channel_is_archived. Any other body may quote a secret.
	errorCode = regexp.MustCompile(`^[a-z]+(_[a-z]+)+$`)
	// Slack answers 400 for some faults of the account, and Go's and nginx's servers for faults of TLS.
	accountFault = regexp.MustCompile(`token|auth|user|channel|team|service`)
	tlsFault     = regexp.MustCompile(`(?i)HTTP request (to an|was sent to) HTTPS|SSL certificate`)
)

// post returns nil once the receiver has taken the body.
func (c *client) post(ctx context.Context, body []byte) *failure {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url.String(), bytes.NewReader(body))
	if err != nil {
		return &failure{cause: describe(err)}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "pitwatch")
	maps.Copy(request.Header, c.header)
	response, err := c.Do(request)
	if err != nil {
		return &failure{cause: describe(err)}
	}
	answer, _ := io.ReadAll(io.LimitReader(response.Body, 4<<10)) // the status is what counts
	_ = response.Body.Close()
	code := response.StatusCode
	if code/100 == 2 {
		return nil
	}
	f := &failure{
		cause:      strings.TrimSpace(fmt.Sprintf("it answered %d %s", code, http.StatusText(code))),
		final:      isAboutRecord(code, answer),
		retryAfter: retryAfter(response.Header, time.Now()),
	}
	switch {
	case code/100 == 3:
		f.cause += ", which is not followed; give the URL that it leads to"
	case tlsFault.Match(answer):
		f.cause += ", for want of https or of a valid client certificate"
	case errorCode.Match(answer) && !c.isSecret(string(answer)):
		f.cause += fmt.Sprintf(" (%.60s)", answer)
	}
	return f
}

// isAboutRecord reports whether a refusal is of this one body. Any other would meet the next record too.
func isAboutRecord(code int, answer []byte) bool {
	switch code {
	case http.StatusBadRequest:
		ofAccount := errorCode.Match(answer) && accountFault.Match(answer)
		return !ofAccount && !tlsFault.Match(answer)
	case http.StatusConflict, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	}
	return false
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
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return "it ended the TLS handshake: " + strings.TrimPrefix(op.Err.Error(), "tls: ") // one of the protocol's alerts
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
