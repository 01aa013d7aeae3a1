package notify

import (
	"fmt"
	"slices"
	"strings"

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

// slackLength leaves room for the link within the 4,000 characters that Slack asks for.
const slackLength = 3000

// slackEscapes are the characters that begin a mention or a link.
var slackEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func slackMessageOf(a *alerts.Alert, link string) slackMessage {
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
	return slackMessage{Text: message.String()}
}
