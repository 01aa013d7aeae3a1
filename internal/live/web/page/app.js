import { html, minute, note, percent, words } from './dom.js';
import { evidence } from './plots.js';
import { portfolioTable } from './portfolios.js';

const byId = id => document.getElementById(id);
const count = (n, thing) => `${n.toLocaleString('en')} ${thing}${n === 1 ? '' : 's'}`;
// The portfolios with no group come as a group with no name.
const anchor = group => `#${group || '='}`;
const warming = model => model.seen < model.needed;

// show leaves a part alone while its facts stay, so that scrolling and selection survive.
const shown = new Map();
function show(id, facts, render) {
  const key = JSON.stringify(facts);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  byId(id).replaceChildren(...render().flat());
}

const severity = alerts => alerts.some(a => a.severity === 'critical') ? 'critical' : 'warning';

function judge(daemon, group) {
  if (!daemon.ready) return ['critical', 'Not monitoring', `The daemon is not ready: ${daemon.problem}.`];
  if (!group.publishing) return ['waiting', 'Standing by', 'Another daemon publishes this group; its page has the details.'];
  if (group.standing?.length) return [severity(group.standing), `${count(group.standing.length, 'alert')} standing`];
  if (!group.group) {
    return group.portfolios.every(p => p.state === 'waiting') ? ['waiting', 'No figures yet', 'No desk has sent a P&L and a VaR for the same day.']
      : ['good', 'No alert stands', "Nothing says that a desk's VaR is wrong."];
  }
  const watching = group.models.filter(m => m.alerts && !warming(m)), waiting = group.models.filter(warming);
  if (!watching.length ? !group.clock : !daemon.quotes && group.clock) {
    return ['waiting', 'No quotes yet', `Nothing usable has come from ${daemon.broker} since the daemon started.`];
  }
  if (!watching.length) {
    return waiting.length ? ['waiting', 'Warming up', 'No model can raise an alert yet.'] : ['waiting', 'Alerts are off', 'Every model is scored, and none alerts.'];
  }
  const still = waiting.length ? ` Still warming up: ${waiting.map(m => m.name).join(', ')}.` : '';
  return ['good', 'No alert stands', `Nothing says that ${watching.map(m => m.name).join(' or ')} has stopped describing the market.${still}`];
}

function alertLine(a) {
  const resolved = a.status === 'resolved';
  return html('p', { class: resolved ? 'good' : a.severity },
    html('span', { class: 'tone' }, `${resolved ? 'resolved' : a.severity}: ${words(a.kind)}`), ` ${a.summary}. `,
    html('span', { class: 'note' }, `${a.portfolio ?? a.model ?? 'feed'}, ${minute(a.time)} UTC`));
}

function modelLine(m, standing) {
  const own = standing.filter(a => a.model === m.name && !a.portfolio);
  const [kind, level] = Object.entries(m.levels).sort((a, b) => b[1] - a[1])[0] ?? ['', 0];
  const worst = m.raw_fit?.toSorted((a, b) => Math.abs(b.breaches - 0.01) - Math.abs(a.breaches - 0.01))[0];
  let state = [html('span', { class: 'good tone' }, 'sound'), level ? `; nearest detector: ${words(kind)}, at ${percent(level)}` : ''];
  if (!m.alerts) state[0] = html('span', { class: 'waiting tone' }, 'alerts off');
  if (warming(m)) state = [html('progress', { max: m.needed, value: m.seen }), `warming up: ${m.seen} of ${count(m.needed, m.horizon)}`];
  if (own.length) state = [html('span', { class: `${severity(own)} tone` }, own.map(a => words(a.kind)).join(', '))];
  return html('div', {}, html('p', {}, html('strong', {}, m.name), ' ', state),
    !!worst && note(`Before calibration, ${worst.symbol} moves ${worst.scale.toFixed(2)} times its forecast and falls in its 1% tail ${percent(worst.breaches, 1)} of the time.`));
}

function age(milliseconds) {
  const seconds = Math.max(0, milliseconds / 1000);
  const [size, unit] = [[86400, 'd'], [3600, 'h'], [60, 'min']].find(([size]) => seconds >= 2 * size) ?? [1, 's'];
  return `${Math.round(seconds / size)} ${unit}`;
}

function showFeeds(daemon, group) {
  // Against today's clock, every quote of a replayed history would be years old.
  const history = group.clock && Date.parse(daemon.time) - Date.parse(group.clock) > 7 * 86400e3;
  const now = Date.parse(history ? group.clock : daemon.time);
  byId('clock').textContent = history ? `ages as of ${minute(group.clock)} UTC, the latest stamp` : group.market_open ? 'age of the last quote' : 'the market is closed';
  const feeds = group.feeds.map(f => ({
    symbol: f.symbol, fault: f.stale ? 'stale' : f.frozen ? 'frozen' : '', age: f.last_quote ? age(now - Date.parse(f.last_quote)) : 'none yet',
  })).sort((a, b) => b.fault.length - a.fault.length);
  byId('feeds').className = 'chips';
  show('feeds', feeds, () => feeds.map(f => html('span', { class: f.fault ? 'warning tone' : '' }, f.symbol, ' ', html('span', { class: 'note' }, `${f.age} ${f.fault}`))));
}

// choose follows the trouble until the reader has picked for themselves.
function choose(id, names, troubled) {
  const select = byId(id);
  show(id, names, () => names.map(name => html('option', { value: name }, name)));
  if (!select.dataset.picked && names.includes(troubled)) select.value = troubled;
  return select.value;
}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(5000) });
  return response.ok ? response.json() : null;
}

function showVerdict([tone, headline, why], standing) {
  byId('verdict').className = tone;
  document.title = `${headline} · pitwatch`;
  show('verdict', [headline, why, standing], () => [html('h2', {}, headline), why ? [html('p', {}, why)] : [], standing.map(alertLine)]);
}

async function refresh() {
  const daemon = await get('status').catch(() => null);
  if (!daemon) {
    byId('known').hidden = true;
    return showVerdict(['critical', 'The daemon does not answer', 'Nothing is known of the models until it does.'], []);
  }
  const tones = daemon.groups.map(g => [g.group, judge(daemon, g)[0]]);
  const group = daemon.groups.find(g => anchor(g.group) === location.hash) ?? daemon.groups.find(g => g.standing?.length) ?? daemon.groups[0];
  const standing = group.standing ?? [], symbols = (group.feeds ?? []).map(f => f.symbol);
  const dropped = Object.values(daemon.dropped).reduce((a, b) => a + b);
  byId('daemon').textContent = `${count(daemon.quotes, 'quote')} read, ${dropped.toLocaleString('en')} dropped, ${daemon.lag.toLocaleString('en')} waiting`;
  show('groups', [tones, group.group], () => tones.map(([name, tone]) =>
    html('a', { href: anchor(name), class: tone, ...(name === group.group && { 'aria-current': 'page' }) }, name || 'portfolios with no group')));
  showVerdict(judge(daemon, group), standing);
  byId('known').hidden = !group.publishing;
  byId('books').hidden = !group.portfolios;
  show('portfolios', group.portfolios, () => [portfolioTable(group.portfolios ?? [])]);
  show('recent', group.recent, () => group.recent?.length ? group.recent.toReversed().map(alertLine) : [note('None.')]);
  byId('market').hidden = byId('plots').hidden = !group.group;
  if (!group.group) return;
  show('models', [group.models, standing], () => group.models.map(m => modelLine(m, standing)));
  showFeeds(daemon, group);

  const trouble = standing.find(a => a.model && !a.portfolio);
  const query = { group: group.group, model: choose('model', group.models.map(m => m.name), trouble?.model), symbol: choose('symbol', symbols, trouble?.symbols.at(-1)) };
  const detail = group.publishing && await get(`page/detail?${new URLSearchParams(query)}`).catch(() => null);
  show('evidence', [query, detail], () => evidence(detail || null, symbols));
}

for (const id of ['model', 'symbol']) {
  byId(id).onchange = event => {
    event.target.dataset.picked = 'yes';
    refresh();
  };
}
addEventListener('hashchange', refresh);
const keepUp = () => refresh().finally(() => setTimeout(keepUp, 1000));
keepUp();
