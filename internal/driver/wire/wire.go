// Package wire writes quotes in the standard forms.
package wire

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// CSVHeader is the first line of a long CSV file.
const CSVHeader = "time,symbol,bid,ask\n"

// AppendCSV appends a row of a long CSV file.
func AppendCSV(dst []byte, q *bars.Quote) []byte {
	dst = appendTime(dst, q)
	dst = append(dst, ',')
	if strings.ContainsAny(q.Symbol, "\",\r\n") {
		dst = append(dst, `"`+strings.ReplaceAll(q.Symbol, `"`, `""`)+`"`...)
	} else {
		dst = append(dst, q.Symbol...)
	}
	dst = append(dst, ',')
	dst = appendPrice(dst, q.Bid)
	dst = append(dst, ',')
	return appendPrice(dst, q.Ask)
}

// AppendJSON appends the standard message, which reads back as the same quote.
func AppendJSON(dst []byte, q *bars.Quote) []byte {
	symbol, _ := json.Marshal(q.Symbol) // a string cannot fail
	dst = append(dst, `{"symbol":`...)
	dst = append(dst, symbol...)
	dst = append(dst, `,"time":"`...)
	dst = appendTime(dst, q)
	dst = append(dst, `","bid":`...)
	dst = appendPrice(dst, q.Bid)
	dst = append(dst, `,"ask":`...)
	dst = appendPrice(dst, q.Ask)
	return append(dst, '}')
}

func appendTime(dst []byte, q *bars.Quote) []byte {
	if q.Dated {
		return q.Time.AppendFormat(dst, time.DateOnly)
	}
	return q.Time.AppendFormat(dst, time.RFC3339Nano)
}

func appendPrice(dst []byte, price float64) []byte {
	if math.IsNaN(price) || math.IsInf(price, 0) {
		return strconv.AppendQuote(dst, strconv.FormatFloat(price, 'g', -1, 64))
	}
	return strconv.AppendFloat(dst, price, 'g', -1, 64)
}
