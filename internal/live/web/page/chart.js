// Charts on one time axis, with one cursor. A panel has a title, a format, and points
// {from, to, value, low, high} in order of time, drawn as a line or as bars in a band. A portfolio's
// points also have a second value and a second limit, and say themselves whether they are exceptions.
import { html, svg } from './dom.js';
import { known, minute } from './format.js';

export const hour = 3600, day = 24 * hour;
const stamp = t => new Date(1000 * t).toISOString();

function valueTicks(low, high) {
  const rough = (high - low) / 7, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(m => m * power >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step || 0);
}

function timeTicks(from, to, most) {
  const step = [1, 3, 6, 12, 24, 48, 96, 168, 336].map(h => h * hour).find(s => (to - from) / s <= most);
  const label = (t, parts) => new Date(1000 * t).toLocaleString('en-GB', { timeZone: 'UTC', ...parts }), ticks = [];
  for (let t = Math.ceil(from / (step ?? day)) * (step ?? day); t <= to; t += step ?? day) {
    if (step) ticks.push([t, t % day ? stamp(t).slice(11, 16) : label(t, { day: 'numeric', month: 'short' })]);
    else if (stamp(t).slice(8, 10) === '01') ticks.push([t, label(t, { month: 'short', year: 'numeric' })]);
  }
  return ticks.filter((_, i) => i % Math.ceil(ticks.length / most) === 0);
}

function shapes({ line, points, band = points }, x, y) {
  const at = (t, v) => `${x(t).toFixed(1)} ${y(v).toFixed(1)}`, path = (kind, parts) => svg('path', { class: kind, d: parts.join('') });
  const box = (left, right, a, b) => `M${left.toFixed(1)} ${y(a).toFixed(1)}H${right.toFixed(1)}V${y(b).toFixed(1)}H${left.toFixed(1)}Z`;
  const middle = p => (x(p.from) + x(p.to)) / 2;
  const halfWidth = p => Math.min(Math.max(0.35 * (x(p.to) - x(p.from)), 0.5), 24);
  const bar = p => box(middle(p) - halfWidth(p), middle(p) + halfWidth(p), 0, p.value);
  const dash = p => `M${(middle(p) - halfWidth(p) - 1).toFixed(1)} ${y(p.other).toFixed(1)}h${(2 * halfWidth(p) + 2).toFixed(1)}`;
  // A limit carries on over a night or a weekend, but not over a longer hole.
  const stretches = (list, key) => list.filter(p => known(p[key])).map((p, i, all) => ({
    ...p, to: all[i + 1]?.from - p.to < 4 * day ? all[i + 1].from : p.to,
  }));
  const steps = (list, key) => list.map((p, i) => `${list[i - 1]?.to === p.from ? 'L' : 'M'}${at(p.from, p[key])}L${at(p.to, p[key])}`);
  const limits = stretches(band, 'low'), values = points.filter(p => known(p.value));
  const range = path('range', limits.map(p => box(x(p.from), x(p.to), p.low, p.high ?? 0)));
  const lines = [path('limit', steps(limits, 'low')), path('second', steps(stretches(band, 'second'), 'second'))];
  if (line) return [range, ...lines, path('path', values.map((p, i) => `${i ? 'L' : 'M'}${at(p.to, p.value)}h0`))];
  const byKind = (list, key, kind, shape) => [...new Set(list.map(p => p[key]))]
    .map(name => path(`${kind} ${name ?? ''}`, list.filter(p => p[key] === name).map(shape)));
  const over = points.filter(p => p.exception ?? (known(p.value) && known(p.low) && p.value < p.low));
  const dot = p => svg('circle', { class: 'over', cx: middle(p), cy: y(Math.min(p.value ?? 0, p.other ?? 0)), r: 3.5 });
  return [range, ...byKind(values, 'kind', 'column', bar), ...lines,
    ...byKind(points.filter(p => known(p.other)), 'other_kind', 'dash', dash), ...over.map(dot)];
}

function reading(panel, p) {
  if (!p) return 'nothing in this range';
  if (panel.reading) return panel.reading(p);
  const when = p.to - p.from > 4 * hour ? stamp(p.to - 1).slice(0, 10) : `${minute(stamp(p.to))} UTC`;
  const low = p.low ?? panel.band?.find(b => b.from < p.to && p.to <= b.to)?.low;
  return `${when}: ${known(p.value) ? panel.format(p.value) : 'no figure'}${known(low) ? `, VaR at ${panel.format(low)}` : ''}`;
}

function draw(whole, { from, to, width, marks, x }, height) {
  const within = list => list?.filter(p => p.to > from && p.from < to || p.to === to);
  const panel = { ...whole, points: within(whole.points), band: within(whole.band) };
  let low = panel.line ? Infinity : 0, high = -low;
  for (const p of [...panel.points, ...panel.band ?? []]) {
    for (const v of [p.value, p.low, p.high, p.other, p.second].filter(known)) [low, high] = [Math.min(low, v), Math.max(high, v)];
  }
  if (low > high) low = high = 0;
  const margin = 0.06 * (high - low) || Math.abs(high) / 100 || 1, top = 18, bottom = height - 20;
  [low, high] = [low - margin, high + margin];
  const y = v => top + (bottom - top) * (high - v) / (high - low);
  const upright = (t, kind) => svg('line', { class: kind, x1: x(t), x2: x(t), y1: top, y2: bottom });
  const cursor = upright(from, 'cursor'), readout = html('output', { 'aria-live': 'off' }, reading(panel, panel.points.at(-1)));
  const plot = svg('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': panel.title },
    (panel.points.length ? valueTicks(low, high) : []).flatMap(v => [svg('line', { class: 'axis', x1: x(from), x2: x(to), y1: y(v), y2: y(v) }),
      svg('text', { x: x(from) - 6, y: y(v) + 4, 'text-anchor': 'end' }, (panel.tick ?? panel.format)(v))]),
    timeTicks(from, to, Math.floor(width / 85)).flatMap(([t, text]) => [upright(t, 'axis'), svg('text', { x: Math.min(x(t), width - 26), y: height - 4, 'text-anchor': 'middle' }, text)]),
    shapes(panel, x, y),
    marks.filter(m => m.time >= from && m.time <= to).flatMap(m => [upright(m.time, `mark ${m.kind}`),
      m.label && svg('text', { class: 'flag', x: x(m.time), y: 12, 'text-anchor': m.anchor }, m.label)]), cursor);
  const middle = p => (p.from + p.to) / 2;
  const point = t => {
    const nearest = panel.points.reduce((best, p) => Math.abs(middle(p) - t) < Math.abs(middle(best) - t) ? p : best, panel.points[0]);
    readout.textContent = reading(panel, nearest);
    for (const end of ['x1', 'x2']) cursor.setAttribute(end, x(t));
  };
  const caption = html('figcaption', {}, html('strong', {}, panel.title), readout);
  return { point, times: panel.points.map(middle), figure: html('figure', {}, caption, plot, panel.legend) };
}

export function charts(panels, from, to, width, marks) {
  const left = 56, span = width - left - 8;
  const x = t => left + span * Math.min(Math.max((t - from) / (to - from), 0), 1);
  const drawn = panels.map((panel, i) => draw(panel, { from, to, width, marks, x }, i || width < 600 ? 220 : 300));
  const node = html('div', { id: 'timeline', tabindex: 0, role: 'group', 'aria-label': 'Charts. The arrow keys move through their values.' }, drawn.map(d => d.figure));
  let now = Infinity;
  const point = t => {
    now = t;
    for (const d of drawn) d.point(t);
  };
  node.onpointermove = node.onpointerdown = event => point(from + (to - from) * (event.clientX - node.getBoundingClientRect().left - left) / span);
  node.onkeydown = event => {
    const { times } = drawn[0];
    const t = { ArrowLeft: times.findLast(t => t < now), ArrowRight: times.find(t => t > now), Home: times[0], End: times.at(-1) }[event.key];
    if (t === undefined || event.altKey) return;
    event.preventDefault();
    node.querySelector('output').ariaLive = 'polite';
    point(t);
  };
  return node;
}
