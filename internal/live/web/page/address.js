// A view's address is #/kind/name..., and after a ? what the reader has chosen in it.

export const address = (...parts) => `#/${parts.map(encodeURIComponent).join('/')}`;

function decode(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part; // typed by hand, with a bare %
  }
}

export function here() {
  const [path, query] = location.hash.split('?');
  // A bare #name is a group's short address.
  const parts = /^#[^/=]/.test(path) ? ['group', path.slice(1)] : path.split('/').slice(1);
  const [kind = '', ...names] = parts.map(decode);
  return { path, kind, names, choices: Object.fromEntries(new URLSearchParams(query)) };
}

// choosing returns this view's address with other choices.
export function choosing(choices) {
  const now = here();
  return `${now.path || '#/'}?${new URLSearchParams({ ...now.choices, ...choices })}`;
}
