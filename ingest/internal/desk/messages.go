package desk

import (
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// messages writes a ledger's entries as JSON.
type messages struct {
	ledger *rows.Ledger
	// names holds the accounts' names in quotes, once they are final.
	names [][]byte
}

func quoted(text string) []byte {
	q, _ := json.Marshal(text) // any string can be written
	return q
}

// begin returns a message up to its figures.
func (m *messages) begin(e *rows.Entry) []byte {
	for _, a := range m.ledger.Accounts[len(m.names):] {
		m.names = append(m.names, quoted(a.Name))
	}
	text := append(append(make([]byte, 0, 160), `{"type":"portfolio","portfolio":`...), m.names[e.Account]...)
	return append(e.Day.Time().AppendFormat(append(text, `,"trading_day":"`...), time.DateOnly), '"')
}

func figuresMessage(m *messages, columns []column) func(*rows.Entry) []byte {
	return func(e *rows.Entry) []byte {
		text, last := m.begin(e), ""
		for i := range columns {
			c := &columns[i]
			v := c.values[e.Item]
			if c.role.has(risks) == e.Closing || math.IsNaN(v) {
				continue
			}
			if c.key == last {
				text[len(text)-1] = ',' // another level in the same object
			} else if text = append(append(append(text, `,"`...), c.key...), `":`...); !e.Closing {
				text = append(text, '{')
			}
			if last = c.key; !e.Closing {
				text = append(strconv.AppendFloat(append(text, '"'), c.level, 'f', -1, 64), `":`...)
			}
			if text = strconv.AppendFloat(text, v, 'f', -1, 64); !e.Closing {
				text = append(text, '}')
			}
		}
		return append(text, '}')
	}
}

func positionsMessage(m *messages, symbols []string, books [][]holding) func(*rows.Entry) []byte {
	var keys [][]byte
	for _, symbol := range symbols {
		keys = append(keys, append(quoted(symbol), ':'))
	}
	return func(e *rows.Entry) []byte {
		text := append(m.begin(e), `,"positions":{`...)
		for _, h := range books[e.Item] {
			if text = append(text, keys[h.symbol]...); math.IsNaN(h.value) || math.IsInf(h.value, 0) {
				text = append(text, "null,"...)
			} else {
				text = append(strconv.AppendFloat(text, h.value, 'f', -1, 64), ',')
			}
		}
		return append(text[:len(text)-1], "}}"...)
	}
}
