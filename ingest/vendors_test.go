package ingest

import (
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestVendorsFilesFromFirstQuoteToLast(t *testing.T) {
	for name, want := range map[string][2]string{
		"dukascopy/CADJPY_tick.csv": {
			"CADJPY 2012-05-01T00:00:01.68Z 80.911 80.928",
			"CADJPY 2012-05-01T04:21:43.928Z 80.776 80.794",
		},
		"dukascopy/EURUSD": {
			"EURUSD 2019-02-04T00:00:00.994Z 1.14543 1.14545",
			"EURUSD 2019-02-04T05:59:58.363Z 1.14434 1.14437",
		},
		"dukascopy/EURUSD_1m_bars.csv": {
			"EURUSD 2019-03-14T00:01:00Z 1.13314 1.13314",
			"EURUSD 2019-03-15T21:00:00Z 1.1324 1.1324",
		},
		"fred/DEXUSUK.csv": {"DEXUSUK 1971-01-04 2.3938 2.3938", "DEXUSUK 1973-04-19 2.4837 2.4837"},
		"gain/EUR_USD_Week1.csv": {
			"EURUSD 2011-04-03T21:00:11Z 1.423 1.4233",
			"EURUSD 2011-04-04T12:26:22Z 1.4243 1.4246",
		},
		"histdata/DAT_ASCII_EURUSD_M1_201703.csv": {
			"EURUSD 2017-03-01T05:01:00Z 1.05529 1.05529",
			"EURUSD 2017-03-31T20:59:00Z 1.06528 1.06528",
		},
		"histdata/DAT_ASCII_EURUSD_T_202001.csv": {
			"EURUSD 2020-01-01T22:00:00.065Z 1.1212 1.12172",
			"EURUSD 2020-01-02T01:52:08.414Z 1.1219 1.12193",
		},
		"metatrader/EURUSD30.csv": {
			"EURUSD 2013-10-15T10:00:00Z 1.35062 1.35062",
			"EURUSD 2013-12-16T10:00:00Z 1.37563 1.37563",
		},
		"metatrader/GBPUSD30.csv": {
			"GBPUSD 2013-10-16T15:30:00Z 1.59217 1.59217",
			"GBPUSD 2013-12-16T10:00:00Z 1.63246 1.63246",
		},
		"streams/binance-futures-bookticker.jsonl": {
			"SUSHIUSDT 2021-07-22T22:25:41.012Z 7.611 7.612",
			"CTKUSDT 2021-07-22T22:26:10.348Z 1.011 1.012",
		},
		"streams/oanda-v20.jsonl": {
			"EURUSD 2017-02-23T20:57:21.215739156Z 1.05794 1.05806",
			"EURUSD 2017-02-23T21:00:14.533954931Z 1.05803 1.05815",
		},
		"tardis/quotes.csv": {
			"BTCUSDT 2020-02-22T00:00:01.096Z 9681.92 9682",
			"BTCUSDT 2020-02-22T00:01:28.189Z 9678.77 9679.7",
		},
		"tradingview/EURUSD30.csv": {
			"EURUSD 2020-01-02T11:00:00Z 1.11982 1.11982",
			"EURUSD 2020-03-30T21:00:00Z 1.10425 1.10425",
		},
		"yahoo/GSPC.csv": {"GSPC 1950-01-03 16.66 16.66", "GSPC 1952-05-26 23.940001 23.940001"},

		"dukascopy/EURUSD/2019/01/04/00h_ticks.bi5": {
			"EURUSD 2019-02-04T00:00:00.994Z 1.14543 1.14545",
			"EURUSD 2019-02-04T00:59:59.808Z 1.14555 1.14559",
		},
		"dukascopy/EURUSD/2019/01/04/01h_ticks.bi5": {
			"EURUSD 2019-02-04T01:00:00.188Z 1.14555 1.1456",
			"EURUSD 2019-02-04T01:59:59.4Z 1.14581 1.14586",
		},
		"dukascopy/EURUSD/2019/01/04/02h_ticks.bi5": {
			"EURUSD 2019-02-04T02:00:00.187Z 1.14582 1.14586",
			"EURUSD 2019-02-04T02:59:58.118Z 1.14534 1.14538",
		},
		"dukascopy/EURUSD/2019/01/04/03h_ticks.bi5": {
			"EURUSD 2019-02-04T03:00:00.117Z 1.14535 1.14538",
			"EURUSD 2019-02-04T03:59:59.699Z 1.14484 1.14489",
		},
		"dukascopy/EURUSD/2019/01/04/04h_ticks.bi5": {
			"EURUSD 2019-02-04T04:00:00.06Z 1.14485 1.14487",
			"EURUSD 2019-02-04T04:59:59.133Z 1.14424 1.14428",
		},
		"dukascopy/EURUSD/2019/01/04/05h_ticks.bi5": {
			"EURUSD 2019-02-04T05:00:00.674Z 1.14424 1.14429",
			"EURUSD 2019-02-04T05:59:58.363Z 1.14434 1.14437",
		},
	} {
		got, reports, err := read(Options{}, testbed.Data(t, "vendors/"+name))
		if err != nil || len(got) == 0 {
			t.Fatalf("%s: %v", name, err)
		}
		if ends := [2]string{got[0], got[len(got)-1]}; ends != want || reports[0].Drops != nil {
			t.Errorf("%s gives %q, and drops %v", name, ends, reports[0].Drops)
		}
	}
}
