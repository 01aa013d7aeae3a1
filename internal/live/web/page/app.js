import { address, choosing, here } from './address.js';
import { byId, count, html, note, show, words } from './dom.js';
import { evidence } from './plots.js';
import { alertTable, feedList, figures, groupTable, link, modelLine, portfolioTable } from './tables.js';
import { ranges, timeline } from './timeline.js';
import { viewAt } from './views.js';

async function get(path) {
  try {
    const response = await fetch(path, { signal: AbortSignal.timeout(10000) });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

// The history is asked for again only while it may be changing. It follows the
// status by up to a second.
const kept = new Map();
let news = '', newsAt = 0;
function noteNews(daemon) {
  const now = JSON.stringify([daemon.ready, daemon.groups.map(g => [g.publishing, g.clock?.slice(0, 16), g.recent?.at(-1), g.standing?.length, g.portfolios?.map(p => [p.pnl, p.var, p.exceptions])])]);
  if (now !== news) [news, newsAt] = [now, Date.now()];
}

async function past(route, query) {
  const path = `page/${route}?${new URLSearchParams(query)}`, old = kept.get(route), at = Date.now();
  if (old?.path === path && old.value && old.at > newsAt + 2000 && old.at > at - 30000) return old.value;
  const value = await get(path);
  kept.set(route, { path, value, at });
  return value;
}

// part fills a section, or hides it if it has no facts.
function part(id, facts, render) {
  byId(id).closest('section').hidden = !facts;
  if (facts) show(id, [facts, location.hash], render);
}

function showVerdict({ tone, headline, why, standing = [], alert, more = [] }) {
  const most = 3, title = headline[0].toUpperCase() + headline.slice(1);
  const worst = standing.toSorted((a, b) => (b.severity === 'critical') - (a.severity === 'critical')).slice(0, most);
  byId('verdict').className = tone;
  document.title = `${title} · pitwatch`;
  show('verdict', [title, why, standing, alert], () => [html('h2', {}, title), html('p', { class: 'sentence' }, why), more,
    worst.map(a => html('p', { class: a.severity }, html('a', { href: address('alert', a.id), class: 'tone' }, words(a.kind)), ` ${a.summary}.`)),
    standing.length > most && note(`${count(standing.length - most, 'more alert')} standing, below.`)]);
}

function controls(subject, range) {
  const menu = (id, names) => {
    const select = html('select', { id }, names.map(name => html('option', { value: name }, name)));
    select.value = subject[id];
    select.onchange = () => location.replace(choosing({ [id]: select.value }));
    return names.length > 1 && html('label', {}, `${id} `, select);
  };
  const choice = name => html('a', { id: `range-${name}`, href: choosing({ range: name }), 'aria-current': name === range }, name);
  return [html('nav', { 'aria-label': 'Range' }, [...subject.alert ? ['alert'] : [], ...Object.keys(ranges)].map(choice)), menu('symbol', subject.symbols), menu('model', subject.models)];
}

function showView(daemon, view, choices, year, detail) {
  const { subject, group } = view, range = Object.hasOwn(ranges, choices.range) ? choices.range : view.range;
  showVerdict(view.verdict);
  part('figures', view.figures, () => figures(view.figures));
  part('portfolios', view.portfolios?.length && view.portfolios, () => portfolioTable(view.portfolios, choices.all));
  part('groups', view.groups?.length && view.groups, () => groupTable(view.groups));
  part('models', group && [group.models, group.standing], () => group.models.map(m => modelLine(m, group.standing ?? [])));
  part('feeds', group && [group.feeds, daemon.time], () => feedList(daemon, group));
  part('alerts', view.episodes, () => alertTable(view.episodes, choices.all));
  part('controls', subject, () => controls(subject, range));
  part('evidence', subject?.model && [subject, detail], () => evidence(detail, subject.symbols));
  if (!subject) return;
  byId('detectors').open = choices.detectors === 'open';
  const width = byId('charts').clientWidth;
  show('charts', [year, detail?.time.at(-1), subject, range, width, view.marked], () => timeline(year, detail, subject, range, width, view.marked));
}

let latest = 0, drawn;
async function refresh() {
  const turn = ++latest, place = here(), daemon = await get('status');
  let view = { verdict: { tone: 'critical', headline: 'The daemon does not answer', why: 'Nothing is known of the models until it does.' } }, year, detail;
  if (daemon) {
    noteNews(daemon);
    view = viewAt(place, daemon, await past('alerts') ?? []);
  }
  if (view.subject) {
    const { group, portfolio = '', symbol = '', model = '' } = view.subject;
    [year, detail] = await Promise.all([past('year', { group, portfolio, symbol, model }), model ? past('detail', { group, symbol, model }) : null]);
  }
  if (turn !== latest) return;
  const dropped = daemon && Object.values(daemon.dropped).reduce((a, b) => a + b, 0);
  byId('daemon').textContent = daemon ? `${count(daemon.quotes, 'quote')} read, ${dropped.toLocaleString('en')} dropped, ${daemon.lag.toLocaleString('en')} waiting` : '';
  show('back', place.kind, () => [place.kind && link('#/', '← Everything')]);
  showView(daemon, view, here().choices, year, detail);
  if (drawn === undefined) performance.mark('drawn');
  else if (drawn !== place.path) {
    scrollTo(0, 0);
    byId('verdict').focus({ preventScroll: true });
  }
  drawn = place.path;
}

byId('detectors').firstElementChild.onclick = () => history.replaceState(null, '', choosing({ detectors: byId('detectors').open ? 'closed' : 'open' }));
addEventListener('hashchange', refresh);
addEventListener('resize', refresh);
const keepUp = () => refresh().finally(() => setTimeout(keepUp, 1000));
keepUp();
