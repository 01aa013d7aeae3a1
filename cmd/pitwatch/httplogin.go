package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
)

// httpLogin is how a client gets past the daemon's --web-config.
type httpLogin struct {
	User     string `name:"http-user" help:"A user of the daemon's --web-config." env:"PITWATCH_HTTP_USER"`
	Password string `name:"http-password" help:"The user's password." env:"PITWATCH_HTTP_PASSWORD"`
	CA       string `name:"http-ca" help:"The authority of the daemon's certificate." placeholder:"FILE" env:"PITWATCH_HTTP_CA"`
	Cert     string `name:"http-cert" help:"A client certificate." placeholder:"FILE" env:"PITWATCH_HTTP_CERT"`
	Key      string `name:"http-key" help:"Its private key." placeholder:"FILE" env:"PITWATCH_HTTP_KEY"`
}

// request asks for a path. An address with no scheme is https if a flag speaks of TLS.
func (l *httpLogin) request(ctx context.Context, address, path string) (*http.Request, error) {
	url := strings.TrimSuffix(address, "/") + path
	switch {
	case strings.Contains(url, "://"):
	case l.CA != "" || l.Cert != "":
		url = "https://" + url
	default:
		url = "http://" + url
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil { // it would quote any password
		return nil, errors.New("--http is not an address such as 127.0.0.1:9464, or a URL")
	}
	if l.User != "" {
		request.SetBasicAuth(l.User, l.Password)
	}
	return request, nil
}

func (l *httpLogin) client() (*http.Client, error) {
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if l.CA != "" {
		authority, err := os.ReadFile(l.CA)
		if err != nil {
			return nil, fmt.Errorf("--http-ca: %w", err)
		}
		settings.RootCAs = x509.NewCertPool()
		if !settings.RootCAs.AppendCertsFromPEM(authority) {
			return nil, fmt.Errorf("--http-ca: %s holds no certificate in PEM", l.CA)
		}
	}
	if l.Cert != "" || l.Key != "" {
		certificate, err := tls.LoadX509KeyPair(l.Cert, l.Key)
		if err != nil {
			return nil, fmt.Errorf("--http-cert and --http-key: %w", err)
		}
		settings.Certificates = []tls.Certificate{certificate}
	}
	return &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: settings}}, nil
}
