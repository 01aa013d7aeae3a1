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
	addressKeys = []string{"type", "portfolio", "group", "trading_day", "time"}
	holdingKeys = []string{"positions", "quantities", "gamma", "theta"}
	openingKeys = append([]string{"var", "es"}, holdingKeys...)
	closingKeys = []string{"pnl", "hypothetical_pnl", "theoretical_pnl", "positions_pnl", "traded_pnl", "pit", "note"}
)

// HoldsFigures reports whether a line is a portfolio message, or an ack, which keeps its place among those.
func HoldsFigures(line []byte) bool {
	may := bytes.Contains(line, []byte(`"portfolio"`)) || bytes.Contains(line, []byte(`"ack"`))
	return may && isGathered(message.PlaceOf(line))
}

func isGathered(place message.Place) bool {
	return place == message.InDay || place == message.AtTimeOrLine
}

// gatherer builds a ledger from a file's portfolio messages.
type gatherer struct {
	rows.Ledger
	messages [][]byte
	accounts map[[2]string]int32
	held     map[position]bool
	// sent holds each account's figures so far, and names gives a number to each key and level.
	sent  []map[figure]bool
	names map[[2]string]int32
	// fields are those of the message that is being added.
	fields []field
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
	time      int64
	day, name int32
}

// field is one of a message's. Its key is in lower case, and rawKey is as it was written.
type field struct {
	key, rawKey string
	value       gjson.Result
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
	g := gatherer{accounts: map[[2]string]int32{}, held: map[position]bool{}, names: map[[2]string]int32{}}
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
			g.add(source.ToUTF8(line), int32(lines.Number()), reached)
		} else if len(line) > 0 {
			before = append(before[:0], line...)
		}
	}
	f.gathered = true
	if len(g.Entries)+len(g.Acks)+len(g.Faults) == 0 {
		return nil, true, nil
	}
	// The copies let the gatherer's maps be freed.
	messages := g.messages
	l := g.Ledger
	l.Message = func(e *rows.Entry) []byte { return messages[e.Item] }
	l.Arrivals = 3*g.behind <= g.lines
	return &l, len(before) > 0, nil
}

// add enters a message as up to two entries: the figures for the day's start, and those for its close.
// reached is the time of the last quote before the message.
func (g *gatherer) add(text []byte, line int32, reached time.Time) {
	const longWeekend = 4
	e, err := message.ParseExternal(text)
	switch {
	case err != nil:
		g.Refuse(bars.Malformed, line, "%v", err)
		return
	case e.Type == "ack":
		g.AddAck(bytes.Clone(text), line, e.Time, reached)
		return
	case !rows.Plausible(e.Time):
		g.Refuse(bars.WildTime, line, "its day is in the year %d", e.Time.Year())
		return
	}
	day := bars.DayOf(e.Time)
	entry := rows.Entry{At: rows.Unplaced, Day: day, Account: g.account(e.Portfolio, e.Group, day), Line: line}
	latest := &g.latest[entry.Account]
	*latest = max(*latest, day)
	if !reached.IsZero() {
		entry.At = reached.UnixNano()
		*latest = max(*latest, bars.DayOf(reached))
	}
	g.lines++
	if day+longWeekend < *latest {
		g.behind++
	}
	g.fields = g.fields[:0]
	for key, value := range gjson.ParseBytes(text).ForEach {
		g.fields = append(g.fields, field{key: strings.ToLower(key.Str), rawKey: key.Raw, value: value})
	}
	closing, closes := g.part(entry, closingKeys)
	entry.Time = g.timeOfTrade()
	opening, opens := g.part(entry, openingKeys)
	// A key of neither part goes with only one of them, so that a fault in the key is reported once.
	if opens || !closes {
		g.enter(opening, g.filter(len(text), func(key string) bool { return !slices.Contains(closingKeys, key) }))
	}
	if closes {
		closing.Closing = true
		g.enter(closing, g.filter(len(text), func(key string) bool {
			return !opens || key == "by" || slices.Contains(closingKeys, key) || slices.Contains(addressKeys, key)
		}))
	}
}

// timeOfTrade returns the message's time in Unix nanoseconds if it changes the holdings, and else 0.
func (g *gatherer) timeOfTrade() int64 {
	i := slices.IndexFunc(g.fields, func(f field) bool { return f.key == "time" })
	if i < 0 || !slices.ContainsFunc(g.fields, func(f field) bool { return slices.Contains(holdingKeys, f.key) }) {
		return 0
	}
	at, err := time.Parse(time.RFC3339, g.fields[i].value.Str)
	if err != nil || !rows.Plausible(at) {
		return 0
	}
	return at.UnixNano()
}

// account returns the index of a portfolio's account, which it opens on the given day if it is new.
func (g *gatherer) account(portfolio, group string, day bars.Day) int32 {
	key := [2]string{portfolio, group}
	index, known := g.accounts[key]
	if !known {
		index = int32(len(g.Accounts))
		g.accounts[key] = index
		g.Accounts = append(g.Accounts, rows.Account{Name: portfolio, Group: group})
		g.latest = append(g.latest, day)
		g.sent = append(g.sent, map[figure]bool{})
	}
	return index
}

// hold adds the positions' symbols to the account's.
func (g *gatherer) hold(account int32, positions gjson.Result) {
	for symbol := range positions.ForEach {
		p := position{account: account, symbol: symbol.Str}
		if p.symbol != "" && !g.held[p] {
			g.held[p] = true
			g.Accounts[account].Symbols = append(g.Accounts[account].Symbols, p.symbol)
		}
	}
}

// part returns the entry for the message's figures under the given keys, if it has any.
func (g *gatherer) part(e rows.Entry, keys []string) (_ rows.Entry, found bool) {
	note := func(key, level string) {
		sent := g.sent[e.Account]
		before := len(sent)
		sent[figure{time: e.Time, day: int32(e.Day), name: g.name(key, level)}] = true
		found = true
		e.Corrects = e.Corrects || len(sent) == before
	}
	for i := range g.fields {
		key, value := g.fields[i].key, &g.fields[i].value
		switch {
		case !slices.Contains(keys, key):
		case value.IsObject() && slices.Contains(holdingKeys, key):
			g.hold(e.Account, *value)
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

func (g *gatherer) name(key, level string) int32 {
	number, known := g.names[[2]string{key, level}]
	if !known {
		number = int32(len(g.names))
		g.names[[2]string{key, level}] = number
	}
	return number
}

func (g *gatherer) enter(e rows.Entry, text []byte) {
	e.Item = int32(len(g.messages))
	g.Entries = append(g.Entries, e)
	g.messages = append(g.messages, text)
}

// filter returns the message, which has so many bytes, with some of its keys.
func (g *gatherer) filter(size int, keep func(key string) bool) []byte {
	text := make([]byte, 0, size)
	for i := range g.fields {
		if f := &g.fields[i]; keep(f.key) {
			text = append(text, ',')
			text = append(text, f.rawKey...)
			text = append(text, ':')
			text = append(text, f.value.Raw...)
		}
	}
	text[0] = '{' // the type is always there
	return append(text, '}')
}
