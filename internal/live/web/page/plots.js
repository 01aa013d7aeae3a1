import { html, note, svg } from './dom.js';
import { minute, percent, words } from './format.js';

// frame maps the index of one of count values, and a value from lo to hi, into a plot.
function frame(count, lo, hi, { width = 300, height = 130, label = String, ends = [] } = {}) {
  const left = 42, bottom = ends.length ? 16 : 6;
  const x = i => left + (width - left - 2) * i / count;
  const y = v => 6 + (height - bottom - 6) * (hi - Math.min(Math.max(v, lo), hi)) / (hi - lo);
  const rule = (v, kind) => svg('line', { class: kind, x1: left, x2: x(count), y1: y(v), y2: y(v) });
  const tick = v => svg('text', { x: left - 4, y: y(v) + 3, 'text-anchor': 'end' }, label(v));
  const path = (values, kind) => svg('path', {
    class: kind,
    d: values.map((v, i) => v === null ? '' : `${i && values[i - 1] !== null ? 'L' : 'M'}${x(i + 0.5).toFixed(1)} ${y(v).toFixed(1)}`).join(''),
  });
  const bars = (values, from, to) => values.map((v, i) => svg('rect', {
    class: v < from - 1e-9 || v > to + 1e-9 ? 'over' : 'bar',
    x: x(i + 0.08), width: x(0.84) - x(0), y: Math.min(y(v), y(0)), height: Math.abs(y(v) - y(0)),
  }));
  const draw = (caption, ticks, ...marks) => html('figure', {}, html('figcaption', {}, caption),
    svg('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': caption }, rule(0, 'axis'), ticks.map(tick), marks.flat(),
      ends.map((text, i) => svg('text', { x: x(i * count), y: height - 2, 'text-anchor': i ? 'end' : 'start' }, text))));
  return { x, y, rule, path, bars, draw };
}

const highest = (values, least) => values.reduce((most, v) => Math.max(most, Math.abs(v)), least);

function histogram(d) {
  const top = Math.ceil(highest([...d.histogram, d.histogram_band[1]], 2));
  const f = frame(d.histogram.length, 0, top, { ends: ['0', '1'] });
  return f.draw(`Histogram of the last ${d.pits} PITs`, [0, 1, top].filter(v => v !== 1 || top < 8),
    f.bars(d.histogram, ...d.histogram_band), d.histogram_band.map(v => f.rule(v, 'band')));
}

function correlogram(r, band, of) {
  if (!r) return null;
  const top = Math.ceil(10 * highest(r, 1.5 * band)) / 10;
  const f = frame(r.length, -top, top, { ends: ['lag 1', `lag ${r.length}`] });
  return f.draw(`Correlogram of ${of}`, [-top, 0, top], f.bars(r, -band, band), f.rule(band, 'band'), f.rule(-band, 'band'));
}

function returns(d) {
  if (d.return.every(r => r === null)) return null;
  const top = highest([...d.return, ...d.var], 1e-9), floor = d.var.map(v => v === null ? null : -v);
  const f = frame(d.time.length, -top, top, { label: v => percent(v, top < 0.1 ? 2 : 0), ends: [d.time[0], d.time.at(-1)].map(minute) });
  const breaches = d.return.flatMap((r, i) => r !== null && floor[i] !== null && r < floor[i]
    ? [svg('circle', { class: 'over', cx: f.x(i + 0.5), cy: f.y(r), r: 2.5 })] : []);
  return f.draw(`Returns against the 1% VaR: ${breaches.length} below it`, [-top, 0, top], f.path(d.return, 'faded'), f.path(floor, 'limit'), breaches);
}

function detector([kind, levels]) {
  const f = frame(levels.length, 0, Math.min(highest(levels, 1.2), 2), { width: 170, height: 75, label: percent });
  return f.draw(words(kind), [0, 1], f.path(levels, 'path'), f.rule(1, 'band'));
}

function today({ model, realized, forecast }, symbols) {
  const rows = symbols.map((symbol, i) => ({ symbol, realized: realized[i], forecast: forecast[i] })).filter(r => r.forecast > 0);
  rows.sort((a, b) => b.realized / b.forecast - a.realized / a.forecast);
  if (symbols.length > 200) rows.splice(20); // a whole market shows those that are furthest above their forecasts
  return html('figure', {}, html('figcaption', {}, `Today's volatility so far, and ${model}'s forecast for the day`),
    html('div', { class: 'scroll' }, html('table', {}, rows.map(r => html('tr', {}, html('th', {}, r.symbol),
      html('td', {}, html('meter', { max: 2, low: 1, high: 1.5, optimum: 0, value: r.realized / r.forecast })),
      html('td', {}, `${percent(r.realized, 2)} of ${percent(r.forecast, 2)}`))))));
}

// correlations is a table for a few symbols, and a map for more.
function correlations(matrix, symbols) {
  if (symbols.length <= 4) {
    return html('figure', {}, html('figcaption', {}, 'Forecast correlations'), html('div', { class: 'scroll' }, html('table', {},
      html('tr', {}, html('th'), symbols.map(s => html('th', {}, s))),
      matrix.map((row, i) => html('tr', {}, html('th', {}, symbols[i]), row.map(r => html('td', {}, r?.toFixed(2) ?? '–')))))));
  }
  const canvas = html('canvas', { width: symbols.length, height: symbols.length }), pen = canvas.getContext('2d');
  matrix.forEach((row, i) => row.forEach((r, j) => {
    pen.fillStyle = `rgb(${r < 0 ? '197 48 48' : '43 108 176'} / ${Math.abs(r)})`;
    pen.fillRect(j, i, 1, 1);
  }));
  canvas.onmousemove = event => {
    const [i, j] = [event.offsetY, event.offsetX].map(at => Math.min(Math.max(Math.floor(symbols.length * at / canvas.clientWidth), 0), symbols.length - 1));
    canvas.title = `${symbols[i]} and ${symbols[j]}: ${matrix[i][j]?.toFixed(2) ?? 'none'}`;
  };
  return html('figure', {}, html('figcaption', {}, 'Forecast correlations: blue positive, red negative'), canvas);
}

export function evidence(d, symbols) {
  if (!d?.time.length) return [note('The model has scored nothing yet.')];
  return [
    html('div', { class: 'plots' }, returns(d), histogram(d),
      correlogram(d.correlograms[0], d.correlogram_band, 'PITs'), correlogram(d.correlograms[1], d.correlogram_band, 'squared PITs')),
    note('Under a correct model, about 19 bars in 20 stay between the dashed lines. Below is each detector against its threshold, over the same periods and all symbols.'),
    html('div', { class: 'plots small' }, Object.entries(d.levels).map(detector)),
    html('div', { class: 'plots' }, d.today && today(d.today, symbols), symbols.length > 1 && !!d.correlation && correlations(d.correlation, symbols)),
  ];
}
