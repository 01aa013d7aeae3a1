// Requests to the daemon. One that fails gives an Error, which is shown, and is never taken for an empty answer.

export const failed = answer => answer instanceof Error;

const pathOf = (route, query) => `page/${route}?${new URLSearchParams(query)}`;

export async function load(route, query) {
  try {
    const response = await fetch(pathOf(route, query), { signal: AbortSignal.timeout(10000) });
    return response.ok ? await response.json() : new Error(`the answer was status ${response.status}`);
  } catch (error) {
    return new Error(error.name === 'SyntaxError' ? 'the answer could not be read' : 'no answer came');
  }
}

// The past is large, and is asked for again only while it may be changing. It follows the overview by up to a second.
const kept = new Map();
let latest = '', changedAt = 0;

export function noteChanges({ groups, portfolios, news, acknowledged }) {
  const now = JSON.stringify([groups, portfolios, news, acknowledged]);
  if (now !== latest) [latest, changedAt] = [now, Date.now()];
}

export async function loadPast(route, query) {
  const path = pathOf(route, query), old = kept.get(route), at = Date.now();
  if (old?.path === path && !failed(old.answer) && old.at > changedAt + 2000 && old.at > at - 30000) return old.answer;
  const answer = await load(route, query);
  kept.set(route, { path, answer, at });
  return answer;
}
