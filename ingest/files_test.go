package ingest

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// read returns the files' quotes as text.
func read(o Options, args ...string) (quotes []string, reports []Report, err error) {
	files, err := Open(args, o)
	if err != nil {
		return nil, nil, err
	}
	err = files.Read(func(q *bars.Quote) error {
		stamp := q.Time.Format(time.RFC3339Nano)
		if q.Dated {
			stamp = q.Time.Format(time.DateOnly)
		}
		quotes = append(quotes, fmt.Sprint(bars.Key(q.Symbol), " ", stamp, " ", q.Bid, " ", q.Ask))
		return nil
	}, func(*External) error { return nil })
	return quotes, files.Reports(), errors.Join(err, files.Close())
}

// three writes three half-hourly rows from 14 March 2024, 12:00 UTC. In the form, @ is
// the stamp, written in layout after moving it by shift, and B and A are the prices.
func three(form, layout string, shift time.Duration) string {
	var text strings.Builder
	for i := range 3 {
		at := time.Date(2024, 3, 14, 12, 30*i, 0, 0, time.UTC).Add(shift)
		stamp := at.Format(layout)
		if unit, ok := map[string]int64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1}[layout]; ok {
			stamp = fmt.Sprint(at.UnixNano() / unit)
		}
		text.WriteString(strings.NewReplacer("@", stamp, "$B", fmt.Sprint("1.0", 81+i), "$A", fmt.Sprint("1.0", 91+i), "#",
			fmt.Sprint(i)).Replace(form) + "\n")
	}
	return text.String()
}

const (
	iso, spaced = time.RFC3339, time.DateTime
	newYorkTime = -4 * time.Hour
	atOpen      = -30 * time.Minute
)

var (
	clean    = "time,symbol,bid,ask\n" + three("@,EURUSD,$B,$A", iso, 0)
	twoSided = strings.Split(strings.TrimSpace(three("EURUSD @ $B $A", iso, 0)), "\n")
	oneSided = strings.Split(strings.TrimSpace(three("EURUSD @ $B $B", iso, 0)), "\n")
	daily    = []string{"EURUSD 2024-03-14 1.081 1.081", "EURUSD 2024-03-18 1.082 1.082"}
)

func packed(pack func(io.Writer) io.WriteCloser, content string) string {
	var out bytes.Buffer
	w := pack(&out)
	testbed.Must(io.WriteString(w, content))
	return testbed.Must(&out, w.Close()).String()
}

func gzipped(content string) string {
	return packed(func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }, content)
}

func zipped(content string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	testbed.Must(io.WriteString(testbed.Must(w.Create("ticks.csv")), content))
	testbed.Must(io.WriteString(testbed.Must(w.Create("readme.txt")), "Thank you for your order."))
	return testbed.Must(&out, w.Close()).String()
}

func bi5Hour() string {
	var ticks []byte
	for i := range uint32(3) {
		ticks = testbed.Must(binary.Append(ticks, binary.BigEndian, [5]uint32{i * 1_800_000, 109_100 + 100*i, 108_100 + 100*i}))
	}
	return packed(func(w io.Writer) io.WriteCloser { return testbed.Must(lzma.NewWriter(w)) }, string(ticks))
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, content string) string {
	return testbed.Must(unicode.UTF16(order, mark).NewEncoder().String(content))
}

type sample struct {
	layout, name, content string
	want                  []string
}

func layoutSamples() []sample {
	return []sample{
		{
			"Dukascopy ticks",
			"EURUSD_tick.csv",
			"Time,Ask,Bid,AskVolume,BidVolume\n" + three("@,$A,$B,2.3,1.5", "02.01.2006 15:04:05.000", 0),
			twoSided,
		},
		{
			"Dukascopy ticks",
			"EURUSD.csv",
			"Local time,Ask,Bid,AskVolume,BidVolume\n" + three("@ GMT+0300,$A,$B,2,1", "02.01.2006 15:04:05.000", 3*time.Hour),
			twoSided,
		},
		{
			"Dukascopy bars",
			"EURUSD.csv",
			"Gmt time,Open,High,Low,Close,Volume\n" + three("@,1,2,0.5,$B,9", "02.01.2006 15:04:05.000", atOpen),
			oneSided,
		},
		{
			"dukascopy-node",
			"eurusd-tick.csv",
			"timestamp,askPrice,bidPrice,askVolume,bidVolume\n" + three("@,$A,$B,1,2", "ms", 0),
			twoSided,
		},
		{"Dukascopy", "EURUSD/2024/02/14/12h_ticks.bi5", bi5Hour(), twoSided},
		{"HistData ticks", "DAT_ASCII_EURUSD_T_202403.csv", three("@000,$B,$A,0", "20060102 150405", newYorkTime), twoSided},
		{
			"HistData bars",
			"DAT_ASCII_EURUSD_M1_202403.csv",
			three("@;1;2;0.5;$B;0", "20060102 150405", newYorkTime+atOpen),
			oneSided,
		},
		{
			"HistData bars",
			"DAT_MT_EURUSD_M1_202403.csv",
			three("@,1,2,0.5,$B,0", "2006.01.02,15:04", newYorkTime+atOpen),
			oneSided,
		},
		{"TrueFX", "x.csv", three("EUR/USD,@,$B,$A", "20060102 15:04:05.000", 0), twoSided},
		{"GAIN", "x.csv", three("1470#,D,EUR/USD,@,$B,$A", spaced, newYorkTime), twoSided},
		{"GAIN", "x.csv", three("1470#,EUR/USD,@,$B,$A,D", spaced, newYorkTime), twoSided},
		{
			"GAIN",
			"x.csv",
			"lTid,cDealable,CurrencyPair,RateDateTime,RateBid,RateAsk\n" + three("1470#,D,EUR/USD,@,$B,$A", spaced, newYorkTime),
			twoSided,
		},
		{"MetaTrader 4", "EURUSD30.csv", three("@,1,2,0.5,$B,54", "2006.01.02,15:04", atOpen), oneSided},
		{"MetaTrader 5 bars", "EURUSDM30.csv", three("@,1,2,0.5,$B,54,0", "2006.01.02 15:04", atOpen), oneSided},
		{
			"MetaTrader 5 bars",
			"EURUSD_M30.csv",
			"<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>\n" + three("@\t1\t2\t0.5\t$B\t5\t0\t1",
				"2006.01.02\t15:04:05", atOpen),
			oneSided,
		},
		{"MetaTrader 5 ticks", "EURUSD_2024.csv",
			"<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n" + three("@\t$B\t$A\t\t\t6", "2006.01.02\t15:04:05.000",
				0) + "2024.03.14\t13:00:01.000\t\t1.1\t\t\t4\n",
			append(slices.Clone(twoSided), "EURUSD 2024-03-14T13:00:01Z 1.083 1.1")},
		{
			"FXCM",
			"EURUSD/2024/11.csv",
			utf16(unicode.LittleEndian, unicode.IgnoreBOM, "DateTime,Bid,Ask\n"+three("@,$B,$A", "01/02/2006 15:04:05.000", 0)),
			twoSided,
		},
		{
			"Tardis",
			"q.csv",
			"exchange,symbol,timestamp,local_timestamp,ask_amount,ask_price,bid_price,bid_amount\n" +
				three("x,EURUSD,@,1710417600000009,7,$A,$B,8", "us", 0),
			twoSided,
		},
		{"TradingView", "FX_EURUSD, 30.csv", "time,open,high,low,close,%K\n" + three("@,1,2,0.5,$B,14", "s", atOpen), oneSided},
		{"FRED", "x.csv", "observation_date,EURUSD\n2024-03-14,1.081\n2024-03-15,\n2024-03-18,1.082\n", daily},
		{
			"Yahoo",
			"EURUSD=X.csv",
			"Date,Open,High,Low,Close,Adj Close,Volume\n2024-03-14,1,2,1,3,1.081,0\n" +
				"2024-03-15,null,null,null,null,null,null\n2024-03-18,1,2,1,3,1.082,0\n",
			daily,
		},
		{
			"oanda",
			"x.jsonl",
			three(`{"type":"HEARTBEAT","time":"@"}`+"\n"+
				`{"type":"PRICE","instrument":"EUR_USD","time":"@","bids":[{"price":"$B"}],"asks":[{"price":"$A"}]}`, iso, 0),
			twoSided,
		},
		{
			"binance",
			"x.jsonl",
			three(`{"e":"bookTicker","s":"EURUSD","B":"2","b":"$B","A":"9","a":"$A","T":@}`, "ms", 0),
			twoSided,
		},
		{"polygon", "x.jsonl", three(`[{"ev":"status"},{"ev":"C","p":"EUR/USD","a":$A,"b":$B,"t":@}]`, "ms", 0), twoSided},
		{
			"alpaca",
			"x.jsonl",
			three(`[{"T":"t","S":"EURUSD","p":5},{"T":"q","S":"EURUSD","bp":$B,"ap":$A,"t":"@"}]`, iso, 0),
			twoSided,
		},
	}
}

func savedForms() map[string]string {
	forms := map[string]string{
		"clean": clean, "byte-order mark": "\ufeff" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"),
		"no last newline": strings.TrimSpace(clean),
		"UTF-16":          utf16(unicode.LittleEndian, unicode.UseBOM, clean),
		"UTF-16, big":     utf16(unicode.BigEndian, unicode.UseBOM, clean),
		"code page":       testbed.Must(charmap.Windows1252.NewEncoder().String("Cotações €\n" + clean)),
		"decimal commas":  strings.NewReplacer(",", ";", ".", ",").Replace(clean), "tabs": strings.ReplaceAll(clean, ",", "\t"),
		"quoted":       `"time","symbol","bid","ask"` + "\n" + three(`"@","EURUSD","$B","$A"`, iso, 0),
		"header":       " Time , SYMBOL,Bid Price,ask_price\n" + three("@, EURUSD ,$B,$A", iso, 0),
		"title":        "Rates, as exported\n\n" + clean,
		"empty rows":   strings.ReplaceAll(clean, "\n", "\n\n,,,\n"),
		"index":        ",time,symbol,bid,ask\n" + three("#,@,EURUSD,$B,$A", iso, 0),
		"newest first": "time,symbol,bid,ask\n" + strings.Join(backward(slices.Collect(strings.Lines(clean))[1:]), ""),
		"gzip":         gzipped(clean), "zip": zipped(clean),
		"zstd": packed(func(w io.Writer) io.WriteCloser { return testbed.Must(zstd.NewWriter(w)) }, clean),
		"JSON": three(`{"symbol":"eur_usd","time":@,"bid":"$B","ask":$A}`, "ns", 0),
	}
	for _, layout := range []string{
		spaced, "2006/01/02 15:04", "02/01/2006 15:04", "1/2/2006 3:04 PM", "02.01.2006 15:04:05", "2 Jan 2006 15:04",
		"02-Jan-2006 15:04:05", "s", "ms",
	} {
		forms[layout] = "time,symbol,bid,ask\n" + three("@,EURUSD,$B,$A", layout, 0)
	}
	return forms
}

func backward(lines []string) []string {
	slices.Reverse(lines)
	return lines
}

func TestEachLayoutGivesTheCleanQuotes(t *testing.T) {
	for _, s := range layoutSamples() {
		got, reports, err := read(Options{}, testbed.File(t, s.name, s.content))
		if err != nil || !slices.Equal(got, s.want) || !strings.Contains(reports[0].Layout, s.layout) || reports[0].Drops != nil {
			t.Errorf("%s gives %q, %v, %+v", s.layout, got, err, reports)
		}
	}
}

func TestEachSavedFormGivesTheCleanQuotes(t *testing.T) {
	for form, content := range savedForms() {
		for _, arg := range []string{testbed.File(t, "saved", content), "-"} {
			if got, _, err := read(Options{Stdin: strings.NewReader(content)}, arg); err != nil || !slices.Equal(got, twoSided) {
				t.Errorf("%s from %s gives %q, %v", form, arg, got, err)
			}
		}
	}
}

func TestOptionsSayWhatFilesDoNot(t *testing.T) {
	const header = "time,symbol,bid,ask\n"
	for name, c := range map[string]struct {
		Options
		content string
	}{
		"a zone":           {Options{Zone: "Asia/Tokyo"}, header + three("@,EURUSD,$B,$A", spaced, 9*time.Hour)},
		"an offset":        {Options{Zone: "UTC+2"}, header + three("@,EURUSD,$B,$A", spaced, 2*time.Hour)},
		"a broker's zone":  {Options{Zone: "NY+7"}, header + three("@,EURUSD,$B,$A", spaced, 3*time.Hour)},
		"the stamp's own":  {Options{Zone: "Asia/Tokyo"}, header + three("@+01:00,EURUSD,$B,$A", spaced, time.Hour)},
		"over the vendors": {Options{Zone: "UTC"}, three("1470#,D,EUR/USD,@,$B,$A", spaced, 0)},
		"field paths": {
			Options{Mapping: Mapping{Symbol: "i.name", Time: "at", Bid: "px.0", Ask: "px.1"}},
			three(`{"i":{"name":"EURUSD"},"at":@,"px":[$B,$A]}`, "s", 0),
		},
	} {
		if got, _, err := read(c.Options, testbed.File(t, "x", c.content)); err != nil || !slices.Equal(got, twoSided) {
			t.Errorf("%s gives %q, %v", name, got, err)
		}
	}
	bare := testbed.File(t, "GBPUSD.csv", "time,open,high,low,close\n"+three("@,1,2,0.5,$B", iso, 0))
	if got, _, err := read(Options{StampedAtClose: true}, "EURUSD="+bare); err != nil || !slices.Equal(got, oneSided) {
		t.Errorf("a named file gives %q, %v", got, err)
	}
}

func TestDayAndMonthAreNeverGuessed(t *testing.T) {
	const either = "date,X\n01/02/2024,1\n02/02/2024,2\n"
	_, _, err := read(Options{}, testbed.File(t, "x.csv", either))
	if err == nil || !strings.Contains(err.Error(), "--date-order") {
		t.Errorf("ambiguous dates give %v", err)
	}
	for content, o := range map[string]Options{
		either: {DateOrder: "dmy"},
		either + strings.Repeat("03/02/2024,3\n", 20_000) + "13/02/2024,3\n": {},
	} {
		if got, _, err := read(o, testbed.File(t, "x.csv", content)); err != nil || got[0] != "X 2024-02-01 1 1" {
			t.Errorf("%+v gives %.1q, %v", o, got, err)
		}
	}
}

func TestFilesMergeByTimeAndCountWhatTheySkip(t *testing.T) {
	first := testbed.File(t, "a.csv", clean+"nonsense\n2024-03-14T14:00:00Z,EURUSD,x,1\n")
	got, reports, err := read(Options{}, first,
		filepath.Dir(testbed.File(t, "b.csv", "time,GBPUSD\n"+three("@,$B", iso, time.Minute))))
	if err != nil || len(got) != 6 || !slices.IsSortedFunc(got, func(a, b string) int { return strings.Compare(a[7:], b[7:]) }) {
		t.Errorf("the merge gives %q, %v", got, err)
	}
	if want := []Drops{{bars.Malformed, 2, 5}}; !slices.Equal(reports[0].Drops, want) {
		t.Errorf("the drops are %v, want %v", reports[0].Drops, want)
	}
}

func TestMessageThatLacksItsSymbolDoesNotTakeTheFiles(t *testing.T) {
	named, bare := three(`{"symbol":"EURUSD","time":@,"bid":$B,"ask":$A}`, "s", 0), three(`{"time":@,"bid":$B,"ask":$A}`, "s", 0)
	for name, content := range map[string]string{"GBPUSD.jsonl": named + bare, "EURUSD.jsonl": bare} {
		if got, _, err := read(Options{}, testbed.File(t, name, content)); err != nil || !slices.Equal(got, twoSided) {
			t.Errorf("%s gives %q, %v", name, got, err)
		}
	}
}

func TestUnreadableFilesAreRefusedByNameAndCause(t *testing.T) {
	var long strings.Builder
	for i := range 50_000 {
		fmt.Fprintf(&long, "%d,EURUSD,1.%d,2\n", 1710417600+i, i*7919%100_000)
	}
	archive := gzipped("time,symbol,bid,ask\n" + long.String())
	for cause, contents := range map[string][]string{
		"1 MiB":  {strings.Repeat("x", 2<<20), clean + strings.Repeat("x", 2<<20)},
		"binary": {"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x03\x00"}, "empty": {""},
		"no list of records": {"{\n\"symbol\": \"A\"\n}"},
		"truncated": {
			archive[:len(archive)/2],
			archive[:30],
			zipped(clean)[:100],
			"PAR1\x00",
			"[\n{\"time\":1710417600,\"price\":1},\n{\"time\":1710417601,\"price\":1}\n",
		},
	} {
		for _, content := range contents {
			_, _, err := read(Options{}, testbed.File(t, "bad.csv", content))
			if err == nil || !strings.Contains(err.Error(), "bad.csv") || !strings.Contains(err.Error(), cause) {
				t.Errorf("want %s, got %v", cause, err)
			}
		}
	}
}

func TestMisplacedWeekendsNameTheLikelyZone(t *testing.T) {
	york := testbed.Must(time.LoadLocation("America/New_York"))
	fx := bars.Calendar{Zone: york, Open: 17 * time.Hour, Close: 17 * time.Hour, Weekdays: []time.Weekday{1, 2, 3, 4, 5}}
	text := "time,X\n"
	for at := time.Date(2024, 2, 26, 0, 0, 0, 0, york); at.Month() < time.April; at = at.Add(time.Hour) {
		if fx.IsOpen(at) {
			text += at.Add(7*time.Hour).Format(spaced) + ",1\n"
		}
	}
	for zone, want := range map[string]string{"": "NY+7", "NY+7": ""} {
		_, reports, err := read(Options{Zone: zone}, testbed.File(t, "x.csv", text))
		if err != nil || reports[0].LikelyZone(&fx) != want {
			t.Errorf("under %q the likely zone is %q, %v", zone, reports[0].LikelyZone(&fx), err)
		}
	}
}

// FuzzFile holds the fast way through a file to the general one, which a pipe takes.
func FuzzFile(f *testing.F) {
	for _, s := range layoutSamples() {
		f.Add(s.content)
	}
	for _, content := range savedForms() {
		f.Add(content)
	}
	f.Add("date,desk,book,horizon,confidence,pnl,var,es\n2024-03-15,a,x,1D,99%,1,2,3\n2024-03-15,a,y,10D,97.5%,-,2,3\n" +
		"2024-03-16,,y,1D,99%,0,2,3\n")
	f.Add("date,book,trade id,symbol,side,long mv,short mv\n2024-03-15,a,1,A,buy,1,\n2024-03-15,a,2,A,sell,#N/A,2\n")
	f.Add(clean + "2024-03-14T13:00:01.5Z,GBP/USD,1.25,1.26\r\n2024-03-14T13:00:02Z,A,1,2\n2024-03-14T13:00:03Z, A,1.,2,3\n")
	f.Fuzz(func(t *testing.T, content string) {
		o := Options{Stdin: strings.NewReader(content), Returns: len(content)%2 == 0}
		general, piped, pipeErr := read(o, "-")
		fast, reports, err := read(o, testbed.File(t, "standard input", content))
		if err != nil || pipeErr != nil {
			return
		}
		if !slices.Equal(fast, general) || !slices.Equal(reports[0].Drops, piped[0].Drops) {
			t.Errorf("a file gives %q and drops %v, and a pipe %q and %v", fast, reports[0].Drops, general, piped[0].Drops)
		}
	})
}
