// Everything reaches the page through html and svg, so names and summaries stay text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(child => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const note = (...children) => html('p', { class: 'note' }, ...children);

export const link = (href, ...children) => html('a', { href }, ...children);

export const small = (...children) => html('span', { class: 'note' }, ...children);

export const byId = id => document.getElementById(id);

// toneOf gives the class that colours a state.
export const toneOf = ({ state, severity }) =>
  state === 'sound' ? 'good' : severity ?? (state === 'at fault' ? 'warning' : 'waiting');

export const badge = verdict => html('span', { class: `${toneOf(verdict)} badge` }, verdict.state);

export const failure = (what, error) => html('p', { class: 'critical tone failure', role: 'alert' },
  `${what} could not be fetched: ${error.message}. The page keeps trying.`);

// table takes columns that have a heading, a class and a cell. On a phone each cell shows its own heading.
export function table(columns, rows) {
  const heading = c => html('th', { scope: 'col', class: c.kind ?? '', ...c.attributes }, c.control ?? c.heading);
  const cell = (c, row) => {
    const content = c.cell(row);
    return html('td', { class: `${c.kind ?? ''}${content === '–' ? ' none' : ''}`, 'data-heading': c.heading }, content);
  };
  return html('table', { class: 'list' },
    html('thead', {}, html('tr', {}, columns.map(heading))),
    html('tbody', {}, rows.map(row => html('tr', {}, columns.map(c => cell(c, row))))));
}

// nameOf tells a control from the others, so that it can be found again once the page is drawn anew.
export const nameOf = node => node.id || node.getAttribute('href');

export function focusOn(name, within) {
  [...within.querySelectorAll('[id], [href]')].find(node => nameOf(node) === name)?.focus({ preventScroll: true });
}

// show leaves a part alone while its facts stay, so that scrolling and selection survive.
// When it does draw again, the keyboard keeps its place.
const shown = new Map();
export function show(id, facts, render) {
  const key = JSON.stringify(facts), part = byId(id);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  const focused = part.contains(document.activeElement) && nameOf(document.activeElement);
  part.replaceChildren(...render().flat(Infinity).filter(Boolean));
  if (focused) focusOn(focused, part);
}
