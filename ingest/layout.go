package ingest

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
)

// layout is what a vendor's files look like, and what they leave unsaid.
type layout struct {
	name string
	// pattern matches the header's keys joined by commas or, where the layout
	// supplies the columns, a row's cells.
	pattern *regexp.Regexp
	columns string
	// file, if set, must be part of the file's name.
	file  string
	zone  string
	order string
	// carry says that an empty bid or ask is unchanged.
	carry bool
}

func shape(pattern string) *regexp.Regexp {
	return regexp.MustCompile("^" + strings.NewReplacer(
		"NUM", `\d[\d.]*`, "PAIR", `[A-Za-z]{3}/?[A-Za-z]{3}`, "DATE", `\d{4}[-./]\d\d[-./]\d\d`, "CLOCK", `\d\d?:\d\d[\d:.]*`,
	).Replace(pattern) + "$")
}

// layouts are tried in order. A header that matches none is read by its names.
var layouts = []layout{
	{name: "HistData ticks", pattern: shape(`\d{8} \d{9},NUM,NUM,NUM`), columns: "time,bid,ask,volume", zone: newYork},
	{name: "HistData bars", pattern: shape(`\d{8} \d{6}(,NUM){5}`), columns: "time,open,high,low,close,volume", zone: newYork},
	{name: "HistData bars", pattern: shape(`DATE,CLOCK(,NUM){5}`), columns: "date,time,open,high,low,close,volume", file: "DAT_MT_", zone: newYork},
	{name: "TrueFX", pattern: shape(`PAIR,\d{8} CLOCK,NUM,NUM`), columns: "symbol,time,bid,ask", zone: "UTC"},
	{name: "GAIN", pattern: shape(`NUM,[A-Z],PAIR,DATE CLOCK,NUM,NUM`), columns: "id,dealable,symbol,time,bid,ask", zone: newYork},
	{name: "GAIN", pattern: shape(`NUM,PAIR,DATE CLOCK,NUM,NUM,[A-Z]`), columns: "id,symbol,time,bid,ask,dealable", zone: newYork},
	{name: "MetaTrader 4", pattern: shape(`DATE,CLOCK(,NUM){5}`), columns: "date,time,open,high,low,close,volume"},
	{name: "MetaTrader 5 bars", pattern: shape(`DATE( CLOCK)?(,NUM){5,6}`), columns: "time,open,high,low,close,volume,spread"},

	{name: "GAIN", pattern: shape(`ltid,cdealable,currencypair,ratedatetime,ratebid,rateask`), zone: newYork},
	{name: "MetaTrader 5 ticks", pattern: shape(`date,time,bid,ask,last,volume(,flags)?`), carry: true},
	{name: "MetaTrader 5 bars", pattern: shape(`date(,time)?,open,high,low,close,tickvol,vol,spread`)},
	{name: "Dukascopy ticks", pattern: shape(`(gmt|local)?time\w*,ask,bid,askvolume,bidvolume`), zone: "UTC", order: dayFirst},
	{name: "Dukascopy bars", pattern: shape(`(gmt|local)time,open,high,low,close,volume`), zone: "UTC", order: dayFirst},
	{name: "dukascopy-node", pattern: shape(`timestamp,askprice,bidprice.*`), zone: "UTC"},
	{name: "FXCM", pattern: shape(`datetime,(bid,ask|bidopen,bidhigh,bidlow,bidclose,askopen.*)`), zone: "UTC", order: monthFirst},
	{name: "Tardis", pattern: shape(`exchange,symbol,timestamp,localtimestamp,.*`), zone: "UTC"},
	{name: "Yahoo", pattern: shape(`date,open,high,low,close,adjclose,volume`)},
	{name: "TradingView", pattern: shape(`time,open,high,low,close(,.*)?`)},
	{name: "FRED", pattern: shape(`observationdate,.*`)},
}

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
