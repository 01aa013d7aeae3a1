package main

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/driver/status"
)

type statusCommand struct {
	HTTP string `help:"The daemon's --http address, or its URL." default:"127.0.0.1:9464" env:"PITWATCH_HTTP"`
	JSON bool   `help:"Print the JSON that the daemon serves at /status."`

	httpLogin `group:"Authentication"`
}

func (*statusCommand) Help() string {
	return "It fails if the daemon is not ready.\n\nExample:\n\n  pitwatch status --json"
}

func (c *statusCommand) Run(env *environment) error {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	request, err := c.request(ctx, c.HTTP, "/status")
	if err != nil {
		return usageError{err}
	}
	client, err := c.client()
	if err != nil {
		return usageError{err}
	}
	address := request.URL.Host // the flag may hold a password
	response, err := client.Do(request)
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return fmt.Errorf("the certificate of %s is not trusted; --http-ca names a private authority: %w", address, err)
	}
	if err != nil {
		return fmt.Errorf("no daemon answers at %s; is it running, and is that its --http? %w", address, err)
	}
	body, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return err
	}
	switch code := response.StatusCode; {
	case code == http.StatusUnauthorized:
		return fmt.Errorf("%s wants a login; set PITWATCH_HTTP_USER and PITWATCH_HTTP_PASSWORD to one that it knows", address)
	case code == http.StatusBadRequest && strings.Contains(string(body), "HTTPS"):
		return fmt.Errorf("%s speaks TLS; give --http https://%[1]s", address)
	case code == http.StatusTooManyRequests || code >= http.StatusInternalServerError:
		return fmt.Errorf("%s answers %d: %.200q", address, code, strings.TrimSpace(string(body)))
	}
	var d status.Daemon
	if json.Unmarshal(body, &d) != nil || len(d.Groups) == 0 {
		return fmt.Errorf("what answers at %s is not pitwatch", address)
	}
	if c.JSON {
		_, err = env.stdout.Write(body)
	} else {
		err = d.Print(env.stdout)
	}
	if err == nil && !d.Ready {
		return errors.New("the daemon is not ready: " + d.Problem)
	}
	return err
}
