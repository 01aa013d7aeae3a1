import { address, choosing } from './address.js';
import { count, html, minute, money, note, percent, words } from './dom.js';
import { leftOut, troubled, warming } from './judge.js';

export const link = (href, ...children) => html('a', { href }, ...children);
const badge = ({ state, tone }) => html('span', { class: `${tone} badge` }, state);

// A column is its heading, its classes and its cell. Those that are "wide" go on a phone.
const table = (columns, rows) => html('table', { class: 'list' },
  html('thead', {}, html('tr', {}, columns.map(([heading, kind]) => html('th', { scope: 'col', class: kind }, heading)))),
  html('tbody', {}, rows.map(row => html('tr', {}, columns.map(([heading, kind, cell]) => html('td', { class: kind, 'data-heading': heading }, cell(row)))))));

// some shows the first rows, and a link to the rest.
function some(columns, rows, most, thing, all) {
  const cut = all !== thing && rows.length > most;
  return [table(columns, cut ? rows.slice(0, most) : rows), cut && html('p', {}, link(choosing({ all: thing }), `Show all ${count(rows.length, thing)}`))];
}

const level = p => p.level ?? 0.01;
const confidence = p => `${+(100 * (1 - level(p))).toPrecision(6)}%`;
// A level's key is in Go's spelling, which differs from JavaScript's for very small ones.
const atLevel = (byLevel, p) => Object.entries(byLevel ?? {}).find(([key]) => +key === level(p))?.[1];
const judgedVaR = p => atLevel(p.var ?? p.supported_var, p);
const zones = { green: 'good', amber: 'warning', yellow: 'warning', red: 'critical' };
const zone = p => p.zone ? html('span', { class: `${zones[p.zone]} tone` }, p.zone) : '–';
const exceptions = p => p.days ? `${p.exceptions} in ${p.days}` : '–';

// limit marks a VaR that is not the desk's.
const limit = p => !judgedVaR(p) ? '–'
  : [money(judgedVaR(p)), html('span', { class: 'note' }, ` at ${confidence(p)}`), html('span', { class: 'note wide' }, p.currency && ` ${p.currency}`), !p.var && html('span', { class: 'note' }, ' supported')];

function used(p) {
  if (p.pnl === null || !judgedVaR(p)) return '–';
  const share = Math.max(0, -p.pnl / judgedVaR(p));
  return [html('meter', { max: 1, low: 0.7, high: 0.999, optimum: 0, value: share }), html('span', { class: 'share' }, percent(share))];
}

const remarks = ({ standing, why, figures: p }) => [
  standing.length > 0 && why,
  p.unpriced && `${p.unpriced.length} unpriced`,
  p.stale_groups && count(p.stale_groups.length, 'stale group'),
  p.silent_children && `${p.silent_children.length} silent below it`,
].filter(Boolean);

export const portfolioTable = (answers, all) => some([
  ['Portfolio', 'name', a => [link(address('portfolio', a.group, a.name), a.name), a.figures.parent && html('span', { class: 'note wide' }, ` in ${a.figures.parent}`)]],
  ['State', '', a => [badge(a), html('span', { class: 'note wide' }, ` ${remarks(a).join('; ')}`)]],
  ['Day', 'wide figure', a => a.figures.trading_day || '–'],
  ['P&L', 'figure', a => money(a.figures.pnl)],
  ['VaR', 'figure', a => limit(a.figures)],
  ['Loss to VaR', 'wide figure', a => used(a.figures)],
  ['Exceptions', 'figure', a => exceptions(a.figures)],
  ['Zone', 'figure', a => zone(a.figures)],
], answers, 12, 'portfolio', all);

export const groupTable = answers => [table([
  ['Group', 'name', a => link(address('group', a.name), a.name)],
  ['State', '', badge],
  ['Why', '', a => a.why],
], answers)];

export function figures(p) {
  const tile = (label, value) => html('div', {}, html('dt', {}, label), html('dd', {}, value));
  const unit = p.currency ? `, ${p.currency}` : '', traded = p.traded_pnl !== p.positions_pnl;
  return [html('dl', { class: 'tiles' },
    tile(p.trading_day ? `P&L${p.closed ? '' : ' so far'}, ${p.trading_day}` : 'P&L', money(p.pnl)),
    traded && tile("Opening holdings' P&L", money(p.positions_pnl)),
    traded && p.traded_pnl !== p.pnl && tile('Traded P&L', money(p.traded_pnl)),
    tile(`The desk's ${confidence(p)} VaR${unit}`, money(atLevel(p.var, p))),
    p.supported_var && tile(`Supported ${confidence(p)} VaR`, money(atLevel(p.supported_var, p))),
    p.next && tile(`Supported for ${p.next.trading_day}`, money(atLevel(p.next.supported_var, p))),
    tile('Exceptions, in days', exceptions(p)), tile(level(p) === 0.01 ? 'Basel zone' : `Traffic light at ${confidence(p)}`, zone(p))),
  p.days_without_figures && note(`${count(p.days_without_figures, 'trading day')} had no figures, and are not counted.`),
  leftOut(p).length > 0 && note(`The P&L is not the whole book's: it has ${leftOut(p).join('; ')}.`),
  p.parent && note('It is part of ', link(address('portfolio', '', p.parent), p.parent), '.')];
}

export const alertTable = (episodes, all) => !episodes.length ? [note('None.')] : some([
  ['Fired, UTC', 'when', a => minute(a.fired)],
  ['Alert', 'kind', a => [link(address('alert', a.id), words(a.kind)), ' ', html('span', { class: a.ended ? 'note' : `${a.severity} badge` }, a.ended ? `${a.severity}, over` : a.severity)]],
  ['What happened', 'story', a => [a.summary, html('span', { class: 'note' }, !a.portfolio && ` (${a.group}, ${a.model ?? 'feed'})`)]],
], episodes.toSorted((a, b) => !b.ended - !a.ended), 25, 'alert', all);

export function modelLine(m, standing) {
  const trouble = troubled(standing.filter(a => a.model === m.name && !a.portfolio));
  const [kind, level] = Object.entries(m.levels).sort((a, b) => b[1] - a[1])[0] ?? ['', 0];
  const worst = m.raw_fit?.toSorted((a, b) => Math.abs(b.breaches - 0.01) - Math.abs(a.breaches - 0.01))[0];
  let state = [badge(m.alerts ? { state: 'sound', tone: 'good' } : { state: 'alerts off', tone: 'waiting' }), level ? ` nearest detector: ${words(kind)}, at ${percent(level)}` : ''];
  if (warming(m)) state = [html('progress', { max: m.needed, value: m.seen }), `warming up: ${m.seen} of ${count(m.needed, m.horizon)}`];
  if (trouble) state = [badge(trouble), ` ${trouble.why}`];
  return html('div', {}, html('p', {}, html('strong', {}, m.name), ' ', state),
    worst && note(`Before calibration, ${worst.symbol} moves ${worst.scale.toFixed(2)} times its forecast and falls in its 1% tail ${percent(worst.breaches, 1)} of the time.`));
}

function age(milliseconds) {
  const seconds = Math.max(0, milliseconds / 1000);
  const [size, unit] = [[86400, 'd'], [3600, 'h'], [60, 'min']].find(([size]) => seconds >= 2 * size) ?? [1, 's'];
  return `${Math.round(seconds / size)} ${unit}`;
}

export function feedList(daemon, group) {
  // Against today's clock, every quote of a replayed history would be years old.
  const history = group.clock && Date.parse(daemon.time) - Date.parse(group.clock) > 7 * 86400e3;
  const now = Date.parse(history ? group.clock : daemon.time);
  const fault = f => f.stale ? 'stale' : f.frozen ? 'frozen' : '';
  return [
    note(history ? `The age of each last quote as of ${minute(group.clock)} UTC, the latest stamp.` : group.market_open ? 'The age of each last quote.' : 'The market is closed.'),
    html('div', { class: 'chips' }, group.feeds.toSorted((a, b) => fault(b).length - fault(a).length).map(f => html('span', { class: fault(f) && 'warning tone' },
      f.symbol, ' ', html('span', { class: 'note' }, `${f.last_quote ? age(now - Date.parse(f.last_quote)) : 'none yet'} ${fault(f)}`)))),
  ];
}
