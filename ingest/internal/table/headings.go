package table

import (
	"bytes"
	"strings"
	"unicode"
)

// role is what a column holds.
type role int

const (
	roleDate role = iota
	roleTime
	roleSymbol
	roleBid
	roleAsk
	rolePrice
	roleOpen
	// roleOther is a column that is known to be no price.
	roleOther
	roles
)

// headerKeys lists the names of each role, best first.
var headerKeys = [roles][]string{
	roleDate:   {"date", "observationdate", "tradedate", "tradingday", "dtyyyymmdd", "day", "datum", "fecha"},
	roleTime:   {"time", "timestamp", "datetime", "gmttime", "localtime", "ratedatetime", "opentime", "ts", "tsevent", "unix", "epoch", "zeit", "uhrzeit"},
	roleSymbol: {"symbol", "ticker", "instrument", "pair", "currencypair", "ccypair", "sym"},
	roleBid:    {"bid", "bidprice", "ratebid", "bestbid", "bestbidprice", "bidpx", "bidclose", "closebid"},
	roleAsk:    {"ask", "askprice", "rateask", "bestask", "bestaskprice", "askpx", "offer", "offerprice", "askclose", "closeask"},
	rolePrice:  {"adjclose", "adjustedclose", "close", "closelast", "closeprice", "price", "mid", "midprice", "last", "lastprice", "rate", "value"},
	roleOpen:   {"open", "openprice", "bidopen", "openbid", "high"},
	roleOther:  {"", "index", "idx", "unnamed0", "id", "row", "no", "volume", "vol", "spread", "low"},
}

// headerKey drops case, spacing, punctuation and any remark in parentheses.
func headerKey(cell []byte) string {
	if i := bytes.IndexByte(cell, '('); i > 0 {
		cell = cell[:i]
	}
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, string(cell))
	if short, ok := strings.CutSuffix(key, "utc"); ok && (strings.Contains(short, "time") || short == "date") {
		return short
	}
	return key
}
