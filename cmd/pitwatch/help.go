package main

import (
	"cmp"

	"github.com/alecthomas/kong"
)

// longHelp holds the help texts that would make a struct tag too long, since a tag cannot
// be broken over lines. A tag refers to its text as ${name}.
var longHelp = kong.Vars{
	// files.go
	"timezone":    "The zone of stamps with no offset: Europe/London, UTC+2, or NY+7 for New York plus seven hours.",
	"date_order":  "dmy, mdy or ymd, for dates such as 01/02/24.",
	"time_column": "The column of times, by heading or by number from 1. DATE,TIME names two.",
	"time_format": "The form of the times: s, ms, us, ns, serial, or a pattern such as '%d/%m/%Y %H:%M'.",

	// deskflags.go
	"var_column": "A VaR, with its level if its heading has none, as in hist@97.5. Repeat it for more levels or models.",
	"as_of":      "The date of holdings that have no column of days, or the last day of figures that have none.",
	"holdings_at": "Whether holdings are those of their day's start or its close: start or close. " +
		"By default they are at the start, and at the close if they have no column of days.",
	"positions_file": "A table of positions that could be taken for prices, as FILE or NAME=FILE. Repeatable.",
	"var_level":      "The confidence or tail probability of a VaR whose heading gives none: 99, 0.975 or 0.01.",
	"var_for":        "The day that a row's VaR and ES are for: same-day or next-day.",

	// main.go
	"demo":       "Watch the monitor warn a simulated desk before its losses, value a firm, and catch two breaks in a market.",
	"log_format": "One of ${enum}; auto is console on a terminal.",

	// run.go
	"nats":       "The broker to use, in place of an embedded one.",
	"http":       "Where to serve the page, the metrics and the health checks.",
	"http_host":  "A host name to answer to on loopback, for a proxy that passes its own.",
	"web_config": "A Prometheus web configuration file, with a login and TLS for --http. Also --web.config.file.",
	"grace":      "How long after connecting a silent feed is given to send what it holds.",

	// simulate.go
	"break": "volatility=3@FROM, correlation=-0.5@FROM or, to cut the desk's VaR, var=0.7@FROM, " +
		"with /UNTIL if it ends. Repeatable.",
	"desk": "In place of the quotes, write the daily P&L and VaR of a desk of this name that " +
		"trades on them. JSON Lines also hold its positions.",
	"desk_positions": "Its positions in money, in place of 10 million of each symbol.",
	"desk_var":       "historical, from the last 250 days, or true.",
	"firm": "Write the configuration, the quotes and the messages of a firm to this directory: " +
		"three desks under a parent, in three markets.",

	// watch.go
	"portfolio": "Only the alerts of this portfolio. Repeatable.",
}

// fillInLongHelp puts each text in place of its name. Given them as variables, kong would
// search every text for every flag, which takes a third of the program's start.
func fillInLongHelp(parser *kong.Kong) error {
	texts := map[string]string{}
	for name, help := range longHelp {
		texts["${"+name+"}"] = help
	}
	return kong.Visit(parser.Model.Node, func(part kong.Visitable, next kong.Next) error {
		switch part := part.(type) {
		case *kong.Node:
			part.Help = cmp.Or(texts[part.Help], part.Help)
		case *kong.Value:
			part.Help = cmp.Or(texts[part.Help], part.Help)
		}
		return next(nil)
	})
}
