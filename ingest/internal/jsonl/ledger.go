package jsonl

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// The keys that say where a message belongs, the figures that are known at the start of a
// day, and those that only its close gives.
var (
	addressKeys = []string{"type", "portfolio", "group", "trading_day"}
	openingKeys = []string{"positions", "var", "es"}
	closingKeys = []string{"pnl", "hypothetical_pnl", "theoretical_pnl", "pit"}
)

// HoldsFigures reports whether a line is a portfolio message.
func HoldsFigures(line []byte) bool {
	return bytes.Contains(line, []byte(`"portfolio"`)) && message.PlaceOf(line) == message.InDay
}

type gatherer struct {
	rows.Ledger
	messages [][]byte
	accounts map[[2]string]int32
	held     map[position]bool
	sent     map[figure]bool
	// latest is each account's last day so far, and behind counts the lines that
	// are days older than what came before them.
	latest        []bars.Day
	lines, behind int
}

type position struct {
	account int32
	symbol  string
}

type figure struct {
	account    int32
	day        bars.Day
	key, level string
}

// Gather takes a file's portfolio messages into a ledger, which is nil if there are
// none. Later passes leave them out. others says that the file has other lines too.
func (f *Format) Gather(s *source.Source) (ledger *rows.Ledger, others bool, err error) {
	decoder, _ := message.NewDecoder(f.Mapping) // the probe has tried it
	lines, err := s.Lines(false)
	if err != nil {
		return nil, false, err
	}
	defer func() { err = errors.Join(err, lines.Close()) }()
	g := gatherer{accounts: map[[2]string]int32{}, held: map[position]bool{}, sent: map[figure]bool{}}
	var before []byte // only the line before a portfolio's is decoded, for its time
	var reached time.Time
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, false, err
		}
		if line = bytes.TrimSpace(line); HoldsFigures(line) {
			decoder.Decode(before, func(q *bars.Quote, _ bars.Reason) {
				if q != nil && rows.Plausible(q.Time) {
					reached = q.Time
				}
			})
			g.add(bytes.Clone(source.ToUTF8(line)), int32(lines.Number()), reached)
		} else if len(line) > 0 {
			before = append(before[:0], line...)
		}
	}
	if f.gathered = true; len(g.Entries)+len(g.Faults) == 0 {
		return nil, true, nil
	}
	messages, l := g.messages, g.Ledger
	l.Message, l.Arrivals = func(e *rows.Entry) []byte { return messages[e.Item] }, 3*g.behind <= g.lines
	return &l, len(before) > 0, nil
}

func (g *gatherer) add(text []byte, line int32, reached time.Time) {
	const longWeekend = 4
	e, err := message.ParseExternal(text)
	switch {
	case err != nil:
		g.Refuse(bars.Malformed, line, "%v", err)
		return
	case !rows.Plausible(e.Time):
		g.Refuse(bars.WildTime, line, "trading_day is in the year %d", e.Time.Year())
		return
	}
	entry := rows.Entry{At: rows.Unplaced, Day: bars.DayOf(e.Time), Line: line}
	var known bool
	if entry.Account, known = g.accounts[[2]string{e.Portfolio, e.Group}]; !known {
		entry.Account = int32(len(g.Accounts))
		g.accounts[[2]string{e.Portfolio, e.Group}] = entry.Account
		g.Accounts, g.latest = append(g.Accounts, rows.Account{Name: e.Portfolio, Group: e.Group}), append(g.latest, entry.Day)
	}
	latest := &g.latest[entry.Account]
	if *latest = max(*latest, entry.Day); !reached.IsZero() {
		entry.At, *latest = reached.UnixNano(), max(*latest, bars.DayOf(reached))
	}
	if g.lines++; entry.Day+longWeekend < *latest {
		g.behind++
	}
	root := gjson.ParseBytes(text)
	closing, closes := g.part(entry, root, closingKeys)
	opening, opens := g.part(entry, root, openingKeys)
	// What is neither part's goes with one of them, so that a fault in it is named once.
	if opens || !closes {
		g.enter(opening, only(root, func(key string) bool { return !slices.Contains(closingKeys, key) }))
	}
	if closing.Closing = true; closes {
		g.enter(closing, only(root, func(key string) bool {
			return !opens || slices.Contains(closingKeys, key) || slices.Contains(addressKeys, key)
		}))
	}
}

func (g *gatherer) hold(account int32, positions gjson.Result) {
	for symbol := range positions.ForEach {
		if p := (position{account, symbol.Str}); p.symbol != "" && !g.held[p] {
			g.held[p], g.Accounts[account].Symbols = true, append(g.Accounts[account].Symbols, p.symbol)
		}
	}
}

// part returns the entry for the message's figures under the given keys, if it has any.
func (g *gatherer) part(e rows.Entry, root gjson.Result, keys []string) (_ rows.Entry, found bool) {
	note := func(key, level string) {
		f := figure{e.Account, e.Day, key, level}
		found, e.Corrects, g.sent[f] = true, e.Corrects || g.sent[f], true
	}
	for name, value := range root.ForEach {
		switch key := strings.ToLower(name.Str); {
		case !slices.Contains(keys, key):
		case value.IsObject() && key == "positions":
			g.hold(e.Account, value)
			note(key, "")
		case value.IsObject():
			for level := range value.ForEach {
				note(key, level.Str)
			}
		case value.Type != gjson.Null:
			note(key, "")
		}
	}
	return e, found
}

func (g *gatherer) enter(e rows.Entry, text []byte) {
	e.Item = int32(len(g.messages))
	g.Entries, g.messages = append(g.Entries, e), append(g.messages, text)
}

// only returns an object with some of its keys.
func only(object gjson.Result, keep func(key string) bool) (text []byte) {
	for key, value := range object.ForEach {
		if keep(strings.ToLower(key.Str)) {
			text = append(text, ","+key.Raw+":"+value.Raw...)
		}
	}
	text[0] = '{' // the type is always there
	return append(text, '}')
}
