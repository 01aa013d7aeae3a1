package web

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/verdict"
	"github.com/pitwatch/pitwatch/monitor"
)

// serveDesks serves a daemon that is not ready, for a reason that names the first of its desks.
func serveDesks(t testing.TB, desks int, file string) *Server {
	group := status.Group{Publishing: true, Verdicts: make([]verdict.Verdict, desks)}
	for i := range desks {
		var p monitor.PortfolioStatus
		p.Portfolio = fmt.Sprint("rates", i)
		group.Portfolios = append(group.Portfolios, p)
	}
	d := &status.Daemon{Problem: "publishing portfolios.rates0: timeout", Groups: []status.Group{group}}
	s := testbed.Must(Start(Options{
		Address:      "127.0.0.1:0",
		Protection:   testbed.Must(ReadProtection(file)),
		Status:       func() *status.Daemon { return d },
		Problem:      func() string { return d.Problem },
		DroppedLines: func() int64 { return 0 },
	}))
	t.Cleanup(func() { testbed.Check(t, s.Close()) })
	return s
}

// ask logs in as risk, unless the password is empty.
func ask(t *testing.T, url, password string) (code int, body string) {
	request := testbed.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	if password != "" {
		request.SetBasicAuth("risk", password)
	}
	response, err := http.DefaultClient.Do(request)
	testbed.Check(t, err)
	defer func() { testbed.Check(t, response.Body.Close()) }()
	return response.StatusCode, string(testbed.Must(io.ReadAll(response.Body)))
}

func TestWithALoginNoRouteNamesAPortfolioWithoutIt(t *testing.T) {
	hash := testbed.Must(bcrypt.GenerateFromPassword([]byte("hunter2"), bcrypt.MinCost))
	file := testbed.File(t, "web.yml", "basic_auth_users:\n  risk: "+string(hash))
	url := serveDesks(t, 1, file).URL()
	for path, want := range map[string]int{
		"healthz": 200, "readyz": 503, "": 401, "status": 401, "metrics": 401, "page/app.js": 401, "page/overview": 401,
		"page/group": 401, "page/portfolio?portfolio=rates0": 401, "page/detail": 401, "page/alerts": 401, "page/year": 401,
		"healthz/../status": 401, "readyz/": 401, "readyz%2F..%2Fstatus": 401,
	} {
		for _, password := range []string{"", "wrong"} {
			if code, body := ask(t, url+path, password); code != want || strings.Contains(body, "rates0") {
				t.Errorf("/%s with the password %q gives %d: %s", path, password, code, body)
			}
		}
	}
	for _, path := range []string{"readyz", "status", "metrics", "page/overview"} {
		if code, body := ask(t, url+path, "hunter2"); !strings.Contains(body, "rates0") {
			t.Errorf("/%s with the login gives %d: %s", path, code, body)
		}
	}
	testbed.Check(t, os.WriteFile(file, []byte("basic_auth_users: ["), 0o600))
	for _, path := range []string{"readyz", "status"} {
		if code, body := ask(t, url+path, "hunter2"); code < 500 || strings.Contains(body, "rates0") {
			t.Errorf("/%s with a file that has gone bad gives %d: %s", path, code, body)
		}
	}
}

func TestWithNoLoginTheReasonIsGiven(t *testing.T) {
	if code, body := ask(t, serveDesks(t, 1, "").URL()+"readyz", ""); code != 503 || !strings.Contains(body, "rates0") {
		t.Errorf("/readyz gives %d: %s", code, body)
	}
}

func TestBadFileIsNamedAndItsSecretsAreNot(t *testing.T) {
	for text, want := range map[string]string{
		"basic_auth_users:\n  risk: hunter2":                         "not a bcrypt hash",
		"basic_auth_users: hunter2":                                  "line 1",
		"basic_auth_user:\n  risk: hunter2":                          "basic_auth_user not found",
		"tls_server_config:\n  key: hunter2":                         "cert_file",
		"tls_server_config:\n  cert_file: gone.crt\n  key: hunter2":  "gone.crt",
		"tls_server_config:\n  cert: hunter2\n  key: hunter2hunter2": "PEM",
	} {
		_, err := ReadProtection(testbed.File(t, "web.yml", text))
		if said := fmt.Sprint(err); !strings.Contains(said, want) || !strings.Contains(said, "web.yml") ||
			strings.Contains(said, "hunter") {
			t.Errorf("%q gives %s", text, said)
		}
	}
}

func TestWhatIsExposedBeyondLoopbackIsWarnedOf(t *testing.T) {
	for _, c := range []struct {
		address    string
		protection Protection
		want       string
	}{
		{"127.0.0.1", Protection{}, ""},
		{"::1", Protection{password: true}, ""},
		{"0.0.0.0", Protection{}, "no login"},
		{"::", Protection{tls: true}, "no login"},
		{"192.0.2.1", Protection{password: true}, "no TLS"},
		{"192.0.2.1", Protection{password: true, tls: true}, ""},
		{"192.0.2.1", Protection{certificate: true, tls: true}, ""},
	} {
		if got := c.protection.warning(net.ParseIP(c.address)); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v gives %q", c, got)
		}
	}
}

// leaveUnread sends a request, and reads nothing.
func leaveUnread(t testing.TB, address, path string) {
	conn := testbed.Must(net.Dial("tcp", address))
	t.Cleanup(func() { _ = conn.Close() }) // it may be closed already
	testbed.Must(fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", path))
}

func TestClientThatDoesNotReadLosesItsTurn(t *testing.T) {
	var begun, ended atomic.Int32
	server := httptest.NewServer(make(turns, 1).limit(func(w http.ResponseWriter, r *http.Request) {
		defer ended.Add(1)
		if begun.Add(1)-ended.Load() > 1 {
			t.Error("two requests are answered at once")
		}
		piece := make([]byte, 1<<20)
		for r.URL.Path == "/endless" {
			if _, err := w.Write(piece); err != nil {
				return
			}
		}
	}))
	t.Cleanup(server.Close)
	leaveUnread(t, server.Listener.Addr().String(), "/endless")
	testbed.Eventually(t, "the first answer", func() bool { return begun.Load() == 1 })
	testbed.Eventually(t, "the next client's turn", func() bool {
		code, _ := ask(t, server.URL, "")
		return code == http.StatusOK
	})
}

// BenchmarkUnreadRequests gives the most heap in use during 10 s, for 5,000 portfolios.
func BenchmarkUnreadRequests(b *testing.B) {
	for _, path := range []string{"/metrics", "/status", "/page/overview"} {
		for _, requests := range []int{1, 30} {
			b.Run(fmt.Sprint(path[1:], "/", requests), func(b *testing.B) {
				var memory runtime.MemStats
				var most uint64
				for b.Loop() {
					s := serveDesks(b, 5000, "")
					runtime.GC()
					runtime.GC() // the second empties the pools
					for range requests {
						leaveUnread(b, s.address.String(), path)
					}
					for range 200 {
						time.Sleep(50 * time.Millisecond)
						runtime.ReadMemStats(&memory)
						most = max(most, memory.HeapInuse)
					}
				}
				b.ReportMetric(float64(most>>20), "MiB")
			})
		}
	}
}
