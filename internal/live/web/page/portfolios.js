import { html } from './dom.js';

const money = amount => amount?.toLocaleString('en', Math.abs(amount) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 }) ?? '–';
const tones = { 'at fault': 'warning', silent: 'warning', waiting: 'waiting', sound: 'good' };

const columns = {
  'Portfolio': p => p.portfolio,
  'State': p => html('span', { class: `${tones[p.state]} tone` }, p.state),
  'Day': p => p.trading_day || '–',
  'Currency': p => p.currency ?? '',
  'P&L': p => money(p.pnl),
  '99% VaR': p => money(p.var?.['0.01']),
  "pitwatch's own": p => money(p.own_var?.['0.01']),
  'Exceptions': p => p.days ? `${p.exceptions} in ${p.days}` : '–',
  'Zone': p => p.zone ?? '–',
  'No price for': p => p.unpriced?.join(', ') ?? '',
};

// portfolioTable puts those in trouble first.
export function portfolioTable(portfolios) {
  const troubled = p => tones[p.state] === 'warning';
  return html('table', {},
    html('tr', {}, Object.keys(columns).map(heading => html('th', { scope: 'col' }, heading))),
    portfolios.toSorted((a, b) => troubled(b) - troubled(a)).map(p => html('tr', {}, Object.values(columns).map(cell => html('td', {}, cell(p))))));
}
