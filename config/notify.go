package config

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// Notify is a receiver of alerts. It has one of Webhook, Slack, Alertmanager and Alertmanagers.
type Notify struct {
	// Name is the key under which the receiver's progress through the records is stored.
	Name         string    `toml:"name"`
	Webhook      SecretURL `toml:"webhook,omitempty"`
	Slack        SecretURL `toml:"slack,omitempty"`
	Alertmanager SecretURL `toml:"alertmanager,omitempty"`
	// Alertmanagers are the instances of one cluster. Each is sent every alert.
	Alertmanagers []SecretURL `toml:"alertmanagers,omitempty"`
	// Page is the address of the daemon's page, as the reader of a message reaches it.
	Page string `toml:"page,omitempty"`

	// Token is sent as a bearer token, and Headers as they are.
	Token   Secret            `toml:"token,omitempty"`
	Headers map[string]Secret `toml:"headers,omitempty"`
	// Cert and Key are a client certificate, and CA the authorities to trust in place of the system's, all as PEM.
	Cert Secret `toml:"cert,omitempty"`
	Key  Secret `toml:"key,omitempty"`
	CA   Secret `toml:"ca,omitempty"`

	// Severity is the least that is sent. An empty list lets everything pass.
	Severity   string   `toml:"severity"`
	Kinds      []string `toml:"kinds,omitempty"`
	Groups     []string `toml:"groups,omitempty"`
	Portfolios []string `toml:"portfolios,omitempty"`
}

// Target returns the key that holds the receiver's URL, and its value. Of a cluster it gives the first.
func (n *Notify) Target() (key string, address SecretURL) {
	switch {
	case n.Slack != "":
		return "slack", n.Slack
	case n.Alertmanager != "":
		return "alertmanager", n.Alertmanager
	case len(n.Alertmanagers) > 0:
		return "alertmanager", n.Alertmanagers[0]
	}
	return "webhook", n.Webhook
}

// redacted returns the receiver with its secrets hidden. The encoder passes over the MarshalText of a string.
func (n Notify) redacted() Notify {
	n.Alertmanagers = slices.Clone(n.Alertmanagers)
	addresses := []*SecretURL{&n.Webhook, &n.Slack, &n.Alertmanager}
	for i := range n.Alertmanagers {
		addresses = append(addresses, &n.Alertmanagers[i])
	}
	for _, address := range addresses {
		*address = SecretURL(address.String())
	}
	for _, secret := range []*Secret{&n.Token, &n.Cert, &n.Key, &n.CA} {
		*secret = Secret(secret.String())
	}
	n.Headers = maps.Clone(n.Headers)
	for name, value := range n.Headers {
		n.Headers[name] = Secret(value.String())
	}
	return n
}

// Secret is a text, "env:VARIABLE" or "file:PATH". A text is never written out again.
type Secret string

const hidden = "(hidden)"

func (s Secret) indirect() bool {
	return (strings.HasPrefix(string(s), "env:") || strings.HasPrefix(string(s), "file:")) && !strings.Contains(string(s), "://")
}

// String hides a text.
func (s Secret) String() string {
	if s == "" || s.indirect() {
		return string(s)
	}
	return hidden
}

// MarshalText writes what String does.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Reveal returns the text, with no space around it. Errors hold no part of it. Load does not
// call Reveal, so commands that notify nobody need no secret.
func (s Secret) Reveal(getenv func(string) string, readFile func(string) ([]byte, error)) (string, error) {
	source, name, _ := strings.Cut(string(s), ":")
	switch {
	case s == hidden:
		return "", errors.New("it was hidden when these settings were printed; put it back")
	case !s.indirect():
		return strings.TrimSpace(string(s)), nil
	case source == "env":
		text := strings.TrimSpace(getenv(name))
		if text == "" {
			return "", fmt.Errorf("the variable %s is not set", name)
		}
		return text, nil
	}
	content, err := readFile(name)
	text := strings.TrimSpace(string(content))
	if err == nil && text == "" {
		err = fmt.Errorf("the file %s is empty", name)
	}
	return text, err
}

// SecretURL is a URL, "env:VARIABLE" or "file:PATH". A URL is never written out again.
type SecretURL string

var errNotURL = errors.New("it is not a URL that begins with http:// or https://")

// String hides a URL.
func (s SecretURL) String() string { return Secret(s).String() }

// MarshalText writes what String does.
func (s SecretURL) MarshalText() ([]byte, error) { return Secret(s).MarshalText() }

// Reveal returns the URL, as Secret.Reveal does a text.
func (s SecretURL) Reveal(getenv func(string) string, readFile func(string) ([]byte, error)) (*url.URL, error) {
	text, err := Secret(s).Reveal(getenv, readFile)
	if err != nil {
		return nil, err
	}
	u, err := parseURL(text)
	if err != nil && Secret(s).indirect() {
		return nil, fmt.Errorf("%s: %w", s, err)
	}
	return u, err
}

func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, errNotURL // the parser's own error quotes the text
	}
	return u, nil
}

// notify completes and checks the receivers of alerts.
func (k *checker) notify(receivers []Notify) {
	names := map[string]bool{}
	unnamed := map[string]int{}
	for i := range receivers {
		at := fmt.Sprintf("notify.%d.", i)
		n := &receivers[i]
		key, address := n.Target()
		single := n.Webhook + n.Slack + n.Alertmanager
		switch {
		case single == "" && len(n.Alertmanagers) > 0:
			for j, instance := range n.Alertmanagers {
				k.secretURL(fmt.Sprintf("%salertmanagers.%d", at, j), instance)
			}
		case single == "" || single != address || len(n.Alertmanagers) > 0:
			k.require(false, at+key, "give one of webhook, slack, alertmanager and alertmanagers")
		default:
			k.secretURL(at+key, address)
		}
		k.credentials(at, n)
		if !k.given(at + "name") {
			unnamed[key]++
			if unnamed[key] == 1 {
				n.Name = key
			} else {
				n.Name = fmt.Sprintf("%s-%d", key, unnamed[key])
			}
		}
		k.token(at+"name", n.Name)
		k.unique(at+"name", n.Name, n.Name, names)
		k.choose(at+"severity", &n.Severity, "warning", "critical")
		_, err := parseURL(n.Page)
		k.require(err == nil || n.Page == "", at+"page", "%v", err)
	}
}

func (k *checker) secretURL(path string, address SecretURL) {
	_, err := parseURL(string(address))
	k.require(err == nil || Secret(address).indirect() || address == hidden, path, `%v, nor "env:VARIABLE" or "file:PATH"`, err)
}

// credentials checks what can be known of a receiver's secrets without reading them.
func (k *checker) credentials(at string, n *Notify) {
	k.require((n.Cert == "") == (n.Key == ""), at+"cert", "a client certificate needs both cert and key")
	seen := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(n.Headers)) {
		// A name that is not valid may be a whole header, with its secret.
		if !k.require(httpguts.ValidHeaderFieldName(name), at+"headers", `a name is not valid; write { X-Key = "env:KEY" }`) {
			continue
		}
		lower := strings.ToLower(name)
		k.unique(at+"headers", name, lower, seen)
		k.require(lower != "authorization" || n.Token == "", at+"headers", "give a token or the header %s, not both", name)
		automatic := slices.Contains([]string{"host", "content-length", "transfer-encoding", "connection"}, lower)
		k.require(!automatic, at+"headers", "the header %s cannot be set", name)
	}
}
