package web

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strings"

	toolkit "github.com/prometheus/exporter-toolkit/web"
	"github.com/rs/zerolog"
	"go.yaml.in/yaml/v2"
)

// Protection is what a web configuration file of the Prometheus toolkit asks of clients.
// Its zero value asks nothing.
type Protection struct {
	file string
	tls  bool
	// password and certificate are the two kinds of login.
	password, certificate bool
}

// ReadProtection checks a web configuration file, whose name may be empty.
func ReadProtection(file string) (Protection, error) {
	if file == "" {
		return Protection{}, nil
	}
	text, err := os.ReadFile(file)
	if err == nil {
		err = toolkit.Validate(file)
	}
	var settings toolkit.Config
	if err == nil {
		err = yaml.Unmarshal(text, &settings)
	}
	if err != nil && strings.Contains(err.Error(), "crypto/bcrypt") {
		err = errors.New("a password under basic_auth_users is not a bcrypt hash; htpasswd -nBC 10 NAME makes one")
	}
	if err != nil {
		return Protection{}, fmt.Errorf("the web configuration %s: %s", file, withoutValues(err.Error()))
	}
	return Protection{
		file:        file,
		tls:         settings.TLSConfig.IsEnabled(),
		password:    len(settings.Users) > 0,
		certificate: settings.TLSConfig.ClientAuth == "RequireAndVerifyClientCert",
	}, nil
}

var quotedValue = regexp.MustCompile(" ?`[^`]*`")

// withoutValues takes out of a YAML error the values that it quotes, which may be secrets.
func withoutValues(message string) string { return quotedValue.ReplaceAllString(message, "") }

// warning says what is exposed by serving on an address, or is empty if nothing is.
func (p Protection) warning(address net.IP) string {
	switch {
	case address.IsLoopback():
		return ""
	case !p.password && !p.certificate:
		return "--http reaches beyond this machine with no login, so anyone there can read every desk's figures; " +
			"set one with --web-config"
	case !p.tls:
		return "--http reaches beyond this machine with no TLS, so passwords and figures can be overheard; " +
			"add tls_server_config to --web-config"
	}
	return ""
}

// toolkitLogger passes the toolkit's complaints on to the daemon's log.
func toolkitLogger(log zerolog.Logger) *slog.Logger {
	return slog.New(slog.NewTextHandler(toolkitLog{log}, &slog.HandlerOptions{
		Level: slog.LevelWarn,
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey || a.Key == slog.LevelKey {
				return slog.Attr{}
			}
			return a
		},
	}))
}

type toolkitLog struct{ log zerolog.Logger }

func (l toolkitLog) Write(line []byte) (int, error) {
	text := withoutValues(strings.TrimSpace(string(line)))
	level := zerolog.WarnLevel
	if strings.Contains(text, "TLS handshake error") {
		level = zerolog.DebugLevel // any stranger can cause these
	}
	l.log.WithLevel(level).Str("from", "http").Msg(text)
	return len(line), nil
}
