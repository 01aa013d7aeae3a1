// What the charts show of a year, and over which range.
import { charts, day, hour } from './chart.js';
import { html, note } from './dom.js';
import { confidence, known, money, percent, pnlName, seconds } from './format.js';

export const ranges = { day, week: 7 * day, month: 31 * day, quarter: 92 * day, year: 366 * day };

const compact = v => v.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });
const plain = v => v.toLocaleString('en', { maximumSignificantDigits: 6 });
const date = t => new Date(1000 * t).toISOString().slice(0, 10);
const negative = v => v === null ? null : -v;
const periods = (s, banded) => s.to.map((to, i) => ({ from: s.from[i], to, value: s.value[i], low: negative(s.var[i]), high: banded ? s.var[i] : null }));

// barsOf gives a model of bars' latest periods, which the detectors keep one by one.
function barsOf(detail) {
  const to = detail.time.map(seconds), length = Math.min(...to.slice(1).map((t, i) => t - to[i]), day);
  return periods({ from: to.map(t => t - length), to, value: detail.return, var: detail.var }, true);
}

// priceBand puts each period's VaR on either side of the price at which it began.
function priceBand(prices, returns, levels) {
  let i = -1;
  return returns.flatMap(r => {
    while (prices[i + 1]?.to <= r.from) i++;
    const moved = by => levels ? prices[i].value + by : prices[i].value * Math.exp(by);
    return i < 0 || r.low === null ? [] : [{ from: r.from, to: r.to, low: moved(r.low), high: moved(r.high) }];
  });
}

// movesOf gives the moves of the bars of a given length, from their prices.
const movesOf = (prices, length, levels) => prices.slice(1)
  .map((p, i) => ({ from: prices[i].to, to: p.to, value: levels ? p.value - prices[i].value : Math.log(p.value / prices[i].value) }))
  .filter(p => p.to - p.from <= length);

function marketPanels(year, detail, { symbol, model, horizon, portfolio }, from, to) {
  if (!year?.prices) return [];
  const prices = year.prices.to.map((to, i) => ({ from: to, to, value: year.prices.value[i] }));
  const days = year.returns ? periods(year.returns, true) : [], bars = horizon === 'bar' && detail?.time.length ? barsOf(detail) : [];
  const byBar = bars.length > 1 && bars[0].from <= Math.max(from, days[0]?.to);
  const returns = byBar ? bars : days, whole = byBar || horizon === 'day';
  const band = whole ? priceBand(prices, returns, year.levels) : [];
  const panels = [{ title: `${symbol}${band.length ? `, within ${model}'s 99% VaR on either side` : ''}`, line: true, points: prices, band, format: plain }];
  if (!returns.length || portfolio) return panels;
  const format = year.levels ? compact : v => percent(v, 2);
  const moves = !whole && bars.length && to - from <= ranges.month ? movesOf(prices, bars[0].to - bars[0].from, year.levels) : [];
  if (moves.some(p => p.to > from && p.from < to)) {
    return [...panels, { title: `Each bar's move, and ${model}'s 99% VaR as it stood at the day's most surprising bar`, points: moves, band: days, format }];
  }
  const what = byBar ? "Each bar's move" : whole ? "Each day's move" : "Each day's most surprising bar";
  return [...panels, { title: `${what}, against ${model}'s 99% VaR`, points: returns, format }];
}

// deskPanel puts each kind of a portfolio's P&L against the VaR that is judged and the supported one.
function deskPanel(desk) {
  const exceptions = new Set(desk.listed.filter(x => x.level === desk.level).map(x => x.day));
  const points = desk.year.map(d => ({
    ...d, other: d.other === d.value ? null : d.other, low: negative(d.var), second: negative(d.supported),
    exception: exceptions.has(d.day),
  }));
  const whose = !desk.figures.var && desk.figures.model ? `model ${desk.figures.model}'s` : "the desk's";
  const limit = `${whose} ${confidence(desk.level)} VaR`, supported = `supported ${confidence(desk.level)} VaR`;
  const key = (kind, words) => html('span', {}, html('i', { class: `key ${kind}` }), words);
  const kinds = (value, kind) => [...new Set(points.filter(p => known(p[value])).map(p => p[kind]))];
  const legend = html('p', { class: 'legend note' },
    kinds('value', 'kind').map(kind => key(`column ${kind}`, pnlName(kind))),
    kinds('other', 'other_kind').map(kind => key(`dash ${kind}`, pnlName(kind))),
    points.some(p => known(p.low)) && key('limit', limit),
    points.some(p => known(p.second)) && key('second', supported),
    key('over', 'an exception in the count'));
  const reading = p => {
    const figures = [[pnlName(p.kind), p.value], [pnlName(p.other_kind), p.other], [limit, p.var], ['supported', p.supported]];
    const written = figures.filter(([, amount]) => known(amount)).map(([name, amount]) => `${name} ${money(amount)}`);
    return `${p.day}: ${written.join(', ')}`;
  };
  return { title: `Each day's P&L and VaR${desk.currency ? `, in ${desk.currency}` : ''}`, points, legend, reading, tick: compact };
}

// around returns the span that shows an alert with what led up to it.
function around(alert, subject, last) {
  const since = seconds(alert.since), fired = seconds(alert.fired);
  const before = Math.max(fired - since, subject.portfolio ? 30 * day : subject.horizon === 'day' ? 7 * day : 12 * hour);
  return [since - before, alert.ended ? Math.min(fired + before / 2, last) : last];
}

export function timeline({ desk, year, detail, subject, episodes }, range, width) {
  const { alert } = subject, days = desk?.year.length && { from: desk.year.map(d => d.from), to: desk.year.map(d => d.to) };
  const drawn = [days, year?.prices, year?.returns].filter(Boolean);
  if (!drawn.length) return [note('There is nothing to draw yet.')];
  const first = Math.min(...drawn.map(s => (s.from ?? s.to)[0]));
  const last = Math.max(...drawn.map(s => s.to.at(-1)), alert ? seconds(alert.fired) : 0);
  const end = alert ? Math.min(seconds(alert.fired) + ranges[range] / 3, last) : last;
  let [from, to] = ranges[range] ? [end - ranges[range], end] : around(alert, subject, last);
  from = Math.min(Math.max(from, first), to - hour);
  const panels = marketPanels(year, detail, subject, from, to);
  if (days) panels.unshift(deskPanel(desk));
  let marks = episodes.map(a => ({ time: seconds(a.fired), kind: `faint ${a.severity}` }));
  if (alert) {
    const [since, fired] = [alert.since, alert.fired].map(seconds), room = width * (to - fired) / (to - from) > 40;
    marks = [{ time: since, kind: 'start', label: room ? 'began' : 'began, then fired', anchor: 'end' }, { time: fired, kind: alert.severity, label: room && 'fired', anchor: 'start' }];
  }
  return [charts(panels, from, to, width, marks),
    note(!days && 'The red line is the VaR, and a red dot a loss beyond it. ',
      alert ? "The upright dashed line is the fault's estimated start. " : 'Upright lines are alerts. ',
      `From ${date(from)} to ${date(to - 1)}; times are UTC.`)];
}
