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
function choosing(choices) {
  const now = here();
  const made = Object.entries({ ...now.choices, ...choices }).filter(([, value]) => value);
  return `${now.path || '#/'}${made.length ? '?' : ''}${new URLSearchParams(made)}`;
}

// choose changes the view in place, so that Back leads to the view before it.
export function choose(choices) {
  history.replaceState(history.state, '', choosing(choices));
  dispatchEvent(new Event('choice'));
}

// A choice of several names is kept as one value.
export const listed = choice => choice ? choice.split(',').map(decode) : [];

export function toggled(choice, name) {
  const names = listed(choice);
  return (names.includes(name) ? names.filter(n => n !== name) : [...names, name]).map(encodeURIComponent).join(',');
}

export const addressOf = ({ group, portfolio }) => portfolio ? address('portfolio', group, portfolio) : address('group', group);
