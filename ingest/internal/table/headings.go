package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// role is what a column holds.
type role int

const (
	roleUnknown role = iota
	roleTime
	// roleEnd is the time at which a bar ends.
	roleEnd
	roleSymbol
	// roleName is taken for the symbol only if the rows support that.
	roleName
	roleBid
	roleAsk
	roleAdjusted
	roleClose
	rolePrice
	roleOpen
	roleHigh
	roleLow
	roleBidOpen
	roleAskOpen
	roleReturn
	// roleOther is known to be none of these.
	roleOther
	// roles is the number of roles.
	roles
)

// vocabulary lists the keys of each role's headings, best first.
var vocabulary = [roles]string{
	roleTime: `time timestamp datetime gmttime localtime ratedatetime opentime ts tsevent unix epoch zeit uhrzeit
		timeopen starttime windowstart transactiontime date observationdate tradedate tradingday dtyyyymmdd day dates
		datadate caldt asof period timeperiod start begin dt t datum fecha data dato dag tarih hora heure ora czas tijd
		дата время 日期 交易日期 时间 時間 日付 年月日 날짜 일자 ngay tanggal`,
	roleEnd: `closetime timeclose endtime timeend timeperiodend periodend barend end`,
	roleSymbol: `symbol ticker instrument pair currencypair ccypair sym symroot ric tic tckrsymb tradingsymbol
		tscode secid productid instrumentname symbole simbolo тикер 代码 股票代码 証券コード 銘柄コード 종목코드`,
	roleName: `code stock security asset contract underlying product coin name company isin cusip sedol figi permno
		gvkey wkn instrumentid symbolid seriesid key item nom nombre nome naam nazwa 名称`,
	roleBid: `bid bidprice ratebid bestbid bestbidprice bidpx bidclose closebid bidc bidpx00 bids0price bid1
		bidprice1 bp geld geldkurs achat compra`,
	roleAsk: `ask askprice rateask bestask bestaskprice askpx offer offerprice askclose closeask askc askpx00
		asks0price ask1 askprice1 ap ofr bestoffer brief briefkurs vente venta venda`,
	roleAdjusted: `adjclose adjustedclose adjusted closeadj closeadjusted adjclosing`,
	roleClose: `close closelast closeprice closing pxlast midclose midc clspric prccd dlyclose schluss schlusskurs
		cloture dernier cierre ultimo chiusura fechamento zamkniecie slot slotkoers slutkurs stangningskurs kapanıs
		закрытие 收盘 收盘价 收盤價 終値 종가 c`,
	rolePrice: `price mid midprice last lastprice rate value settle settlement prc dlyprc px ltp trdprc1 lasttraded
		midpoint nav obsvalue kurs letzter zuletzt preis cours prix precio prezzo preco koers cena ostatnio цена 价格
		基準価額 valor valeur wert`,
	roleOpen: `open opening midopen mido opnpric eroffnung eroffnungskurs erster ouverture ouv apertura abertura
		otwarcie acılıs открытие откр 开盘 开盘价 開盤價 始値 시가 o`,
	roleHigh: `high highest midhigh midh hghpric max hoch tageshoch hochst plushaut haut maximo maxima massimo
		najwyzszy hoog yuksek макс 最高 最高价 最高價 高値 고가 h`,
	roleLow: `low lowest midlow midl lwpric min tief tagestief tiefst plusbas bas minimo minima najnizszy laag dusuk
		мин 最低 最低价 最低價 安値 저가 l`,

	roleBidOpen: `bidopen openbid bido`,
	roleAskOpen: `askopen openask asko`,
	roleReturn:  `return returns ret logreturn retx change chg pctchange changepercent variation rendite 涨跌幅`,
	roleOther: `index idx unnamed0 id row no vol v n size qty spread side exchange ex venue action type condition
		conditions flags flag status decimals tickvol vwap vw openinterest openint oi dividends dividend stocksplits
		splits capitalgains marketcap prevclose previousclose trades transactions sequence seq year month weekday
		bidhigh bidlow askhigh asklow highbid lowbid highask lowask adjopen adjhigh adjlow wolumen volumen umsatz stuck
		объем 成交量 成交额 出来高 거래량`,
}

// keywords give their role to any longer heading that contains them. The first match wins.
var keywords = []struct {
	role  role
	words []string
}{
	{roleOther, strings.Fields(`volume volumes size qty quantity amount count turnover outstanding dividends id
		expiry expiration maturity flag flags`)},
	{roleTime, strings.Fields("time timestamp datetime date ts")},
	{roleReturn, strings.Fields("change chg")},
}

// fillerWords are the words that add nothing to a price's heading.
var fillerWords = strings.Fields("price prices px prc rate best trade daily official index value per share")

// meaning is a heading's role, and its rank among the headings of that role. A lower rank is better.
type meaning struct {
	role role
	rank int
}

// lastRank is the rank of a heading that is known only by a keyword.
const lastRank = 1000

var meanings = func() map[string]meaning {
	m := map[string]meaning{}
	for r, keys := range vocabulary {
		for rank, key := range strings.Fields(keys) {
			m[headerKey(key)] = meaning{role: role(r), rank: rank}
		}
	}
	return m
}()

// IsHeading reports whether a cell is a word that heads a column.
func IsHeading(cell string) bool {
	key := headerKey(cell)
	return len(key) > 2 && meanings[key].role != roleUnknown
}

// isPrice reports whether the role is one of a quote's or a bar's prices.
func (r role) isPrice() bool { return r >= roleBid && r <= roleAskOpen }

func (r role) isTime() bool { return r == roleTime || r == roleEnd }

// headerKey drops case, accents, spacing, punctuation and any remark in parentheses.
func headerKey(heading string) string {
	if i := strings.IndexByte(heading, '('); i > 0 {
		heading = heading[:i]
	}
	key := strings.Map(func(r rune) rune {
		if inWord(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFD.String(heading))
	if short, ok := strings.CutSuffix(key, "utc"); ok && (strings.Contains(short, "time") || short == "date") {
		return short
	}
	return key
}

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

var (
	camelCaseBoundary = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	numbering         = regexp.MustCompile(`^\d[a-z]?\. `)
	word              = regexp.MustCompile(`[\pL\pN]+`)
	sideSuffix        = regexp.MustCompile(`(?i)^(.{3,})(bid|ask)$`)
)

// meaningOf looks a heading up whole, then without its filler words, then by its keywords.
func meaningOf(heading string) meaning {
	if m, ok := meanings[headerKey(heading)]; ok {
		return m
	}
	if !strings.ContainsFunc(heading, unicode.IsLower) && strings.TrimFunc(heading, inWord) == "" {
		return meaning{} // one word in capitals, such as a ticker, has no parts to look up
	}
	heading, _, _ = strings.Cut(numbering.ReplaceAllString(heading, ""), " (")
	spaced := camelCaseBoundary.ReplaceAllString(heading, "$1 $2")
	words := word.FindAllString(strings.ToLower(spaced), -1)
	if len(words) == 2 && words[0] == "price" && source.IsCurrency(strings.ToUpper(words[1])) {
		return meaning{role: rolePrice, rank: lastRank / 2}
	}
	isFiller := func(w string) bool { return slices.Contains(fillerWords, w) }
	key := strings.Join(slices.DeleteFunc(slices.Clone(words), isFiller), "")
	if m := meanings[headerKey(key)]; len(key) > 1 && (m.role.isPrice() || m.role == roleOther) {
		return meaning{role: m.role, rank: m.rank + lastRank/2}
	}
	for _, t := range keywords {
		if slices.ContainsFunc(words, func(w string) bool { return slices.Contains(t.words, w) }) {
			return meaning{role: t.role, rank: lastRank}
		}
	}
	return meaning{}
}

// splitOwner reads a heading such as AAA.Close or bid_EURUSD as a symbol and one of its prices.
// A single letter is never the price, since VOD.L is a symbol.
func splitOwner(heading string) (owner string, m meaning) {
	const marks = " _.-:/|,'()[]"
	if !strings.ContainsAny(heading, marks) {
		if parts := sideSuffix.FindStringSubmatch(heading); parts != nil {
			return parts[1], meaningOf(parts[2])
		}
		return "", m
	}
	words := word.FindAllStringIndex(heading, -1)
	for n := min(2, len(words)-1); n > 0; n-- {
		// The price's heading is the last n words, or else the first n. Each pair is a symbol and a heading.
		from := words[len(words)-n][0]
		to := words[n-1][1]
		for _, parts := range [][2]string{{heading[:from], heading[from:]}, {heading[to:], heading[:to]}} {
			if field := strings.Trim(parts[1], marks); len(field) > 2 {
				if m = meaningOf(field); m.role.isPrice() {
					return strings.Trim(parts[0], marks), m
				}
			}
		}
	}
	return "", meaning{}
}

// kindOf tells the search for the header what a heading is.
func kindOf(heading string) cell.Kind {
	switch r := meaningOf(heading).role; {
	case r == roleUnknown:
		return cell.Unknown
	case r.isTime():
		return cell.Time
	case r == roleSymbol:
		return cell.Symbol
	case r == roleName:
		return cell.Name
	case r.isPrice():
		return cell.Value
	}
	return cell.Other
}

// hasSymbolPriceHeadings reports whether a line has headings such as AAA.Open and AAA.Close.
func hasSymbolPriceHeadings(headings []string) bool {
	found := map[role]bool{roleUnknown: true}
	for _, heading := range cell.Leading(headings) {
		_, m := splitOwner(heading)
		found[m.role] = true
	}
	return len(found) > 2
}
