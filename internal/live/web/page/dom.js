// Everything reaches the page through html and svg, so names and summaries stay text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(child => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const note = (...children) => html('p', { class: 'note' }, ...children);

export const percent = (share, places = 0) => `${(100 * share).toFixed(places)}%`;

export const minute = time => time.slice(0, 16).replace('T', ' ');

export const words = kind => kind.replace('var_', 'VaR ').replaceAll('_', ' ');

export const byId = id => document.getElementById(id);

export const count = (n, thing) => `${n.toLocaleString('en')} ${thing}${n === 1 ? '' : 's'}`;

export const money = amount => amount?.toLocaleString('en', Math.abs(amount) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 }) ?? '–';

export const seconds = time => Date.parse(time) / 1000;

// show leaves a part alone while its facts stay, so that scrolling and selection survive.
// When it does draw again, the keyboard keeps its place.
const shown = new Map();
export function show(id, facts, render) {
  const key = JSON.stringify(facts), part = byId(id);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  const name = node => node.id || node.getAttribute('href');
  const focused = part.contains(document.activeElement) && name(document.activeElement);
  part.replaceChildren(...render().flat().filter(Boolean));
  if (focused) [...part.querySelectorAll('[id], [href]')].find(node => name(node) === focused)?.focus({ preventScroll: true });
}
