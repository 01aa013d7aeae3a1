package main

import (
	"context"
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
	HTTP string `help:"The daemon's --http address." default:"127.0.0.1:9464" env:"PITWATCH_HTTP"`
	JSON bool   `help:"Print the JSON that the daemon serves at /status."`
}

func (*statusCommand) Help() string {
	return "It fails if the daemon is not ready.\n\nExample:\n\n  pitwatch status --json"
}

func (c *statusCommand) Run(env *environment) error {
	url := strings.TrimSuffix(c.HTTP, "/") + "/status"
	if !strings.Contains(url, "://") {
		url = "http://" + url
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return usageError{fmt.Errorf("--http: %w", err)}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fmt.Errorf("no daemon answers at %s; is it running, and is that its --http? %w", c.HTTP, err)
	}
	body, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return err
	}
	var d status.Daemon
	if json.Unmarshal(body, &d) != nil || len(d.Groups) == 0 {
		return fmt.Errorf("what answers at %s is not pitwatch", c.HTTP)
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
