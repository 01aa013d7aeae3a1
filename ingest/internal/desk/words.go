package desk

import "strings"

// sense is what a word in a heading says. A heading has the senses of all its words.
type sense uint64

const (
	date sense = 1 << iota
	// asOf marks the date that the figures are for, among other dates.
	asOf
	name
	symbol
	pnl
	// loss is a P&L with the opposite sign.
	loss
	// yield is a return, which is an outcome only beside a VaR.
	yield
	actual
	hypothetical
	theoretical
	valueAtRisk
	shortfall
	pit
	// valued is a P&L of the holdings in pitwatch's own export. No word has it.
	valued
	confidence
	model
	// money is a position's value, position may be that or a number of units, and amount may be anything.
	money
	position
	amount
	units
	// weight is a share of a portfolio, which is neither money nor a quantity.
	weight
	price
	// currency, rate, side and lot are the columns of a table of holdings that patterns find.
	currency
	rate
	side
	lot
	// other marks a figure that is not the day's P&L or the one-day VaR, though its heading names one.
	other
	// overruled marks a column whose role the user has given to another.
	overruled
	percent
	thousands
	millions
	billions
	// lesser marks a figure that is used only if there is no better: gross beside net, notional beside
	// market value, or local beside base currency.
	lesser
	// filler changes nothing.
	filler
	// ticker marks a word that is also some instrument's symbol.
	ticker
	// unknown is any word that is not listed.
	unknown
)

// vocabulary lists the words of each sense, in lower case and without accents. A phrase is
// written as one word. The words for a name come best first.
//
//nolint:misspell // not all are English
var vocabulary = []struct {
	sense sense
	words string
}{
	{date, "date day dt time timestamp datetime datum tag fecha dia data jour giorno dag paiva tarih дата 日付 日期 날짜 일자"},
	{date | asOf, "asof asat cob closeofbusiness businessdate busdate tradingday tradingdate valuationdate reportdate " +
		"reportingdate positiondate pnldate stichtag handelstag bewertungstag datedarrete 基準日 交易日"},
	{name, nameWords},
	{symbol, "symbol ticker instrument sym pair currencypair ccypair security asset underlying ric isin stock " +
		"wertpapier titre simbolo instrumento activo ativo strumento titolo 銘柄"},
	{pnl, "pandl profitandloss profitloss profitorloss profit gainloss lossgain gainsandlosses tradingrevenue result " +
		"guv gewinnverlust gewinnundverlust gewinn ergebnis handelsergebnis tagesergebnis resultat profitsetpertes " +
		"pertesetprofits resultado pyg perdidasyganancias gananciasyperdidas lucro risultato profittieperdite resultaat " +
		"winstverlies wynik tulos прибыль результат 損益 损益 盈亏 손익"},
	{pnl | ticker, "pnl pl gv"},
	{loss, "loss losses verlust perte perdida perdita"},
	{yield, "return returns ret rets logreturn logreturns logret r rendite rendement rendimiento retorno"},
	{actual, "actual act dirty realized realised real reel effectif effettivo tatsachlich tatsachliche tatsachlicher " +
		"tatsachliches ist werkelijk 実際 实际"},
	{actual | pnl | ticker, "apl"},
	{hypothetical, "hypothetical hypo hyp clean hypothetisch hypothetische hypothetischer hypothetisches hypothetique " +
		"hipotetico hipotetica ipotetico 仮想 假设"},
	{hypothetical | pnl | ticker, "hpl"},
	{theoretical, "theoretical risktheoretical theo rt theoretisch theoretische theoretischer theoretisches " +
		"risikotheoretische theorique teorico teorica"},
	{theoretical | pnl, "rtpl"},
	{valueAtRisk, "valueatrisk valeurenrisque valeurarisque valorenriesgo valoremrisco valorearischio risikowert hsvar " +
		"风险价值"},
	{valueAtRisk | ticker, "var"},
	{shortfall, "expectedshortfall shortfall expectedtailloss conditionalvar conditionalvalueatrisk tailvar"},
	{shortfall | ticker, "es cvar etl tvar avar cte"},
	{pit, "pvalue pval"},
	{pit | ticker, "pit"},
	{model, "model models method methodology modell methode modele modelo"},
	{confidence, "confidence conf level cl ci alpha quantile konfidenz konfidenzniveau niveau confiance nivel confianza"},
	{money, "marketvalue mktvalue mktval mv exposure marktwert valeurdemarche valordemercado exposition exposicion " +
		"controvalore kurswert"},
	{money | lesser, "notional"},
	{position, "position positions pos holding holdings bestand positionen posicion posiciones posicao posizione " +
		"posizioni positie"},
	{amount, "value amount wert betrag valeur montant valor importe valore"},
	{units, "quantity quantities qty shares units contracts lots numberofshares numberofunits numberofcontracts sharesheld " +
		"unitsheld stuck stuckzahl anzahl menge quantite cantidad"},
	{units | weight, "weight"},
	{price, "price prices markprice bid ask close open last mid rate rates quote quotes nav kurs preis prix cours precio"},
	{other, "limit limits limite lim utilization utilisation util usage used auslastung headroom budget threshold " +
		"stressed stress svar stressvar gestresst stresse estresado exception exceptions exceedance exceeded excess exc " +
		"breach breaches breached violation hit flag outlier overshooting ausnahme ausreisser uberschreitung " +
		"depassement excepcion exceso count ratio change chg delta diff difference incremental marginal component " +
		"contribution undiversified average avg mean max min cumulative cum kumuliert cumule acumulado ytd mtd qtd wtd " +
		"ltd itd week weekly month monthly year annual ten unexplained residual fees unrealized unrealised multiplier " +
		"supported capital horizon status upper maturity expiry settlement run load created updated"},
	{percent, "pct percent bp bps"},
	{thousands, "k thousand thousands tsd teur"},
	{millions, "m mm mn mio mln million millions millionen"},
	{billions, "bn bln billion billions mrd"},
	{lesser, "gross brutto long short local"},
	{filler, "daily one d days total net of in at the and trading risk name id code base ccy eod taglich jours tage " +
		"dias de du del client current number"},
}

const nameWords = "desk tradingdesk handelstisch mesa portfolio portefeuille portafoglio cartera carteira portfel ptf " +
	"book buch handelsbuch livre libro fund fonds fondo fundo strategy account businessunit businessline entity " +
	"портфель デスク 组合"

// senses indexes the vocabulary by word.
var senses, longestWord = func() (senses map[string]sense, longest int) {
	senses = map[string]sense{}
	for _, entry := range vocabulary {
		for word := range strings.FieldsSeq(entry.words) {
			senses[word] = entry.sense
			longest = max(longest, len(word))
		}
	}
	return senses, longest
}()

// spellings are what a heading's signs and letters stand for.
var spellings = strings.NewReplacer(
	"p&l", " pandl ", "p & l", " pandl ", "p/l", " pandl ", "p+l", " pandl ", "p&amp;l", " pandl ",
	"g&v", " guv ", "g/v", " guv ", "p&g", " pyg ", "p&p", " pandl ",
	"'000", " k ", "’000", " k ", "000s", " k ", "$000", " k ", "t-1", " previous ", "t+1", " next ", "ß", "ss",
)

func (s sense) has(some sense) bool { return s&some != 0 }
