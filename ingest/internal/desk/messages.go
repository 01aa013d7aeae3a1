package desk

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// messages writes a ledger's entries as JSON.
type messages struct {
	ledger *rows.Ledger
	// names holds the accounts' names in quotes, each with any group, once they are final.
	names [][]byte
}

func quoted(text string) []byte {
	q, _ := json.Marshal(text) // any string can be written
	return q
}

// begin returns a message up to its figures.
func (m *messages) begin(e *rows.Entry) []byte {
	for _, a := range m.ledger.Accounts[len(m.names):] {
		address := quoted(a.Name)
		if a.Group != "" {
			address = slices.Concat(address, []byte(`,"group":`), quoted(a.Group))
		}
		m.names = append(m.names, address)
	}
	text := make([]byte, 0, 160)
	text = append(text, `{"type":"portfolio","portfolio":`...)
	text = append(text, m.names[e.Account]...)
	if e.Time != 0 {
		text = append(text, `,"time":"`...)
		text = time.Unix(0, e.Time).UTC().AppendFormat(text, time.RFC3339Nano)
	} else {
		text = append(text, `,"trading_day":"`...)
		text = e.Day.Time().AppendFormat(text, time.DateOnly)
	}
	return append(text, '"')
}

// figuresMessage returns a function that writes an entry's VaR and ES by level or, for a closing entry, its P&L, PIT and note.
func figuresMessage(m *messages, all []series, notes annotations) func(*rows.Entry) []byte {
	return func(e *rows.Entry) []byte {
		text := m.begin(e)
		columns := all[m.ledger.Accounts[e.Account].Part].columns
		lastKey := ""
		for i := range columns {
			c := &columns[i]
			v := c.values[e.Item]
			if c.role.has(risks) == e.Closing || math.IsNaN(v) {
				continue
			}
			if c.key == lastKey {
				text[len(text)-1] = ',' // another level in the same object
			} else {
				text = append(text, `,"`...)
				text = append(text, c.key...)
				text = append(text, `":`...)
				if !e.Closing {
					text = append(text, '{')
				}
			}
			lastKey = c.key
			if !e.Closing {
				text = append(text, '"')
				text = strconv.AppendFloat(text, c.level, 'f', -1, 64)
				text = append(text, `":`...)
			}
			text = strconv.AppendFloat(text, v, 'f', -1, 64)
			if !e.Closing {
				text = append(text, '}')
			}
		}
		if e.Closing {
			text = notes.appendTo(text, e.Item)
		}
		return append(text, '}')
	}
}

// holdingsMessage returns a function that writes an entry's holdings, with null for a size that is not known.
func holdingsMessage(m *messages, symbols []string, books [][]holding) func(*rows.Entry) []byte {
	var keys [][]byte
	for _, symbol := range symbols {
		keys = append(keys, append(quoted(symbol), ':'))
	}
	return func(e *rows.Entry) []byte {
		text := m.begin(e)
		book := books[e.Item]
		for i, h := range book {
			if i > 0 && book[i-1].measure == h.measure {
				text[len(text)-1] = ',' // another symbol in the same object
			} else {
				text = append(text, `,"`...)
				text = append(text, measureKeys[h.measure]...)
				text = append(text, `":`...)
				if h.measure == theta {
					text = appendNumber(text, h.value)
					continue
				}
				text = append(text, '{')
			}
			text = append(text, keys[h.symbol]...)
			text = appendNumber(text, h.value)
			text = append(text, '}')
		}
		return append(text, '}')
	}
}

func appendNumber(text []byte, value float64) []byte {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, value, 'f', -1, 64)
}
