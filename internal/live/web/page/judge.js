// The answer for a group, a portfolio and the whole daemon: a state, its tone, and why.
import { count, percent, words } from './dom.js';
import { about } from './kinds.js';

export const warming = model => model.seen < model.needed;
const blinds = a => about[a.kind]?.blind;
const kinds = alerts => [...new Set(alerts.map(a => words(a.kind)))].join(', ');
const answer = (state, tone, why, standing = []) => ({ state, tone, why, standing });

function unseen(daemon, group) {
  if (!daemon.ready) return answer('blind', 'critical', `The daemon is not ready: ${daemon.problem}.`);
  if (!group.publishing) return answer('standing by', 'waiting', 'Another daemon publishes this group; its page has the answer and the history.');
  return null;
}

export function troubled(standing) {
  if (!standing.length) return null;
  const tone = standing.some(a => a.severity === 'critical') ? 'critical' : 'warning';
  return answer(standing.every(blinds) ? 'blind' : 'at fault', tone, kinds(standing), standing);
}

export function judgeGroup(daemon, group) {
  const known = unseen(daemon, group) ?? troubled((group.standing ?? []).filter(a => !a.portfolio));
  if (known) return known;
  const watching = group.models.filter(m => m.alerts && !warming(m)), waiting = group.models.filter(warming);
  if (!watching.length ? !group.clock : !daemon.quotes && group.clock) {
    return answer('blind', 'waiting', `No quotes yet: nothing usable has come from ${daemon.broker} since the daemon started.`);
  }
  if (!watching.length) {
    return waiting.length ? answer('warming', 'waiting', 'No model can raise an alert yet.') : answer('alerts off', 'waiting', 'Every model is scored, and none alerts.');
  }
  const still = waiting.length ? ` Still warming up: ${waiting.map(m => m.name).join(', ')}.` : '';
  return answer('sound', 'good', `Nothing says that ${watching.map(m => m.name).join(' or ')} has stopped describing the market.${still}`);
}

// leftOut says what a portfolio's P&L lacks, or has only old prices for.
export function leftOut(p) {
  const part = (what, names, share) => names && `${what} ${names.join(', ')}${share === undefined ? '' : ` (${percent(share, 1)} of the gross value)`}`;
  return [
    part('no price for', p.unpriced, p.unpriced_share),
    part('stale prices from', p.stale_groups, p.stale_share),
    part('no holdings from', p.silent_children),
  ].filter(Boolean);
}

export function judgePortfolio(daemon, group, p) {
  // A portfolio that runs beside no one group may have its prices from any.
  const markets = group.group ? [group] : daemon.groups;
  const unfed = markets.flatMap(g => g.standing ?? []).filter(a => a.kind.startsWith('feed_') && a.symbols.some(symbol => p.symbols.includes(symbol)));
  const own = (group.standing ?? []).filter(a => a.portfolio === p.portfolio);
  const known = unseen(daemon, group) ?? troubled([...own, ...unfed]);
  if (known) return known;
  if (p.stale_groups || p.silent_children) return answer('blind', 'warning', `Part of it cannot be seen: ${leftOut(p).join('; ')}.`);
  return p.state === 'waiting' ? answer('warming', 'waiting', 'No VaR has been judged yet.') : answer('sound', 'good', 'Nothing says that its VaR is wrong.');
}

const order = ['at fault', 'blind', 'warming', 'sound', 'alerts off', 'standing by'];
export const worstFirst = (a, b) => order.indexOf(a.state) - order.indexOf(b.state) || (b.tone === 'critical') - (a.tone === 'critical');

// judgeAll sums up the answers, which come worst first.
export function judgeAll(daemon, portfolios, groups) {
  if (!daemon.ready) return { tone: 'critical', headline: 'Not monitoring', why: unseen(daemon).why };
  const [worst] = [...portfolios, ...groups].sort(worstFirst);
  const lists = [[portfolios, 'portfolio'], [groups, 'group']].filter(([list]) => list.length);
  const having = (list, state) => list.filter(a => a.state === state);
  const subjects = lists.filter(([list]) => having(list, worst.state).length).map(([list, thing]) => {
    const those = having(list, worst.state);
    if (those.length === 1) return `${thing} ${those[0].name}`;
    return `${those.length < list.length ? `${those.length} of` : 'all'} ${count(list.length, thing)}`;
  });
  const tally = ([list, thing]) => `${count(list.length, thing)}: ${order.filter(s => having(list, s).length).map(s => `${having(list, s).length} ${s}`).join(', ')}.`;
  // Money comes before models. Where no alert gives the reason, the worst answer does.
  const standing = daemon.groups.flatMap(g => g.standing ?? []).sort((a, b) => !a.portfolio - !b.portfolio);
  const reason = worst.standing.length || worst.state === 'sound' ? [] : [worst.why];
  return { tone: worst.tone, headline: `${worst.state}: ${subjects.join(', and ')}`, why: [...reason, ...lists.map(tally)].join(' '), standing };
}
