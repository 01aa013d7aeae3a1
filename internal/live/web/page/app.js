// Draws the view at the page's address, and keeps it up to date. The daemon does all the judging.
import { choose, here, listed } from './address.js';
import { byId, failure, html, link, show } from './dom.js';
import { capital, count, moment, money } from './format.js';
import { failed, load, noteChanges } from './load.js';
import { feedList, groupTable, modelLine } from './markets.js';
import { alertTable, receiverList, recordTable } from './news.js';
import { arrive } from './place.js';
import { evidence } from './plots.js';
import { exceptions, figures, reasons } from './portfolio.js';
import { ranges, timeline } from './timeline.js';
import { tree } from './tree.js';
import { asking, unfetched, viewAt } from './views.js';

// part fills a section, or hides it if it has no facts. what names facts that could not be fetched.
function part(id, what, facts, render, ...more) {
  byId(id).closest('section').hidden = !facts || facts.length === 0;
  if (failed(facts)) show(id, facts.message, () => [failure(what, facts)]);
  else show(id, [facts, location.hash, ...more], () => facts ? render(facts) : []);
}

function controls(subject, range) {
  const menu = (id, names) => {
    const select = html('select', { id }, names.map(name => html('option', { value: name }, name)));
    select.value = subject[id];
    select.onchange = () => choose({ [id]: select.value });
    return names.length > 1 && html('label', {}, `${id} `, select);
  };
  const choice = name => {
    const button = html('button', { id: `range-${name}`, 'aria-pressed': name === range }, name);
    button.onclick = () => choose({ range: name });
    return button;
  };
  const names = [...subject.alert ? ['alert'] : [], ...Object.keys(ranges)];
  return [html('nav', { 'aria-label': 'Range' }, names.map(choice)), menu('symbol', subject.symbols), menu('model', subject.models)];
}

function showCharts(charts, choices) {
  const { subject, detail } = charts ?? {}, range = Object.hasOwn(ranges, choices.range) ? choices.range : charts?.range;
  part('controls', '', subject, () => controls(subject, range));
  part('evidence', '', detail, () => evidence(detail, subject.symbols));
  byId('detectors').open = choices.detectors === 'open';
  byId('charts').closest('section').hidden = !charts;
  const width = byId('charts').clientWidth;
  // Of a portfolio the charts have only its year, so the cursor stays while its other figures move.
  const facts = charts && !failed(charts) ? { ...charts, desk: charts.desk?.year } : charts;
  part('charts', 'The charts', facts, () => timeline(charts, range, width), width, charts?.desk?.listed);
}

// fewer cuts a list of alerts, which may have come whole for the charts' sake.
const fewer = ({ items, total }, choices) => ({ items: listed(choices.all).includes('alerts') ? items : items.slice(0, 25), total });

function draw(view, overview, choices) {
  const { top, desk, group } = view, fetched = !failed(desk) && desk;
  byId('verdict').className = top.tone;
  document.title = `${capital(top.title)} · pitwatch`;
  show('verdict', [top.facts, location.hash], top.render);
  part('receivers', '', overview.receivers, receiverList);
  part('acknowledged', '', view.acknowledged, list => alertTable('acknowledged', list));
  part('figures', "The portfolio's figures and its exceptions", desk, figures);
  part('reasons', '', fetched?.day && fetched, reasons);
  part('exceptions', '', fetched && [fetched.counts, fetched.listed, fetched.notes], () => exceptions(desk));
  part('records', '', view.records, records => [recordTable(records)]);
  part('portfolios', '', view.portfolios, list => tree(list, choices));
  part('groups', '', view.groups, groupTable);
  part('models', 'The models', group, () => group.models.map(modelLine));
  part('feeds', 'The feeds', group, () => feedList(group, overview.time), overview.time);
  part('alerts', 'The alerts', view.alerts, list => alertTable('alerts', fewer(list, choices)));
  showCharts(view.charts, choices);
  byId('skip').hidden = !view.alerts;
  if (document.activeElement !== byId('search')) byId('search').value = choices.search ?? '';
}

function showHeader(overview, place) {
  byId('daemon').textContent = failed(overview) ? '' : `${moment(overview.time)}; ${count(overview.quotes, 'quote')} read, ` +
    `${money(overview.dropped)} dropped, ${money(overview.lag)} waiting`;
  if (!place.kind) home = location.hash || '#/';
  show('back', [place.kind, home], () => [place.kind && link(home, '← Everything')]);
}

let home = '#/', latest = 0, redraw;

async function refresh() {
  const turn = ++latest, place = here(), overview = await load('overview', asking({}, place.choices));
  let view;
  if (failed(overview)) {
    view = unfetched('The daemon does not answer', 'Its state', overview);
  } else {
    noteChanges(overview);
    view = await viewAt(place, overview);
  }
  if (turn !== latest) return;
  if (!redraw) requestAnimationFrame(() => setTimeout(() => performance.mark('drawn')));
  redraw = () => {
    if (here().path !== place.path) return;
    showHeader(overview, place);
    draw(view, overview, here().choices);
  };
  redraw();
  arrive(place.path);
}

byId('detectors').firstElementChild.onclick = event => {
  event.preventDefault();
  choose({ detectors: byId('detectors').open ? '' : 'open' });
};
byId('search').oninput = () => choose({ search: byId('search').value });
byId('skip').onclick = () => (byId('alerts').querySelector('a') ?? byId('alerts')).focus();
addEventListener('keydown', event => {
  if (event.key !== '/' || event.target.matches('input, select') || !byId('search').checkVisibility()) return;
  event.preventDefault();
  byId('search').focus();
});
addEventListener('choice', () => {
  redraw?.();
  refresh();
});
addEventListener('hashchange', refresh);
addEventListener('resize', () => redraw?.());
const keepUp = () => refresh().finally(() => setTimeout(keepUp, 1000));
keepUp();
