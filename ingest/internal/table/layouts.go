package table

import (
	"regexp"
	"strings"
	"sync"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// layout is what a vendor's files look like, and what they leave unsaid.
type layout struct {
	name string
	// pattern matches the header's keys joined by commas or, where the layout
	// supplies the columns, a row's cells.
	pattern func() *regexp.Regexp
	columns string
	// file, if set, must be part of the file's name.
	file  string
	zone  string
	order scan.Order
	// stamp, if set, must match a first stamp whose date order is open, or else the
	// layout's name and order are withdrawn.
	stamp func() *regexp.Regexp
	// carry says that an empty bid or ask is unchanged.
	carry bool
	// atClose says that bars carry the time of their end.
	atClose bool
}

var placeholders = strings.NewReplacer(
	"NUM", `\.?\d[\d.]*(?:[eE][-+]?\d+)?`,
	"EPOCH", `\d{10,19}`,
	"BOOL", `(?i:true|false)`,
	"PAIR", `[A-Za-z]{3}/?[A-Za-z]{3}`,
	"DATE", `\d{4}[-./]\d\d[-./]\d\d`,
	"CLOCK", `\d\d?:\d\d[\d:.]*`,
)

// shape compiles at first use, since a file needs few of them and every command would pay.
func shape(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("^" + placeholders.Replace(pattern) + "$") })
}

// layouts are tried in order. A header that matches none is read by its names.
var layouts = []layout{
	{name: "HistData ticks", pattern: shape(`\d{8} \d{9},NUM,NUM,NUM`), columns: "time,bid,ask,volume", zone: scan.NewYork},
	{
		name:    "HistData bars",
		pattern: shape(`\d{8} \d{6}(,NUM){4},0`),
		columns: "time,open,high,low,close,volume",
		zone:    scan.NewYork,
	},
	{name: "NinjaTrader", pattern: shape(`\d{8} \d{6}(,NUM){5}`), columns: "time,open,high,low,close,volume", atClose: true},
	{
		name:    "LEAN quote bars",
		pattern: shape(`\d{8} CLOCK(,NUM){10}`),
		columns: "time,bid open,bid high,bid low,bid close,bid size,ask open,ask high,ask low,ask close,ask size",
	},
	{
		name:    "Binance trades",
		pattern: shape(`\d+(,NUM){3},EPOCH,BOOL(,BOOL)?`),
		columns: "trade id,price,quantity,amount,time,maker,best match",
		zone:    "UTC",
	},
	{
		name:    "Binance trades",
		pattern: shape(`\d+(,NUM){4},EPOCH,BOOL(,BOOL)?`),
		columns: "trade id,price,quantity,first id,last id,time,maker,best match",
		zone:    "UTC",
	},
	{
		name:    "HistData bars",
		pattern: shape(`DATE,CLOCK(,NUM){5}`),
		columns: "date,time,open,high,low,close,volume",
		file:    "DAT_MT_",
		zone:    scan.NewYork,
	},
	{name: "TrueFX", pattern: shape(`PAIR,\d{8} CLOCK,NUM,NUM`), columns: "symbol,time,bid,ask", zone: "UTC"},
	{
		name:    "GAIN",
		pattern: shape(`NUM,[A-Z],PAIR,[^,]+[ T]CLOCK,NUM,NUM`),
		columns: "id,dealable,symbol,time,bid,ask",
		zone:    scan.NewYork,
	},
	{
		name:    "GAIN",
		pattern: shape(`NUM,PAIR,[^,]+[ T]CLOCK,NUM,NUM,[A-Z]`),
		columns: "id,symbol,time,bid,ask,dealable",
		zone:    scan.NewYork,
	},
	{name: "MetaTrader 4", pattern: shape(`\d{4}\.\d\d\.\d\d,CLOCK(,NUM){5}`), columns: "date,time,open,high,low,close,volume"},
	{
		name:    "MetaTrader 5 bars",
		pattern: shape(`\d{4}\.\d\d\.\d\d( CLOCK)?(,NUM){5,6}`),
		columns: "time,open,high,low,close,volume,spread",
	},

	{name: "GAIN", pattern: shape(`ltid,cdealable,currencypair,ratedatetime,ratebid,rateask`), zone: scan.NewYork},
	{name: "MetaTrader 5 ticks", pattern: shape(`date,time,bid,ask,last,volume(,flags)?`), carry: true},
	{name: "MetaTrader 5 bars", pattern: shape(`date(,time)?,open,high,low,close,tickvol,vol,spread`)},
	{
		name:    "Dukascopy ticks",
		pattern: shape(`(gmt|local)?time\w*,ask,bid,askvolume,bidvolume`),
		zone:    "UTC",
		order:   scan.DayFirst,
	},
	{name: "Dukascopy bars", pattern: shape(`(gmt|local)time,open,high,low,close,volume`), zone: "UTC", order: scan.DayFirst},
	{name: "dukascopy-node", pattern: shape(`timestamp,askprice,bidprice.*`), zone: "UTC"},
	// FXCM's header is so plain that only its milliseconds tell it from others.
	{
		name:    "FXCM",
		pattern: shape(`datetime,(bid,ask|bidopen,bidhigh,bidlow,bidclose,askopen.*)`),
		zone:    "UTC",
		order:   scan.MonthFirst,
		stamp:   shape(`\d\d/\d\d/\d{4} \d\d:\d\d:\d\d\.\d{3}`),
	},
	{name: "Tardis", pattern: shape(`exchange,symbol,timestamp,localtimestamp,.*`), zone: "UTC"},
	{name: "TAQ", pattern: shape(`.*(timem,.*symroot|symroot,.*timem)(,.*)?`), zone: scan.NewYork},
	{name: "TradeStation", pattern: shape(`date,time,open,high,low,close,up,down`), order: scan.MonthFirst, atClose: true},
	{name: "Yahoo", pattern: shape(`date,open,high,low,close,adjclose,volume`)},
	{name: "TradingView", pattern: shape(`time,open,high,low,close(,.*)?`)},
	{name: "FRED", pattern: shape(`observationdate,.*`)},
}

// claimLayout finds the vendor whose signature is the header or, with none, the first row.
func (s *sheet) claimLayout(file string, first [][]byte) {
	parts := make([]string, len(s.header))
	for i, heading := range s.header {
		if s.headed {
			parts[i] = headerKey(heading)
		} else {
			parts[i] = strings.ReplaceAll(string(source.Cell(first, i)), ",", ".")
		}
	}
	signature := strings.Join(parts, ",")
	for _, l := range layouts {
		if (l.columns == "") == s.headed && strings.Contains(file, l.file) && l.pattern().MatchString(signature) {
			s.layout = l
			if !s.headed {
				s.header = strings.Split(l.columns, ",")
				s.headed = true
			}
			return
		}
	}
}
