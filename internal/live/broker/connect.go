package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
)

// Credentials are flags, under the names and variables of the NATS CLI.
type Credentials struct {
	Creds    string `help:"A credentials file." placeholder:"FILE" env:"NATS_CREDS"`
	Nkey     string `help:"A file with an nkey seed." placeholder:"FILE" env:"NATS_NKEY"`
	Token    string `help:"A token." env:"NATS_TOKEN"`
	User     string `help:"A user name." env:"NATS_USER"`
	Password string `help:"The user's password." env:"NATS_PASSWORD"`
	Tlscert  string `help:"A client certificate." placeholder:"FILE" env:"NATS_CERT"`
	Tlskey   string `help:"Its private key." placeholder:"FILE" env:"NATS_KEY"`
	Tlsca    string `help:"The authority that signed the broker's certificate." placeholder:"FILE" env:"NATS_CA"`

	Tlsfirst    bool   `help:"Shake hands in TLS before the broker speaks." env:"NATS_TLSFIRST"`
	InboxPrefix string `help:"The start of reply subjects, in place of _INBOX." placeholder:"PREFIX" env:"NATS_INBOX_PREFIX"`
	JSDomain    string `help:"The JetStream domain, as behind a leaf node." placeholder:"DOMAIN" env:"NATS_JS_DOMAIN"`
}

// Conn is a connection that knows where its JetStream is.
type Conn struct {
	*nats.Conn
	// Domain is empty for the JetStream of the broker itself.
	Domain string
}

// JetStream returns a client of the connection's domain.
func (c *Conn) JetStream(options ...jetstream.JetStreamOpt) (jetstream.JetStream, error) {
	if c.Domain == "" {
		return jetstream.New(c.Conn, options...)
	}
	return jetstream.NewWithDomain(c.Conn, c.Domain, options...)
}

// CheckVersion refuses a broker whose streams lack what the daemon needs.
func (c *Conn) CheckVersion() error {
	if c.Domain != "" { // the JetStream is then another server's
		return nil
	}
	return checkVersion(c.ConnectedServerVersion())
}

// checkVersion refuses the servers on which a stream that copies records keeps their fence, and so refuses them.
func checkVersion(version string) error {
	var major, minor, patch int
	parsed, _ := fmt.Sscanf(version, "%d.%d.%d", &major, &minor, &patch)
	if parsed == 3 && slices.Compare([]int{major, minor, patch}, []int{2, 10, 14}) < 0 {
		return fmt.Errorf("the broker is nats-server %s, and pitwatch needs the JetStream of 2.10.14 or later", version)
	}
	return nil
}

// Explain adds to a time-out the subject that was denied, since a broker does not answer
// a request that it denies.
func (c *Conn) Explain(err error) error {
	timedOut := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout)
	if denial := c.LastError(); timedOut && errors.Is(denial, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w, after %w", err, denial)
	}
	return err
}

// token follows the NATS CLI, in which a user with no password is a token.
func (c *Credentials) token() string {
	if c.Token == "" && c.Password == "" {
		return c.User
	}
	return c.Token
}

func (c *Credentials) options() (options []nats.Option, err error) {
	if c.Creds != "" {
		options = append(options, nats.UserCredentials(c.Creds))
	}
	if c.Nkey != "" {
		option, err := nats.NkeyOptionFromSeed(c.Nkey)
		if err != nil {
			return nil, fmt.Errorf("--nkey: %w", err)
		}
		options = append(options, option)
	}
	if c.token() != "" {
		options = append(options, nats.Token(c.token()))
	} else if c.User != "" {
		options = append(options, nats.UserInfo(c.User, c.Password))
	}
	if c.Tlscert != "" || c.Tlskey != "" {
		options = append(options, nats.ClientCert(c.Tlscert, c.Tlskey))
	}
	if c.Tlsca != "" {
		options = append(options, nats.RootCAs(c.Tlsca))
	}
	if c.Tlsfirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	if c.InboxPrefix != "" {
		inbox := nats.CustomInboxPrefix(c.InboxPrefix)
		if err := inbox(new(nats.Options)); err != nil {
			return nil, fmt.Errorf("--inbox-prefix: %w", err)
		}
		options = append(options, inbox)
	}
	return options, nil
}

// Redact takes the secrets out of a list of URLs. A password may hold any character,
// so all that comes before the last @ goes.
func Redact(urls string) string { return urls[strings.LastIndexByte(urls, '@')+1:] }

// Connect waits for the broker until ctx ends, and from then on reconnects for
// ever. It fails at once if waiting cannot help, as with a wrong password.
func Connect(ctx context.Context, urls string, c *Credentials, log zerolog.Logger) (*Conn, error) {
	options, err := c.options()
	if err != nil {
		return nil, err
	}
	options = append(options,
		nats.Name("pitwatch"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(250*time.Millisecond),
		nats.PingInterval(5*time.Second),
		nats.MaxPingsOutstanding(3),
		// A publish that was held back would overtake the ones that were lost.
		nats.ReconnectBufSize(-1),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			log.Warn().Err(err).Msg("lost the broker; reconnecting")
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) {
			log.Info().Str("broker", Redact(conn.ConnectedUrl())).Msg("reconnected")
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn().Err(err).Msg("the broker reports an error")
		}))
	for attempt := 0; ; attempt++ {
		conn, err := nats.Connect(urls, options...)
		if err == nil {
			return &Conn{Conn: conn, Domain: c.JSDomain}, nil
		}
		if _, bad := errors.AsType[*url.Error](err); bad {
			return nil, errors.New("--nats is not a URL such as " + nats.DefaultURL) // the error would quote any secret
		}
		if isPermanent(err) {
			return nil, fmt.Errorf("cannot connect to %s: %w", Redact(urls), err)
		}
		if attempt%120 == 0 {
			log.Warn().Str("broker", Redact(urls)).Err(err).Msg("waiting for the broker")
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("no broker answers at %s: %w", Redact(urls), err)
		case <-time.After(250 * time.Millisecond):
		}
	}
}

// permanentSigns are words in the errors of a connection that no retry will fix.
var permanentSigns = []string{
	"authorization", "authentication", "certificate", "no such file", "permission denied", "secure connection", "nkey", "jwt",
}

// isPermanent reports whether waiting for the broker cannot help.
func isPermanent(err error) bool {
	if failure, ok := errors.AsType[*net.OpError](err); (ok && failure.Op == "dial") || errors.As(err, new(*net.DNSError)) {
		return false // its text holds the host's name, which may look like anything
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return true
	}
	text := strings.ToLower(err.Error())
	return slices.ContainsFunc(permanentSigns, func(sign string) bool { return strings.Contains(text, sign) })
}

// HasJetStream asks the broker whether this account may use streams.
func HasJetStream(ctx context.Context, js jetstream.JetStream) (bool, error) {
	_, err := js.AccountInfo(ctx)
	if domain := js.Options().Domain; err != nil && domain != "" { // a user who names a domain expects JetStream
		return false, fmt.Errorf("domain %s: %w", domain, err)
	}
	if errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return false, nil
	}
	return err == nil, err
}
