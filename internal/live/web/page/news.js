// What is wrong, as the daemon has judged it: the top of each view, and the lists of alerts.
import { address, addressOf, choose, here, listed, toggled } from './address.js';
import { badge, html, link, note, small, table, toneOf } from './dom.js';
import { capital, confidence, known, moment, money, nameOf, words } from './format.js';

const sentence = text => `${capital(text)}.`;

// rest gives a button for the items that a list leaves out, or to leave them out again.
export function rest(name, shown, total, things) {
  const { all } = here().choices, whole = listed(all).includes(name);
  if (!whole && shown >= total) return null;
  const button = html('button', { id: `all-${name}` }, whole ? 'Show fewer' : `Show all ${money(total)} ${things}`);
  button.onclick = () => choose({ all: toggled(all, name) });
  return html('p', {}, !whole && small(`These are the first ${shown} of ${total}. `), button);
}

export const heading = (title, reason) =>
  [html('h2', {}, capital(title)), reason && html('p', { class: 'reason' }, sentence(reason))];

// The VaRs of an alert are those of the last day for which the desk has sent one.
const dated = alert => `${moment(alert.as_of)}${alert.kind === 'var_understated' ? `, for ${alert.trading_day}` : ''}`;

const asOf = alert => html('span', { class: 'note as-of' }, `As of ${dated(alert)}.`);

const advice = alert => alert.advice && html('p', { class: 'advice' }, html('strong', {}, 'What to do: '), alert.advice);

function acknowledgement({ by, note: text, until, time }) {
  const term = until ? `until ${moment(until)}` : 'until it escalates';
  return `Acknowledged${by ? ` by ${by}` : ''} on ${moment(time)}, ${term}${text ? `: ${text}` : ''}`;
}

// ackFlags are those of an ack for a week, on the daemon's broker.
export function ackFlags({ time, broker }) {
  const until = new Date(Date.parse(time) + 7 * 86400e3).toISOString().slice(0, 10);
  return `--note "why" --until ${until}${broker === 'nats://127.0.0.1:4222' ? '' : ` --nats ${broker}`}`;
}

const command = (alert, flags) => note('To acknowledge it: ', html('code', {}, `pitwatch ack ${alert.id} ${flags}`));

const standing = (alert, flags) => alert.ack ? note(acknowledgement(alert.ack)) : command(alert, flags);

function concern({ severity, reason, alert }) {
  if (!alert) return html('p', { class: severity ?? 'waiting' }, sentence(reason));
  return html('p', { class: alert.ack ? 'waiting' : severity },
    html('a', { href: address('alert', alert.id), class: 'tone' }, words(alert.kind)), ` ${alert.summary}. `,
    asOf(alert));
}

// concerns lists all of a subject's, each alert with its advice.
export const concerns = (list, flags) =>
  list.map(c => html('div', { class: 'concern' }, concern(c), c.alert && [advice(c.alert), standing(c.alert, flags)]));

// bothVaRs sets the supported VaR beside the desk's: the coming day's once the desk has sent it, and else the latest.
function bothVaRs(row) {
  const day = known(row.next?.var) || (row.next && !known(row.supported)) ? row.next : row;
  if (!known(day.supported)) return null;
  return html('p', { class: 'vars' }, `${confidence(row.level)} VaR for ${day.day}: the market supports `,
    html('strong', {}, money(day.supported, row.currency)),
    known(day.var) && [', and the desk has ', html('strong', {}, money(day.var, row.currency))],
    known(day.var) ? '.' : '. The desk has yet to send its own.');
}

// card gives a subject that needs attention. Only its worst alert has advice, to keep the first screen for the rest.
function card(subject, portfolios, flags) {
  const row = portfolios.find(p => p.group === subject.group && p.portfolio === subject.portfolio);
  const worst = subject.concerns.find(c => c.alert)?.alert, most = 3;
  return html('article', { class: toneOf(subject) },
    html('h3', {}, link(addressOf(subject), capital(nameOf(subject))), ' ', badge(subject)),
    row && bothVaRs(row),
    subject.concerns.slice(0, most).map(concern),
    subject.concerns.length > most && note(`And ${subject.concerns.length - most} more.`),
    worst && [advice(worst), command(worst, flags)]);
}

export const cards = ({ news, portfolios }, flags) =>
  [news.items.map(subject => card(subject, portfolios, flags)), rest('news', news.items.length, news.total, 'that need attention')];

const endings = {
  mended: 'mended', withdrawn: 'withdrawn', inside: 'closed inside the VaR',
  exception: 'closed as an exception', expired: 'expired',
};

export const ending = alert => endings[alert.ending] ?? 'over';

// story tells of one alert. One that is over keeps its last words, under their own date.
export function story(alert, flags) {
  const end = alert.ended && alert.records?.at(-1);
  const life = [`began about ${moment(alert.since)}`, `fired ${moment(alert.fired)}`,
    alert.ended ? `and ended ${moment(alert.ended)}` : 'and still stands'];
  return [
    html('h2', {}, `${capital(words(alert.kind))}${alert.ended ? `: ${ending(alert)}` : ''}`),
    end && html('p', {}, sentence(end.summary)),
    html('p', {}, small(`${alert.ended ? 'It had said on' : 'As of'} ${dated(alert)}: `), sentence(alert.summary)),
    advice(alert.ended ? end ?? {} : alert),
    !alert.ended && standing(alert, flags),
    note(`${capital(alert.severity)}, of `, link(addressOf(alert), nameOf(alert)), `. It ${life.join(', ')}.`),
  ];
}

export const recordTable = records => table([
  { heading: 'Time', kind: 'when', cell: r => moment(r.time) },
  { heading: 'Status', kind: 'kind', cell: r => `${r.status}, ${r.status === 'resolved' ? ending(r) : r.severity}` },
  { heading: 'What it said', kind: 'story', cell: r => r.summary },
], records);

const stage = a => a.ended ? small(ending(a))
  : html('span', { class: `${a.ack ? 'waiting' : a.severity} badge` }, a.ack ? 'acknowledged' : a.severity);

export function alertTable(name, { items, total }) {
  if (!total) return [note('None.')];
  const source = a => a.portfolio ? '' : ` Of ${nameOf(a)}, ${a.model ?? 'feed'}.`;
  return [table([
    { heading: 'Fired', kind: 'when', cell: a => moment(a.fired) },
    { heading: 'Alert', kind: 'kind', cell: a => [link(address('alert', a.id), words(a.kind)), ' ', stage(a)] },
    {
      heading: 'What it says', kind: 'story',
      cell: a => [`${a.summary}. `, asOf(a), small(source(a)),
        a.ack && html('p', { class: 'ack' }, acknowledgement(a.ack))],
    },
  ], items), rest(name, items.length, total, 'alerts')];
}

// receiverList gives the receivers that are failing, behind or have missed records.
export const receiverList = receivers => receivers.map(({ name, state, reason }) =>
  html('p', {}, html('strong', { class: 'tone' }, `Receiver ${name}: ${state}. `), sentence(reason)));
