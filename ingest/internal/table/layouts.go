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
	// carry says that an empty bid or ask keeps its value from the row before.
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

// lazyPattern compiles a pattern at first use, so that commands that read no table do not pay for it.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("^" + placeholders.Replace(pattern) + "$") })
}

// layouts are tried in order. A header that matches none is read by its names.
var layouts = []layout{
	{
		name:    "HistData ticks",
		pattern: lazyPattern(`\d{8} \d{9},NUM,NUM,NUM`),
		columns: "time,bid,ask,volume",
		zone:    scan.NewYork,
	},
	{
		name:    "HistData bars",
		pattern: lazyPattern(`\d{8} \d{6}(,NUM){4},0`),
		columns: "time,open,high,low,close,volume",
		zone:    scan.NewYork,
	},
	{
		name:    "NinjaTrader",
		pattern: lazyPattern(`\d{8} \d{6}(,NUM){5}`),
		columns: "time,open,high,low,close,volume",
		atClose: true,
	},
	{
		name:    "LEAN quote bars",
		pattern: lazyPattern(`\d{8} CLOCK(,NUM){10}`),
		columns: "time,bid open,bid high,bid low,bid close,bid size,ask open,ask high,ask low,ask close,ask size",
	},
	{
		name:    "Binance trades",
		pattern: lazyPattern(`\d+(,NUM){3},EPOCH,BOOL(,BOOL)?`),
		columns: "trade id,price,quantity,amount,time,maker,best match",
		zone:    "UTC",
	},
	{
		name:    "Binance trades",
		pattern: lazyPattern(`\d+(,NUM){4},EPOCH,BOOL(,BOOL)?`),
		columns: "trade id,price,quantity,first id,last id,time,maker,best match",
		zone:    "UTC",
	},
	{
		name:    "HistData bars",
		pattern: lazyPattern(`DATE,CLOCK(,NUM){5}`),
		columns: "date,time,open,high,low,close,volume",
		file:    "DAT_MT_",
		zone:    scan.NewYork,
	},
	{name: "TrueFX", pattern: lazyPattern(`PAIR,\d{8} CLOCK,NUM,NUM`), columns: "symbol,time,bid,ask", zone: "UTC"},
	{
		name:    "GAIN",
		pattern: lazyPattern(`NUM,[A-Z],PAIR,[^,]+[ T]CLOCK,NUM,NUM`),
		columns: "id,dealable,symbol,time,bid,ask",
		zone:    scan.NewYork,
	},
	{
		name:    "GAIN",
		pattern: lazyPattern(`NUM,PAIR,[^,]+[ T]CLOCK,NUM,NUM,[A-Z]`),
		columns: "id,symbol,time,bid,ask,dealable",
		zone:    scan.NewYork,
	},
	{
		name:    "MetaTrader 4",
		pattern: lazyPattern(`\d{4}\.\d\d\.\d\d,CLOCK(,NUM){5}`),
		columns: "date,time,open,high,low,close,volume",
	},
	{
		name:    "MetaTrader 5 bars",
		pattern: lazyPattern(`\d{4}\.\d\d\.\d\d( CLOCK)?(,NUM){5,6}`),
		columns: "time,open,high,low,close,volume,spread",
	},

	{name: "GAIN", pattern: lazyPattern(`ltid,cdealable,currencypair,ratedatetime,ratebid,rateask`), zone: scan.NewYork},
	{name: "MetaTrader 5 ticks", pattern: lazyPattern(`date,time,bid,ask,last,volume(,flags)?`), carry: true},
	{name: "MetaTrader 5 bars", pattern: lazyPattern(`date(,time)?,open,high,low,close,tickvol,vol,spread`)},
	{
		name:    "Dukascopy ticks",
		pattern: lazyPattern(`(gmt|local)?time\w*,ask,bid,askvolume,bidvolume`),
		zone:    "UTC",
		order:   scan.DayFirst,
	},
	{
		name:    "Dukascopy bars",
		pattern: lazyPattern(`(gmt|local)time,open,high,low,close,volume`),
		zone:    "UTC",
		order:   scan.DayFirst,
	},
	{name: "dukascopy-node", pattern: lazyPattern(`timestamp,askprice,bidprice.*`), zone: "UTC"},
	// FXCM's header is so plain that only its milliseconds tell it from others.
	{
		name:    "FXCM",
		pattern: lazyPattern(`datetime,(bid,ask|bidopen,bidhigh,bidlow,bidclose,askopen.*)`),
		zone:    "UTC",
		order:   scan.MonthFirst,
		stamp:   lazyPattern(`\d\d/\d\d/\d{4} \d\d:\d\d:\d\d\.\d{3}`),
	},
	{name: "Tardis", pattern: lazyPattern(`exchange,symbol,timestamp,localtimestamp,.*`), zone: "UTC"},
	{name: "TAQ", pattern: lazyPattern(`.*(timem,.*symroot|symroot,.*timem)(,.*)?`), zone: scan.NewYork},
	{
		name:    "TradeStation",
		pattern: lazyPattern(`date,time,open,high,low,close,up,down`),
		order:   scan.MonthFirst,
		atClose: true,
	},
	{name: "Yahoo", pattern: lazyPattern(`date,open,high,low,close,adjclose,volume`)},
	{name: "TradingView", pattern: lazyPattern(`time,open,high,low,close(,.*)?`)},
	{name: "FRED", pattern: lazyPattern(`observationdate,.*`)},
}

// matchLayout finds the vendor whose signature is the header or, with none, the first row.
func (s *sample) matchLayout() {
	parts := make([]string, s.grid.Width)
	for i, heading := range s.header[:s.grid.Width] {
		if s.hasHeader {
			parts[i] = headerKey(heading)
		} else if len(s.grid.Rows) > 0 {
			parts[i] = strings.ReplaceAll(string(source.Cell(s.grid.Rows[0], i)), ",", ".")
		}
	}
	signature := strings.Join(parts, ",")
	for _, l := range layouts {
		if (l.columns == "") == s.hasHeader && strings.Contains(s.source.Name, l.file) && l.pattern().MatchString(signature) {
			s.layout = l
			if !s.hasHeader {
				s.header = strings.Split(l.columns, ",")
				s.grid.Width = len(s.header)
				s.hasHeader = true
			}
			return
		}
	}
}
