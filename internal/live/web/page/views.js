// A view fetches what each part of the page holds at an address. Any of those may be an Error.
import { listed } from './address.js';
import { failure, toneOf } from './dom.js';
import { nameOf, words } from './format.js';
import { failed, load, loadPast } from './load.js';
import { warming } from './markets.js';
import { ackFlags, cards, concerns, heading, story } from './news.js';
import { descendants } from './tree.js';

// top is the head of a view. Its facts are those that render shows, so that it is drawn again when they change.
const top = (tone, title, facts, render) => ({ tone, title, facts: [title, facts], render });

const missing = (what, why) => ({ top: top('waiting', `No such ${what} here`, why, () => heading(`No such ${what} here`, why)) });

export const unfetched = (title, what, error) =>
  ({ top: top('critical', title, error.message, () => [heading(title), failure(what, error)]) });

function verdictOn(subject, overview) {
  const title = `${subject.state}: ${nameOf(subject)}`, list = subject.concerns ?? [];
  return top(toneOf(subject), title, [subject.reason, list, ackFlags(overview)],
    () => [heading(title, !list.length && subject.reason), concerns(list, ackFlags(overview))]);
}

// asking adds to a query the lists that the reader wants whole.
export const asking = (query, choices) => [...Object.entries(query), ...listed(choices.all).map(name => ['all', name])];

// subjectOf picks the symbol and model to draw: the reader's, or else those in trouble.
function subjectOf(group, choices, alert, desk) {
  const symbols = group?.feeds?.map(f => f.symbol) ?? [], models = group?.models ?? [];
  const [largest] = Object.entries(desk?.figures.contributions ?? {}).sort((a, b) => b[1] - a[1])[0] ?? desk?.figures.symbols ?? [];
  const named = name => models.find(m => m.name === name);
  const model = named(choices.model) ?? named(alert?.model ?? desk?.figures.model) ??
    models.find(m => m.horizon === 'day' && !warming(m)) ?? models[0];
  // A summary begins with the symbol that leads its alert.
  const leading = alert?.symbols.find(s => alert.summary.startsWith(`${s} `));
  const symbol = [choices.symbol, leading, alert?.symbols[0], largest, symbols[0]].find(s => symbols.includes(s));
  return { portfolio: desk?.portfolio, symbol, symbols, model: model?.name, horizon: model?.horizon, models: models.map(m => m.name) };
}

// chartsOf fetches what the charts draw. A portfolio's have no market where it runs beside no group.
async function chartsOf(group, desk, alert, choices) {
  const error = [group, desk].find(failed);
  if (error) return error;
  const subject = subjectOf(group, choices, alert, desk), { symbol, model = '' } = subject;
  const query = { group: group?.group, symbol, model };
  const [year, detail] = await Promise.all([symbol && loadPast('year', query), model ? loadPast('detail', query) : undefined]);
  return [year, detail].find(failed) ?? { desk, year, detail, subject, episodes: [] };
}

const itemsOf = list => failed(list) ? [] : list.items;

async function everything(overview, { choices }) {
  const { news, headline, reason, portfolios } = overview;
  const rows = news.items.map(s => portfolios.find(p => p.group === s.group && p.portfolio === s.portfolio));
  const facts = [reason, news, rows.map(p => p && [p.day, p.var, p.supported, p.next]), ackFlags(overview)];
  const tone = news.total ? toneOf(news.items[0]) : overview.acknowledged.total ? 'waiting' : toneOf(overview);
  return {
    top: top(tone, headline, facts, () => [heading(headline, reason), cards(overview, ackFlags(overview))]),
    acknowledged: overview.acknowledged.total > 0 && overview.acknowledged,
    portfolios,
    // The portfolios that run beside no one group come as a group with no name.
    groups: overview.groups.filter(g => g.group),
    alerts: overview.groups.some(g => g.publishing) && await loadPast('alerts', asking({}, choices)),
  };
}

async function groupView(overview, { names: [name], choices }) {
  if (!name) return everything(overview, { choices });
  const row = overview.groups.find(g => g.group === name);
  if (!row) return missing('group', `this daemon has no group ${name}`);
  if (!row.publishing) return { top: verdictOn(row, overview) };
  // The charts mark every alert, so they are all asked for.
  const [group, alerts] = await Promise.all([load('group', { group: name }), loadPast('alerts', { group: name, all: 'alerts' })]);
  const view = { portfolios: overview.portfolios.filter(p => p.group === name), alerts };
  if (failed(group)) return { ...view, top: verdictOn(row, overview), group, charts: group };
  const charts = await chartsOf(group, null, group.concerns.find(c => c.alert)?.alert, choices);
  if (!failed(charts)) {
    const { symbol, model, horizon } = charts.subject;
    charts.episodes = itemsOf(alerts).filter(a => !a.portfolio && a.symbols.includes(symbol) && (a.model ?? model) === model);
    charts.range = horizon === 'day' ? 'month' : 'week';
  }
  return { ...view, top: verdictOn(group, overview), group, charts };
}

const owners = ({ group, portfolio }) => Promise.all([
  group ? load('group', { group }) : null,
  portfolio ? load('portfolio', { group, portfolio }) : null,
  loadPast('alerts', { group, portfolio: portfolio ?? '', all: 'alerts' }),
]);

async function portfolioView(overview, { names: [groupName, name], choices }) {
  const row = overview.portfolios.find(p => p.group === groupName && p.portfolio === name);
  if (!row) return missing('portfolio', `this daemon has no portfolio ${name ?? ''}`);
  if (!overview.groups.find(g => g.group === groupName).publishing) return { top: verdictOn(row, overview) };
  const [group, desk, alerts] = await owners(row), charts = await chartsOf(group, desk, null, choices);
  if (!failed(charts)) Object.assign(charts, { episodes: itemsOf(alerts), range: 'year' });
  const portfolios = descendants(overview.portfolios, row);
  return { top: verdictOn(failed(desk) ? row : desk, overview), desk, charts, portfolios, alerts };
}

async function alertView(overview, { names: [id], choices }) {
  const found = id ? await load('alerts', { id }) : { items: [] };
  if (failed(found)) return unfetched('The alert is not known', 'It', found);
  const [alert] = found.items;
  if (!alert) {
    return missing('alert', overview.groups.every(g => g.publishing) ? 'it may be over a year old, or of a group that is gone'
      : 'this daemon does not publish some groups now; try the page of one that does');
  }
  const gone = alert.portfolio && !overview.portfolios.some(p => p.group === alert.group && p.portfolio === alert.portfolio);
  const [group, desk, alerts] = await owners(gone ? { group: alert.group } : alert);
  const charts = await chartsOf(group, desk, alert, choices);
  if (!failed(charts)) Object.assign(charts, { subject: { ...charts.subject, alert }, range: 'alert' });
  const tone = alert.ended || alert.ack ? 'waiting' : alert.severity;
  return {
    top: top(tone, words(alert.kind), [alert, ackFlags(overview)], () => story(alert, ackFlags(overview))),
    desk: !alert.ended && desk, charts, records: alert.records, alerts,
  };
}

const views = new Map([['group', groupView], ['portfolio', portfolioView], ['alert', alertView]]);

export const viewAt = (place, overview) => (views.get(place.kind) ?? everything)(overview, place);
