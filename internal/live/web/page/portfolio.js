// One portfolio's figures, the reasons for its supported VaR, and its exceptions.
import { address } from './address.js';
import { html, link, note, small, table } from './dom.js';
import { capital, confidence, count, known, moment, money, percent, pnlName, signed } from './format.js';
import { zone } from './tree.js';

const tile = (label, value, detail) => html('div', {}, html('dt', {}, label), html('dd', {}, value), html('dd', { class: 'note' }, detail));

// results gives each kind of the day's P&L. Those of the holdings are one until something is traded.
function results({ figures: f }) {
  const all = { traded_pnl: f.traded_pnl, hypothetical_pnl: f.hypothetical_pnl, positions_pnl: f.positions_pnl };
  if (f.traded_pnl === f.positions_pnl) delete all[f.pnl_kind === 'traded_pnl' ? 'positions_pnl' : 'traded_pnl'];
  return Object.entries({ [f.pnl_kind]: f.pnl, ...all }).filter(([, amount]) => known(amount));
}

// unseen says what the holdings' valuation leaves out, or has only old prices for.
function unseen({ figures: f }) {
  const part = (what, names, omitted, share) => names && html('li', {}, `${what} ${names.join(', ')}`,
    omitted > 0 && ` and ${omitted} more`, known(share) && ` (${percent(share, 1)} of the gross value)`);
  const parts = [
    part('No price for', f.unpriced, f.unpriced_omitted, f.unpriced_share),
    part('Stale prices from', f.stale_groups, 0, f.stale_share),
    part('No holdings from', f.silent_children, f.silent_children_omitted),
  ].filter(Boolean);
  const own = f.pnl_kind === 'pnl' || f.pnl_kind === 'hypothetical_pnl';
  return parts.length > 0 && html('div', { id: 'unseen' }, html('ul', {}, parts),
    note("So pitwatch's valuation of the holdings is not the whole book's. ", own && "The desk's own P&L is as it was sent."));
}

export function figures(p) {
  const level = confidence(p.level), unit = p.currency ? `${p.currency}, ` : '', f = p.figures;
  const parent = p.parent && note('It is part of ', link(address('portfolio', '', p.parent), p.parent), '.');
  if (!p.day) return [note('It has no figures yet.'), unseen(p), parent];
  const whose = !f.var && f.model ? ` against model ${f.model}'s VaR` : '';
  return [
    html('dl', { class: 'tiles' },
      tile(`The desk's ${level} VaR`, money(p.var), known(p.var) ? unit + p.day : `none sent for ${p.day}`),
      tile(`Supported ${level} VaR`, money(p.supported), known(p.supported) ? unit + p.day : `none for ${p.day}`),
      p.next && tile(`Next day's supported ${level} VaR`, money(p.next.supported),
        `${unit}${p.next.day}${known(p.next.var) ? `; the desk's is ${money(p.next.var)}` : ''}`),
      !p.closed && known(f.live_var) && tile('Live 99% VaR', money(f.live_var), unit + moment(f.time)),
      results(p).map(([kind, amount]) => tile(capital(pnlName(kind)), money(amount), `${unit}${p.day}${p.closed ? '' : ' so far'}`)),
      tile(`Exceptions at ${level}`, p.days ? `${p.exceptions} in ${p.days}` : '–',
        p.days ? `days of ${pnlName(p.counted_kind)}${whose}` : 'no day has been counted'),
      tile(p.level === 0.01 ? 'Basel zone' : 'Traffic light', zone(p), `at ${level}`)),
    f.days_without_figures && note(`${count(f.days_without_figures, 'trading day')} with no figures ${f.days_without_figures > 1 ? 'are' : 'is'} not counted.`),
    unseen(p), parent,
  ];
}

// amounts lists some signed amounts, each with a bar to one scale. A total has none.
function amounts(rows) {
  const parts = rows.filter(r => !r.total).map(r => r.amount);
  const low = Math.min(0, ...parts), span = Math.max(0, ...parts) - low || 1;
  // Beside sums of money, a part is in whole units too.
  const rounded = amount => span < 100 ? +amount.toFixed(9) : Math.round(amount);
  const bar = amount => {
    const node = html('span', { class: amount < 0 ? 'lowers' : 'raises' });
    node.style.marginLeft = percent((Math.min(amount, 0) - low) / span, 1);
    node.style.width = percent(Math.abs(amount) / span, 1);
    return node;
  };
  return html('table', { class: 'amounts' }, rows.map(({ name, means, amount, total }) => html('tr', { class: total ? 'total' : '' },
    html('th', { scope: 'row' }, name, means && html('span', { class: 'note under' }, means)),
    html('td', {}, total ? money(amount) : signed(rounded(amount))),
    html('td', { class: 'scale' }, !total && bar(amount)))));
}

const parts = {
  model: "these holdings' risk over the last 250 days",
  volatility: "today's volatility, against those days'",
  correlation: 'how the holdings offset each other now',
  unexplained: 'P&L that the holdings do not explain',
};

function gap(p) {
  const title = html('h2', {}, "From the desk's VaR to the supported one");
  if (!p.figures.gap) return [title, note("The gap has parts only on a day with the desk's VaR and holdings that can be valued.")];
  return [title, note(`At ${confidence(p.level)}, for ${p.day}${p.currency ? `, in ${p.currency}` : ''}.`), amounts([
    { name: "The desk's", amount: p.var, total: true },
    ...Object.entries(parts).map(([part, means]) => ({ name: capital(part), means, amount: p.figures.gap[part] })),
    { name: 'Supported', amount: p.supported, total: true },
  ])];
}

function hedge({ figures: { hedge: h }, currency }) {
  if (!h) return note('No change in one symbol would lower it.');
  const size = h.value ?? h.quantity, what = known(h.value) ? `${money(Math.abs(size), currency)} of` : money(Math.abs(size));
  return html('p', { id: 'hedge' }, html('strong', {}, 'The best single hedge: '),
    `${size < 0 ? 'sell' : 'buy'} ${what} ${h.symbol}. The supported 99% VaR would then be ${money(h.supported_var, currency)}.`);
}

function contributions(p) {
  const title = html('h2', {}, 'Where the risk is');
  const largest = Object.entries(p.figures.contributions ?? {}).sort((a, b) => b[1] - a[1]);
  if (!largest.length) return [title, note('That needs holdings with prices, and ten days of their past.')];
  return [title, note(`The largest parts of the holdings' supported 99% VaR for ${p.day}. A hedge's is negative.`),
    amounts(largest.map(([name, amount]) => ({ name, amount }))), hedge(p)];
}

export const reasons = p => [html('div', { id: 'gap' }, gap(p)), html('div', { id: 'contributions' }, contributions(p))];

const remark = n => n && [n.text, n.by && small(` (${n.by})`)];

// merged gives one row to the kinds of P&L that have the same loss on a day.
function merged(exceptions) {
  const rows = new Map();
  for (const x of exceptions) {
    const key = JSON.stringify([x.day, x.loss, x.missing]);
    rows.set(key, { ...x, kinds: [...new Set([x.kind, ...rows.get(key)?.kinds ?? []])] });
  }
  return [...rows.values()];
}

function atLevel(p, level) {
  const counts = p.counts.filter(c => c.level === level), rows = merged(p.listed.filter(x => x.level === level));
  const figure = (x, amount) => known(amount) ? money(amount) : x.missing ? 'overdue' : 'not sent';
  const unit = p.currency ? `, ${p.currency}` : '';
  return html('div', { class: 'level' }, html('h3', {}, `At ${confidence(level)}`),
    counts.map(c => note(`${capital(pnlName(c.pnl))}: ${c.exceptions} in ${count(c.days, 'day')}, from ${c.from} to ${c.to}.`)),
    rows.length > 0 && table([
      { heading: 'Day', kind: 'when', cell: x => x.day },
      { heading: `Loss${unit}`, kind: 'figure', cell: x => figure(x, x.loss) },
      { heading: `${confidence(level)} VaR${unit}`, kind: 'figure', cell: x => figure(x, x.var) },
      { heading: 'Kind', kind: 'kind', cell: x => x.kinds.map(pnlName).join(', ') },
      { heading: 'Note', kind: 'story', cell: x => remark(p.notes.find(n => n.day === x.day)) },
    ], rows));
}

export function exceptions(p) {
  const levels = [...new Set(p.counts.map(c => c.level))].sort((a, b) => (b === p.level) - (a === p.level));
  const others = p.notes.filter(n => !p.listed.some(x => x.day === n.day));
  return [
    levels.length ? levels.map(level => atLevel(p, level)) : note('No day has been counted yet.'),
    others.length > 0 && [html('h3', {}, 'Notes on other days'), table([
      { heading: 'Day', kind: 'when', cell: n => n.day },
      { heading: 'Note', kind: 'story', cell: remark },
    ], others)],
  ];
}
