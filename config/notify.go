package config

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// Notify is a receiver of alerts. It has one of Webhook, Slack and Alertmanager.
type Notify struct {
	// Name is the key under which the receiver's progress through the records is stored.
	Name         string    `toml:"name"`
	Webhook      SecretURL `toml:"webhook,omitempty"`
	Slack        SecretURL `toml:"slack,omitempty"`
	Alertmanager SecretURL `toml:"alertmanager,omitempty"`
	// Page is the address of the daemon's page, as the reader of a message reaches it.
	Page string `toml:"page,omitempty"`

	// Severity is the least that is sent. An empty list lets everything pass.
	Severity   string   `toml:"severity"`
	Kinds      []string `toml:"kinds,omitempty"`
	Groups     []string `toml:"groups,omitempty"`
	Portfolios []string `toml:"portfolios,omitempty"`
}

// Target returns the key that holds the receiver's URL, and its value.
func (n *Notify) Target() (key string, address SecretURL) {
	switch {
	case n.Slack != "":
		return "slack", n.Slack
	case n.Alertmanager != "":
		return "alertmanager", n.Alertmanager
	}
	return "webhook", n.Webhook
}

// SecretURL is a URL, "env:VARIABLE" or "file:PATH". A URL is never written out again.
type SecretURL string

const hidden = "(hidden)"

var errNotURL = errors.New("it is not a URL that begins with http:// or https://")

func (s SecretURL) indirect() bool {
	return (strings.HasPrefix(string(s), "env:") || strings.HasPrefix(string(s), "file:")) && !strings.Contains(string(s), "://")
}

// String hides a URL.
func (s SecretURL) String() string {
	if s == "" || s.indirect() {
		return string(s)
	}
	return hidden
}

// MarshalText writes what String does.
func (s SecretURL) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Reveal returns the URL. Errors hold no part of the URL. Load does not call Reveal, so
// commands that notify nobody need no secret.
func (s SecretURL) Reveal(getenv func(string) string, readFile func(string) ([]byte, error)) (*url.URL, error) {
	source, name, _ := strings.Cut(string(s), ":")
	var text string
	switch {
	case s == hidden:
		return nil, errors.New("the URL was hidden when these settings were printed; put it back")
	case !s.indirect():
		return parseURL(string(s))
	case source == "env":
		if text = getenv(name); text == "" {
			return nil, fmt.Errorf("the variable %s is not set", name)
		}
	default:
		content, err := readFile(name)
		if err != nil {
			return nil, err
		}
		text = string(content)
	}
	u, err := parseURL(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s, err)
	}
	return u, nil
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
		exactlyOne := address != "" && n.Webhook+n.Slack+n.Alertmanager == address
		if k.require(exactlyOne, at+key, "give one of webhook, slack and alertmanager") {
			_, err := parseURL(string(address))
			k.require(err == nil || address.indirect() || address == hidden, at+key, `%v, nor "env:VARIABLE" or "file:PATH"`, err)
		}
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
