package notify

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// slackMessage is the body for an incoming webhook. Markup is off, so that a name such as
// *rates* stays as it is; Slack still makes a link of a bare URL.
type slackMessage struct {
	Text        string `json:"text"`
	Markup      bool   `json:"mrkdwn"`
	UnfurlLinks bool   `json:"unfurl_links"`
}

const (
	// slackLength leaves room for an alert's link within slackMessageLength, which Slack asks for.
	slackLength        = 3000
	slackMessageLength = 4000
	// slackInterval is Slack's limit for an incoming webhook.
	slackInterval = time.Second
	// Once more than slackStorm records wait, a message takes up to slackBatch of them.
	slackStorm = 10
	slackBatch = 20
)

// slackEscapes are the characters that begin a mention or a link.
var slackEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// slackMessage words as many of the records as fit in one message, and returns how many those are.
func (r *Receiver) slackMessage(records []*record) (message slackMessage, taken int) {
	for _, next := range records {
		paragraph := slackText(&next.Alert, r.link(&next.Alert))
		if taken > 0 {
			paragraph = "\n\n" + paragraph
			if len(message.Text)+len(paragraph) > slackMessageLength {
				break
			}
		}
		message.Text += paragraph
		taken++
	}
	return message, taken
}

func slackText(a *alerts.Alert, link string) string {
	stage := "Warning"
	switch {
	case a.Status == alerts.Resolved:
		stage = "Resolved"
	case a.Status == alerts.Escalated:
		stage = "Now critical"
	case a.Severity == alerts.Critical:
		stage = "Critical"
	}
	about := []string{string(a.Kind), config.Label(a.Group), a.Portfolio, a.Model, a.Time.UTC().Format("2 Jan 2006 15:04 UTC")}
	about = slices.DeleteFunc(about, func(part string) bool { return part == "" })
	line := fmt.Sprintf("%s: %s (%s)", stage, a.Summary, strings.Join(about, ", "))
	var message strings.Builder
	for _, r := range text.Printable(line) {
		if message.Len() >= slackLength {
			message.WriteString("…")
			break
		}
		message.WriteString(slackEscapes.Replace(string(r)))
	}
	if link != "" {
		message.WriteString("\n" + slackEscapes.Replace(link))
	}
	return message.String()
}
