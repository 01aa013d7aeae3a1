// A view says what each part of the page holds at an address.
import { address } from './address.js';
import { about } from './kinds.js';
import { html, minute, words } from './dom.js';
import { judgeAll, judgeGroup, judgePortfolio, warming, worstFirst } from './judge.js';
import { link } from './tables.js';

const portfoliosOf = (daemon, group) => (group.portfolios ?? []).map(p => ({ ...judgePortfolio(daemon, group, p), group: group.group, name: p.portfolio, figures: p }));
const missing = (what, why) => ({ verdict: { tone: 'waiting', headline: `No such ${what} here`, why } });

// subjectOf picks the symbol and model to draw: the reader's, or else those in trouble.
function subjectOf(group, choices, alert, portfolio) {
  const symbols = (group.feeds ?? []).map(f => f.symbol), models = group.models ?? [];
  const largest = portfolio?.symbols[portfolio.shares?.indexOf(Math.max(...portfolio.shares)) ?? 0];
  const named = name => models.find(m => m.name === name);
  const model = named(choices.model) ?? named(alert?.model ?? portfolio?.model) ?? models.find(m => m.horizon === 'day' && !warming(m)) ?? models[0];
  // A summary begins with the symbol that leads its alert.
  const leading = alert?.symbols.find(s => alert.summary.startsWith(`${s} `));
  const symbol = [choices.symbol, leading, alert?.symbols[0], largest, symbols[0]].find(s => symbols.includes(s));
  return { group: group.group, portfolio: portfolio?.portfolio, symbol, symbols, model: model?.name, horizon: model?.horizon, models: models.map(m => m.name) };
}

function overview(daemon, episodes) {
  const portfolios = daemon.groups.flatMap(g => portfoliosOf(daemon, g)).sort(worstFirst);
  // The portfolios that run beside no one group come as a group with no name.
  const groups = daemon.groups.filter(g => g.group).map(g => ({ ...judgeGroup(daemon, g), name: g.group })).sort(worstFirst);
  return { verdict: judgeAll(daemon, portfolios, groups), portfolios, groups, episodes: daemon.groups.some(g => g.publishing) && episodes };
}

function groupView(daemon, episodes, { names: [name], choices }) {
  if (!name) return overview(daemon, episodes);
  const group = daemon.groups.find(g => g.group === name);
  if (!group) return missing('group', `This daemon has no group ${name}.`);
  const answer = judgeGroup(daemon, group), verdict = { ...answer, headline: `${answer.state}: group ${name}` };
  if (!group.publishing) return { verdict };
  const subject = subjectOf(group, choices, answer.standing[0]), own = episodes.filter(a => a.group === name);
  const marked = own.filter(a => !a.portfolio && a.symbols.includes(subject.symbol) && (a.model ?? subject.model) === subject.model);
  return { verdict, group, subject, marked, range: subject.horizon === 'day' ? 'month' : 'week', portfolios: portfoliosOf(daemon, group).sort(worstFirst), episodes: own };
}

function portfolioView(daemon, episodes, { names: [groupName, name], choices }) {
  const group = daemon.groups.find(g => g.group === groupName), answer = group && portfoliosOf(daemon, group).find(p => p.name === name);
  if (!answer) return missing('portfolio', `This daemon has no portfolio ${name ?? ''}.`);
  const verdict = { ...answer, headline: `${answer.state}: portfolio ${name}` };
  if (!group.publishing) return { verdict };
  const own = episodes.filter(a => a.group === groupName && a.portfolio === name);
  const all = daemon.groups.flatMap(g => portfoliosOf(daemon, g)), children = all.filter(p => p.figures.parent === name).sort(worstFirst);
  return { verdict, figures: answer.figures, portfolios: children, subject: subjectOf(group, choices, null, answer.figures), marked: own, range: 'year', episodes: own };
}

function alertView(daemon, episodes, { names: [id], choices }) {
  const alert = episodes.find(a => a.id === id), group = daemon.groups.find(g => g.group === alert?.group);
  if (!group) {
    return missing('alert', daemon.groups.every(g => g.publishing) ? 'It may be over a year old, or of a group that is gone.' : 'This daemon stands by for some groups. Try the page of the one that publishes them.');
  }
  const owner = alert.portfolio ? link(address('portfolio', alert.group, alert.portfolio), `portfolio ${alert.portfolio}`) : link(address('group', alert.group), `group ${alert.group}`);
  const life = `${alert.severity}, of `, times = `. Began about ${minute(alert.since)}, fired ${minute(alert.fired)}, ${alert.ended ? `resolved ${minute(alert.ended)}` : 'still stands'} (UTC).`;
  return {
    verdict: {
      tone: alert.ended ? 'waiting' : alert.severity, headline: `${words(alert.kind)}${alert.ended ? ', now over' : ''}`, why: `${alert.summary}.`, alert,
      more: [html('p', { id: 'advice' }, html('strong', {}, 'What to do: '), about[alert.kind]?.advice), html('p', { class: 'note sentence' }, life, owner, times)],
    },
    subject: { ...subjectOf(group, choices, alert, group.portfolios?.find(p => p.portfolio === alert.portfolio)), alert }, marked: [], range: 'alert',
    episodes: episodes.filter(a => a.group === alert.group && a.portfolio === alert.portfolio),
  };
}

const views = new Map([['group', groupView], ['portfolio', portfolioView], ['alert', alertView]]);

export const viewAt = (place, daemon, episodes) => (views.get(place.kind) ?? overview)(daemon, episodes, place);
