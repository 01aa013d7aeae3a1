// The portfolios under their parents, searched and sorted.
import { addressOf, choose, listed, toggled } from './address.js';
import { badge, html, link, note, small, table } from './dom.js';
import { capital, confidence, known, money, pnlName } from './format.js';
import { rest } from './news.js';

const most = 60;

const zones = { green: 'good', amber: 'warning', red: 'critical' };

export const zone = p => p.zone ? html('span', { class: `${zones[p.zone]} tone` }, p.zone) : '–';

const ratio = p => p.var > 0 && known(p.supported) ? p.supported / p.var : null;

const under = (...children) => html('span', { class: 'note under' }, ...children);

const amount = (p, value, words) => known(value) ? [money(value), under([p.currency, words].filter(Boolean).join(', '))] : '–';

// A column sorts by its key, lowest first, which is what most needs a look.
const columns = [
  { id: 'name', heading: 'Portfolio', kind: 'name', key: p => p.portfolio },
  {
    id: 'state', heading: 'State', kind: 'state', key: p => -p.rank,
    cell: p => [badge(p), p.known && small(' acknowledged'), p.state !== 'sound' && under(capital(p.reason))],
  },
  { id: 'day', heading: 'Day', kind: 'figure', key: p => p.day || null, cell: p => p.day ? [p.day, !p.closed && under('so far')] : '–' },
  { id: 'pnl', heading: 'P&L', kind: 'figure', key: p => p.pnl, cell: p => amount(p, p.pnl, pnlName(p.pnl_kind).replace(' P&L', '')) },
  { id: 'var', heading: "Desk's VaR", kind: 'figure', key: p => p.var && -p.var, cell: p => amount(p, p.var, confidence(p.level)) },
  {
    id: 'supported', heading: 'Supported VaR', kind: 'figure', key: p => p.supported && -p.supported,
    cell: p => amount(p, p.supported, confidence(p.level)),
  },
  {
    id: 'ratio', heading: "Times the desk's", kind: 'figure', key: p => ratio(p) && -ratio(p),
    cell: p => ratio(p)?.toFixed(2) ?? '–',
  },
  {
    id: 'exceptions', heading: 'Exceptions', kind: 'figure', key: p => p.days ? -p.exceptions : null,
    cell: p => p.days ? [`${p.exceptions} in ${p.days}`, under(zone(p), ` at ${confidence(p.level)}`)] : '–',
  },
];

const names = new Intl.Collator('en', { numeric: true });

// order compares portfolios by a column, or the other way round after a minus. What has no figure comes last.
function order(sort) {
  const { key } = columns.find(c => c.id === sort.replace('-', '')) ?? columns[1], sign = sort.startsWith('-') ? -1 : 1;
  return (p, q) => {
    const [a, b] = [key(p), key(q)];
    if (!known(a) || !known(b)) return known(b) - known(a);
    return sign * (typeof a === 'string' ? names.compare(a, b) : a - b);
  };
}

// branches puts some portfolios under their parents, which come along. Each branch is where its first member was.
function branches(members, parentOf) {
  const roots = [], nodes = new Map();
  const nodeOf = p => {
    if (!nodes.has(p)) {
      const parent = parentOf(p);
      nodes.set(p, { portfolio: p, children: [] });
      (parent ? nodeOf(parent).children : roots).push(nodes.get(p));
    }
    return nodes.get(p);
  };
  members.forEach(nodeOf);
  return roots;
}

function flatten(nodes, depth, closed, compare) {
  return (compare ? nodes.toSorted((a, b) => compare(a.portfolio, b.portfolio)) : nodes).flatMap(({ portfolio, children }) => {
    const open = !closed.includes(portfolio.portfolio);
    const row = { ...portfolio, depth, open, branch: children.length > 0 };
    return [row, ...open ? flatten(children, depth + 1, closed, compare) : []];
  });
}

function nameCell(row, choices) {
  const toggle = row.branch && html('button', {
    id: `branch-${row.portfolio}`, class: 'toggle', 'aria-expanded': row.open, 'aria-label': `The portfolios under ${row.portfolio}`,
  }, row.open ? '▾' : '▸');
  if (toggle) toggle.onclick = () => choose({ closed: toggled(choices.closed, row.portfolio) });
  const cell = html('span', { class: 'branch' }, toggle, link(addressOf(row), row.portfolio), row.group && small(` ${row.group}`));
  cell.style.setProperty('--depth', row.depth);
  return cell;
}

function sortable(column, sort) {
  const control = html('button', { id: `sort-${column.id}` }, column.heading);
  control.onclick = () => choose({ sort: sort === column.id ? `-${column.id}` : column.id });
  const rising = ['name', 'day', 'pnl'].includes(column.id) === (sort === column.id);
  const sorted = sort.replace('-', '') === column.id;
  return { ...column, control, attributes: sorted ? { 'aria-sort': rising ? 'ascending' : 'descending' } : {} };
}

// A parent runs beside no group, and no other portfolio has its name.
function parents(portfolios) {
  const byName = new Map(portfolios.filter(p => !p.group).map(p => [p.portfolio, p]));
  return p => byName.get(p.parent);
}

export function descendants(portfolios, { group, portfolio }) {
  const parentOf = parents(portfolios), below = p => p && (p.parent === portfolio || below(parentOf(p)));
  return group ? [] : portfolios.filter(below);
}

export function tree(portfolios, choices) {
  const { search = '', sort = 'state' } = choices, compare = order(sort), sought = search.trim().toLowerCase();
  const found = portfolios.filter(p => `${p.portfolio}\n${p.group}\n${p.state}`.toLowerCase().includes(sought)).sort(compare);
  if (!found.length) return [note(`No portfolio's name, group or state has "${search}".`)];
  const shown = listed(choices.all).includes('portfolios') ? found : found.slice(0, most);
  // By state, a branch goes with the worst that is in it. By anything else, it goes with its own figure.
  const rows = flatten(branches(shown, parents(portfolios)), 0, sought ? [] : listed(choices.closed), sort !== 'state' && compare);
  return [
    table(columns.map(c => sortable({ cell: row => nameCell(row, choices), ...c }, sort)), rows),
    rest('portfolios', shown.length, found.length, 'portfolios'),
  ];
}
