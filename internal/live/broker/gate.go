package broker

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/live/access"
)

// Gate decides who gets into the embedded broker, and what each may do there.
//
// Permissions do not cover a request's reply subject, on which the broker will answer even
// if it is that of a record. So each role has an account of its own, which holds no stream,
// and imports from the daemon's account only what the role may use.
type Gate struct {
	operator Credentials
	tokens   map[access.Role]string
	// open says that no credentials are set, so that anyone may do anything.
	open bool
	log  zerolog.Logger

	// mu guards the rest.
	mu       sync.Mutex
	policy   *access.Policy
	server   *server.Server
	accounts map[access.Role]account
	// made counts the accounts, since a server cannot remove one or use its name again.
	made int
}

// account is a role's, for as long as its permissions stay as they are.
type account struct {
	*server.Account
	may access.Permissions
}

// NewGate lets in those with a role's token, and the operator with the given token or user.
func NewGate(operator *Credentials, t *Tokens, policy *access.Policy, log zerolog.Logger) (*Gate, error) {
	tokens, err := t.read(operator.token())
	if err != nil {
		return nil, err
	}
	g := &Gate{operator: *operator, tokens: tokens, log: log, policy: policy}
	g.open = len(tokens) == 0 && operator.token() == "" && operator.User == ""
	if !g.open {
		tokens[daemonRole] = cmp.Or(tokens[daemonRole], rand.Text())
	}
	return g, nil
}

// Own returns the credentials of the daemon itself.
func (g *Gate) Own() Credentials { return Credentials{Token: g.tokens[daemonRole]} }

// guard puts the gate before a server that has yet to start.
func (g *Gate) guard(s *server.Server) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.server = s
	g.accounts = map[access.Role]account{}
}

// Apply takes a new policy. Clients whose permissions change are cut off, and get the new ones when they reconnect.
func (g *Gate) Apply(policy *access.Policy) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.policy = policy
	for role := range g.accounts {
		if _, err := g.accountOf(role); err != nil {
			g.log.Error().Err(err).Str("role", string(role)).Msg("the embedded broker keeps a role's old permissions")
		}
	}
}

// Check implements server.Authentication.
func (g *Gate) Check(client server.ClientAuthentication) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	given := client.GetOpts()
	for role, token := range g.tokens {
		if sameSecret(given.Token, token) {
			return role == daemonRole || g.admit(client, role)
		}
	}
	if !g.isOperator(given) {
		return false
	}
	denied := &server.SubjectPermission{Deny: g.policy.DaemonsOnly()}
	client.RegisterUser(&server.User{Permissions: &server.Permissions{Publish: denied}})
	return true
}

func (g *Gate) isOperator(given *server.ClientOpts) bool {
	if token := g.operator.token(); token != "" {
		return sameSecret(given.Token, token)
	}
	return g.operator.User != "" && given.Username == g.operator.User && sameSecret(given.Password, g.operator.Password)
}

// sameSecret takes a time that tells nothing of either.
func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

func (g *Gate) admit(client server.ClientAuthentication, role access.Role) bool {
	a, err := g.accountOf(role)
	if err != nil {
		g.log.Error().Err(err).Str("role", string(role)).Msg("the embedded broker cannot let a client in")
		return false
	}
	inboxes := []string{"_INBOX.>", "_INBOX_" + string(role) + ".>"}
	client.RegisterUser(&server.User{Account: a.Account, Permissions: &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: a.may.Publish, Deny: a.may.Except},
		Subscribe: &server.SubjectPermission{Allow: slices.Concat(a.may.Subscribe, inboxes)},
	}})
	return true
}

// accountOf returns a role's account, and makes a new one if its permissions have changed.
func (g *Gate) accountOf(role access.Role) (account, error) {
	var streams []string
	if role == access.Reader || role == access.Ack {
		var err error
		if streams, err = g.streams(); err != nil {
			return account{}, err
		}
	}
	old, may := g.accounts[role], g.policy.Of(role, streams)
	if reflect.DeepEqual(old.may, may) {
		return old, nil
	}
	g.made++
	fresh, err := g.server.RegisterAccount(fmt.Sprint(role, "-", g.made))
	if err == nil {
		err = link(fresh, g.server.GlobalAccount(), may)
	}
	if err == nil && old.Account != nil {
		err = g.disconnect(old.Name)
	}
	if err != nil {
		return account{}, err
	}
	g.accounts[role] = account{Account: fresh, may: may}
	return g.accounts[role], nil
}

// link has an account import from the daemon's what the permissions name.
func link(own, daemons *server.Account, may access.Permissions) (err error) {
	for _, subject := range may.Publish {
		replies := server.Singleton
		if strings.HasPrefix(subject, "$JS.API.CONSUMER.MSG.NEXT.") {
			replies = server.Streamed
		}
		err = errors.Join(err,
			daemons.AddServiceExportWithResponse(subject, replies, nil), own.AddServiceImport(daemons, subject, subject))
	}
	for _, subject := range may.Subscribe {
		err = errors.Join(err, daemons.AddStreamExport(subject, nil), own.AddStreamImport(daemons, subject, ""))
	}
	return err
}

func (g *Gate) streams() (names []string, err error) {
	info, err := g.server.JszAccount(&server.JSzOptions{Account: server.DEFAULT_GLOBAL_ACCOUNT, Streams: true})
	if err != nil {
		return nil, err
	}
	for i := range info.Streams {
		names = append(names, info.Streams[i].Name)
	}
	return names, nil
}

func (g *Gate) disconnect(account string) error {
	clients, err := g.server.Connz(&server.ConnzOptions{Account: account, Limit: math.MaxInt32})
	if err != nil {
		return err
	}
	for _, client := range clients.Conns {
		_ = g.server.DisconnectClientByID(client.Cid) // it may have left
	}
	return nil
}
