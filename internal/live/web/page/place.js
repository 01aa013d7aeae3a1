// The reader's place in a view is kept with its entry in the browser's history, so that Back returns to it.
import { here } from './address.js';
import { byId, focusOn, nameOf } from './dom.js';

let drawn, pending;

function remember(focused = document.activeElement) {
  if (drawn !== here().path) return;
  const name = focused && nameOf(focused), within = focused?.closest('section [id]:not(a, button)')?.id;
  history.replaceState({ top: scrollY, name, within }, '');
}

// arrive is called whenever a view has been drawn.
export function arrive(path) {
  if (drawn === path) return;
  const first = drawn === undefined, { top = 0, name, within } = history.state ?? {};
  drawn = path;
  scrollTo(0, top);
  if (first) return;
  byId('verdict').focus({ preventScroll: true });
  if (name) focusOn(name, byId(within) ?? document);
}

history.scrollRestoration = 'manual';
addEventListener('click', event => remember(event.target.closest('a') ?? undefined), true);
addEventListener('scroll', () => {
  clearTimeout(pending);
  pending = setTimeout(remember, 300);
});
