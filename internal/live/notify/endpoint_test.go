package notify

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func asPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

// clientCertificate returns one that is signed by itself, and its key.
func clientCertificate(t *testing.T) (cert, key string) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	testbed.Check(t, err)
	usage := []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), ExtKeyUsage: usage}
	der := testbed.Must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	return asPEM("CERTIFICATE", der), asPEM("PRIVATE KEY", testbed.Must(x509.MarshalPKCS8PrivateKey(private)))
}

// try sends the test message, and returns whatever a user would be shown.
func try(t *testing.T, settings string) (shown string, err error) {
	c, err := load("[[notify]]\n" + settings)
	if err != nil {
		return err.Error(), err
	}
	shown = string(testbed.Must(c.TOML())) + fmt.Sprintf("%v %+v", c.Notify, c.Notify)
	receivers, err := Receivers(c)
	if err == nil {
		err = receivers[0].Test(t.Context())
	}
	return shown + fmt.Sprint(err), err
}

func TestCredentialsAreSentAndNeverShown(t *testing.T) {
	cert, key := clientCertificate(t)
	elsewhere := testbed.NewReceiver("/").Start(t)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		if token != "secret_token" || r.Header.Get("X-Key") != "secret-key" {
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = io.WriteString(w, token)
		}
	}))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool()}
	server.TLS.ClientCAs.AppendCertsFromPEM([]byte(cert))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	redirects := testbed.NewReceiver("/").Start(t, answer(307, "Location", elsewhere.URL))

	t.Setenv("HOOK_TOKEN", "secret_token\n")
	to := fmt.Sprintf("webhook = %q\n", server.URL)
	ca := fmt.Sprintf("ca = 'file:%s'\n", testbed.File(t, "ca.pem", asPEM("CERTIFICATE", server.Certificate().Raw)))
	pair := fmt.Sprintf("cert = %q\nkey = %q\n", cert, key)
	const token, header = "token = 'env:HOOK_TOKEN'\n", "headers = { x-key = 'secret-key' }\n"
	for settings, want := range map[string]string{
		to + ca + pair + token + header:                           "",
		to + pair + token + header:                                "not trusted",
		to + ca + token + header:                                  "notify", // which way the handshake's failure shows is a race
		to + ca + pair + "token = 'secret_other'":                 "401 Unauthorized",
		to + "token = 'env:HOOK_UNSET'":                           "token: the variable HOOK_UNSET is not set",
		to + "token = '(hidden)'":                                 "put it back",
		to + `token = "secret\nline"`:                             "line break",
		to + "token = 'secret_token":                              "line 3",
		to + "token = secret_token":                               "line 3",
		to + "tokn = 'secret_token'":                              "tokn",
		to + "headers = 'X-Key: secret-key'":                      "line 3",
		to + "headers = ['X-Key: secret-key']":                    "line 3",
		to + "headers = { 'X-Key: secret-key' = '' }":             "not valid",
		to + token + "headers = { authorization = 'secret-key' }": "not both",
		to + "ca = '/secret-path.pem'":                            `write "file:PATH"`,
		to + fmt.Sprintf("key = %q", key):                         "both cert and key",
		to + fmt.Sprintf("cert = %q\nkey = %[1]q", key):           "unencrypted key",
		"alertmanagers = ['127.0.0.1/secret-path']":               "not a URL",
		to + "alertmanagers = ['http://127.0.0.1/secret-path']":   "give one of",
		fmt.Sprintf("webhook = %q\n", elsewhere.URL) + ca:         "https://",
		fmt.Sprintf("webhook = %q\n", redirects.URL) + header:     "307",
	} {
		shown, err := try(t, settings)
		leaks := strings.Contains(shown, "secret_") || strings.Contains(shown, "secret-") || strings.Contains(shown, "BEGIN")
		if leaks || (err == nil) != (want == "") || !strings.Contains(shown, want) {
			t.Errorf("%s\nshows %s", settings, shown)
		}
	}
	if bodies, _ := elsewhere.Requests(); len(bodies) > 0 {
		t.Error("a secret has followed a redirect to another server")
	}
}
