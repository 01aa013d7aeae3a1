// The groups, with their models and their feeds.
import { address } from './address.js';
import { badge, html, link, note, small, table } from './dom.js';
import { capital, moment, percent, words } from './format.js';

export const warming = model => model.seen < model.needed;

export const groupTable = groups => [table([
  { heading: 'Group', kind: 'name', cell: g => link(address('group', g.group), g.group) },
  { heading: 'State', kind: 'kind', cell: badge },
  { heading: 'Why', kind: 'story', cell: g => `${capital(g.reason)}.` },
], groups)];

export function modelLine(m) {
  const [kind, level] = Object.entries(m.levels).sort((a, b) => b[1] - a[1])[0] ?? ['', 0];
  const worst = m.raw_fit?.toSorted((a, b) => Math.abs(b.breaches - 0.01) - Math.abs(a.breaches - 0.01))[0];
  return html('div', {},
    html('p', {}, html('strong', {}, m.name), ' ', badge(m), ' ',
      warming(m) && html('progress', { max: m.needed, value: m.seen }), `${capital(m.reason)}.`),
    !warming(m) && level > 0 && note(`The nearest detector is ${words(kind)}, at ${percent(level)} of its threshold.`),
    worst && note(`Before calibration, ${worst.symbol} moves ${worst.scale.toFixed(2)} times its forecast `,
      `and falls in its 1% tail ${percent(worst.breaches, 1)} of the time.`));
}

function age(milliseconds) {
  const seconds = Math.max(0, milliseconds / 1000);
  const [size, unit] = [[86400, 'd'], [3600, 'h'], [60, 'min']].find(([size]) => seconds >= 2 * size) ?? [1, 's'];
  return `${Math.round(seconds / size)} ${unit}`;
}

export function feedList(group, time) {
  // Against today's clock, every quote of a replayed history would be years old.
  const history = group.clock && Date.parse(time) - Date.parse(group.clock) > 7 * 86400e3;
  const now = Date.parse(history ? group.clock : time);
  const fault = f => f.stale ? 'stale' : f.frozen ? 'frozen' : '';
  const chip = f => html('span', { class: fault(f) && 'warning tone' },
    f.symbol, small(` ${f.last_quote ? age(now - Date.parse(f.last_quote)) : 'none yet'} ${fault(f)}`));
  // A whole market shows a few symbols, the faulty ones first.
  const shown = group.feeds.toSorted((a, b) => fault(b).length - fault(a).length).slice(0, group.feeds.length > 200 ? 40 : undefined);
  const left = group.feeds.length - shown.length;
  const live = group.market_open ? 'The age of each last quote.' : 'The market is closed.';
  return [
    note(history ? `The age of each last quote as of ${moment(group.clock)}, the latest stamp.` : live),
    html('div', { class: 'chips' }, shown.map(chip)),
    left > 0 && note(`And ${left} more symbols. Of all ${group.feeds.length}, ${group.feeds.filter(fault).length} are stale or frozen.`),
  ];
}
