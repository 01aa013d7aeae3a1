// What the charts show of a year, and over which range.
import { charts, day, hour } from './chart.js';
import { money, note, percent, seconds } from './dom.js';

export const ranges = { day, week: 7 * day, month: 31 * day, quarter: 92 * day, year: 366 * day };

const compact = v => v.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });
const plain = v => v.toLocaleString('en', { maximumSignificantDigits: 6 });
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
  if (!year.prices) return [];
  const prices = year.prices.to.map((to, i) => ({ from: to, to, value: year.prices.value[i] }));
  const days = year.returns ? periods(year.returns, true) : [], bars = horizon === 'bar' && detail ? barsOf(detail) : [];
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

// around returns the span that shows an alert with what led up to it.
function around(alert, subject, last) {
  const since = seconds(alert.since), fired = seconds(alert.fired);
  const before = Math.max(fired - since, subject.portfolio ? 30 * day : subject.horizon === 'day' ? 7 * day : 12 * hour);
  return [since - before, Math.min(fired + before / 2, last)];
}

export function timeline(year, detail, subject, range, width, episodes) {
  const { alert } = subject, drawn = [year?.pnl, year?.prices, year?.returns].filter(Boolean);
  if (!drawn.length) return [note('There is nothing to draw yet.')];
  const first = Math.min(...drawn.map(s => (s.from ?? s.to)[0]));
  const last = Math.max(...drawn.map(s => s.to.at(-1)), alert ? seconds(alert.fired) : 0);
  const end = alert ? Math.min(seconds(alert.fired) + ranges[range] / 3, last) : last;
  let [from, to] = ranges[range] ? [end - ranges[range], end] : around(alert, subject, last);
  from = Math.min(Math.max(from, first), to - hour);
  const panels = marketPanels(year, detail, subject, from, to);
  if (year.pnl) panels.unshift({ title: "Each day's P&L, against its VaR", points: periods(year.pnl), format: money, tick: compact });
  let marks = episodes.map(a => ({ time: seconds(a.fired), kind: `faint ${a.severity}` }));
  if (alert) {
    const [since, fired] = [alert.since, alert.fired].map(seconds), room = width * (to - fired) / (to - from) > 40;
    marks = [{ time: since, kind: 'start', label: room ? 'began' : 'began, then fired', anchor: 'end' }, { time: fired, kind: alert.severity, label: room && 'fired', anchor: 'start' }];
  }
  return [charts(panels, from, to, width, marks),
    note(`The red line is the VaR, and a red bar a loss beyond it. ${alert ? "The dashed line is the fault's estimated start" : 'Upright lines are alerts'}. Times are UTC.`)];
}
