package broker

import (
	"fmt"
	"os"
	"strings"

	"github.com/pitwatch/pitwatch/internal/live/access"
)

// Tokens are the flags that give each kind of client its own way into the embedded broker.
type Tokens struct {
	Feed   secret `embed:"" prefix:"feed-" envprefix:"PITWATCH_FEED_" set:"who=feeds, which send quotes and adjustments"`
	Desk   secret `embed:"" prefix:"desk-" envprefix:"PITWATCH_DESK_" set:"who=desks, which send their figures"`
	Model  secret `embed:"" prefix:"model-" envprefix:"PITWATCH_MODEL_" set:"who=external models, which send forecasts"`
	Reader secret `embed:"" prefix:"reader-" envprefix:"PITWATCH_READER_" set:"who=readers of the records"`
	Ack    secret `embed:"" prefix:"ack-" envprefix:"PITWATCH_ACK_" set:"who=readers who may acknowledge alerts"`
	Daemon secret `embed:"" prefix:"daemon-" envprefix:"PITWATCH_DAEMON_" set:"who=other daemons, which may do anything"`
}

type secret struct {
	Token     string `help:"The token of ${who}." placeholder:"TOKEN" env:"TOKEN"`
	TokenFile string `help:"A file that holds it." placeholder:"FILE" env:"TOKEN_FILE"`
}

// daemonRole has no limits.
const daemonRole access.Role = "daemon"

// read returns the tokens that are set. None may be the operator's, or another role's.
func (t *Tokens) read(operator string) (map[access.Role]string, error) {
	tokens := map[access.Role]string{}
	owners := map[string]string{operator: "--token"}
	for _, given := range []struct {
		role access.Role
		secret
	}{
		{access.Feed, t.Feed}, {access.Desk, t.Desk}, {access.Model, t.Model},
		{access.Reader, t.Reader}, {access.Ack, t.Ack}, {daemonRole, t.Daemon},
	} {
		flag := "--" + string(given.role) + "-token"
		token, err := given.read(flag)
		if err != nil {
			return nil, err
		}
		if token == "" {
			continue
		}
		if owners[token] != "" {
			return nil, fmt.Errorf("%s is the same as %s, and each needs its own", flag, owners[token])
		}
		owners[token] = flag
		tokens[given.role] = token
	}
	return tokens, nil
}

func (s secret) read(flag string) (string, error) {
	if s.TokenFile == "" {
		return s.Token, nil
	}
	if s.Token != "" {
		return "", fmt.Errorf("give %s or %[1]s-file, and not both", flag)
	}
	text, err := os.ReadFile(s.TokenFile)
	if err != nil {
		return "", fmt.Errorf("%s-file: %w", flag, err)
	}
	token := strings.TrimSpace(string(text))
	if token == "" {
		return "", fmt.Errorf("%s-file: %s is empty", flag, s.TokenFile)
	}
	return token, nil
}
