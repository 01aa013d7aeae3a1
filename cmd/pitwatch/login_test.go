package main

import (
	"crypto/tls"
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/crypto/bcrypt"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestStatusLogsInOverTLS(t *testing.T) {
	t.Parallel()
	variables := secure(t, &server.Options{Host: "127.0.0.1"}, tls.NoClientCert)
	certificate, key := strings.TrimPrefix(variables[0], "NATS_CA="), strings.TrimPrefix(variables[2], "NATS_KEY=")
	hash := testbed.Must(bcrypt.GenerateFromPassword([]byte("hunter2"), bcrypt.MinCost))
	file := testbed.File(t, "web.yml", fmt.Sprintf(`basic_auth_users: {risk: %q}
tls_server_config: {cert_file: %q, key_file: %q, client_ca_file: %[2]q, client_auth_type: RequireAndVerifyClientCert}`,
		hash, certificate, key))
	s := newSite(t, "", loneDesk)
	s.run("--web-config", testbed.File(t, "web.yml", "basic_auth_users: {risk: hunter2}")).exit(2).logs("not a bcrypt hash")
	d := s.run("--web.config.file", file, "--log-level", "debug").logs(`"page":"https://` + s.http).logs("publishing")
	trusting := []string{"status", "--http", s.http, "--http-ca", certificate, "--http-cert", certificate, "--http-key", key}
	start(t, "status", "--http", s.http).exit(1).logs("give --http https://")
	refused := start(t, "status", "--http", "https://risk:hunter2@"+s.http).exit(1).logs("--http-ca")
	start(t, trusting...).exit(1).logs("wants a login")
	d.await("a status", func() bool {
		asked := start(t, append([]string{"PITWATCH_HTTP_USER=risk", "PITWATCH_HTTP_PASSWORD=hunter2"}, trusting...)...)
		<-asked.done
		return asked.cmd.ProcessState.Success() && strings.Contains(asked.stdout.String(), "FX Options")
	})
	if logs := d.stderr.String() + refused.stderr.String(); strings.Contains(logs, "hunter2") || strings.Contains(logs, "$2a$") {
		t.Errorf("a secret is logged:\n%s", logs)
	}
}
