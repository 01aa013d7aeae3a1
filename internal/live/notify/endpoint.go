package notify

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/pitwatch/pitwatch/config"
)

// endpoint is a URL and the credentials for it. All of it is secret.
type endpoint struct {
	url    *url.URL
	header http.Header
	// cert, key and ca are PEM.
	cert, key, ca string
}

// SecretError says that a secret cannot be had from where the settings say it is.
type SecretError struct{ error }

// endpointsOf reads a receiver's secrets. It returns an endpoint for each URL.
func endpointsOf(n *config.Notify) (endpoints []endpoint, err error) {
	e, err := credentialsOf(n)
	if err != nil {
		return nil, err
	}
	addresses := n.Alertmanagers
	if len(addresses) == 0 {
		_, address := n.Target()
		addresses = []config.SecretURL{address}
	}
	for _, address := range addresses {
		e.url, err = address.Reveal(os.Getenv, os.ReadFile)
		if err != nil {
			return nil, SecretError{fmt.Errorf("the URL: %w", err)}
		}
		if e.url.Scheme != "https" && e.cert+e.ca != "" {
			return nil, errors.New("cert, key and ca need a URL that begins with https://")
		}
		endpoints = append(endpoints, e)
	}
	return endpoints, nil
}

// credentialsOf returns an endpoint with no URL.
func credentialsOf(n *config.Notify) (e endpoint, err error) {
	reveal := func(key string, secret config.Secret) string {
		text, fault := secret.Reveal(os.Getenv, os.ReadFile)
		if fault != nil && err == nil {
			err = SecretError{fmt.Errorf("%s: %w", key, fault)}
		}
		return text
	}
	e = endpoint{header: http.Header{}, cert: reveal("cert", n.Cert), key: reveal("key", n.Key), ca: reveal("ca", n.CA)}
	if n.Token != "" {
		e.header.Set("Authorization", "Bearer "+reveal("token", n.Token))
	}
	for _, name := range slices.Sorted(maps.Keys(n.Headers)) {
		e.header.Set(name, reveal("the header "+name, n.Headers[name]))
	}
	if err != nil {
		return e, err
	}
	for name := range e.header {
		if !httpguts.ValidHeaderFieldValue(e.header.Get(name)) {
			return e, fmt.Errorf("the header %s would have a line break or a control character", name)
		}
	}
	_, err = e.tlsConfig()
	return e, err
}

func (e endpoint) tlsConfig() (*tls.Config, error) {
	const hint = `; for a file, write "file:PATH"`
	c := &tls.Config{}
	if e.ca != "" {
		c.RootCAs = x509.NewCertPool()
		if !c.RootCAs.AppendCertsFromPEM([]byte(e.ca)) {
			return nil, errors.New("ca holds no certificate in PEM" + hint)
		}
	}
	if e.cert != "" {
		pair, err := tls.X509KeyPair([]byte(e.cert), []byte(e.key))
		if err != nil { // whose text may quote a part of either
			return nil, errors.New("cert and key are not a certificate and its unencrypted key, in PEM" + hint)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

// isSecret reports whether a receiver's answer may be an echo of the URL or of a header.
func (e endpoint) isSecret(answer string) bool {
	secrets := []string{e.url.String()}
	for name := range e.header {
		secrets = append(secrets, strings.TrimPrefix(e.header.Get(name), "Bearer "))
	}
	return slices.ContainsFunc(secrets, func(secret string) bool {
		return strings.Contains(secret, answer) || (secret != "" && strings.Contains(answer, secret))
	})
}
