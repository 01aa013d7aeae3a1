// Everything reaches the page through these two, so names and summaries stay text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(child => child !== null && child !== false));
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const note = (...children) => html('p', { class: 'note' }, ...children);

export const percent = (share, places = 0) => `${(100 * share).toFixed(places)}%`;

export const minute = time => time.slice(0, 16).replace('T', ' ');

export const words = kind => kind.replaceAll('_', ' ');
