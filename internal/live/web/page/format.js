// How figures, times and names are written.

export const known = value => value !== null && value !== undefined;

export const percent = (share, places = 0) => `${(100 * share).toFixed(places)}%`;

// confidence writes a tail probability as desks do: 0.025 is 97.5%.
export const confidence = level => `${+(100 * (1 - level)).toPrecision(6)}%`;

export const minute = time => time.slice(0, 16).replace('T', ' ');

export const moment = time => `${minute(new Date(time).toISOString())} UTC`;

export const seconds = time => Date.parse(time) / 1000;

export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

export const words = kind => kind.replace('var_', 'VaR ').replace('pnl_', 'P&L ').replaceAll('_', ' ');

const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const fine = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const count = (n, thing) => `${whole.format(n)} ${thing}${n === 1 ? '' : 's'}`;

export function money(amount, currency) {
  if (!known(amount)) return '–';
  const digits = (Math.abs(amount) < 100 ? fine : whole).format(amount || 0); // which is never -0
  return currency ? `${digits} ${currency}` : digits;
}

export const signed = amount => `${amount > 0 ? '+' : ''}${money(amount)}`;

const kinds = { pnl: 'actual', hypothetical_pnl: 'hypothetical', positions_pnl: "opening holdings'", traded_pnl: 'traded' };

export const pnlName = kind => kinds[kind] ? `${kinds[kind]} P&L` : 'P&L';

export const nameOf = ({ group, portfolio }) => portfolio ? `portfolio ${portfolio}` : group ? `group ${group}` : 'the portfolios';
