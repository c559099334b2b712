// Stays as a timeline, as a table and as CSV.

import { getAll } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { csvOf, download, fileName } from '../lib/download.js';
import { count, country, duration, label, network } from '../lib/format.js';
import { exactTime, inZone } from '../lib/zone.js';
import { caveats, has } from './caveats.js';
import { byTime, localTable } from './list.js';
import { tell } from './news.js';
import { button, card, domainTag, namedNode, subscriberLink, tag, timeOf } from './parts.js';
import { empty } from './states.js';
import { timeline } from './timeline.js';

const maxStays = 5000;
const rowsShown = 10;

// stayColumns takes which of 'subscriber' and 'node' differ from row to row.
export const stayColumns = (...varying) => [
  { name: inZone('From'), cell: (s) => timeOf(s.from) },
  { name: 'Until', cell: (s) => (s.until ? timeOf(s.until) : tag('Still there', 'cs')) },
  { name: 'For', cell: (s) => s.until && h('span.whole', duration(Date.parse(s.until) - Date.parse(s.from))) },
  varying.includes('subscriber') && { name: 'Subscriber', cell: (s) => subscriberLink(s.imsi, s.from) },
  { name: 'Kind', cell: (s) => domainTag(s.domain) },
  varying.includes('node') && { name: 'Node', cell: (s) => namedNode(s.node, s.label, s.from) },
  varying.includes('node') && { name: 'Where', cell: (s) => (s.country ? country(s.country) : s.network && network(s.network)) },
  { name: 'Then', cell: (s) => s.ended && label(s.ended) },
].filter(Boolean);

const csvColumns = {
  imsi: (s) => s.imsi, domain: (s) => s.domain, node: (s) => s.node, country: (s) => s.country,
  from: (s) => exactTime(s.from), until: (s) => s.until && exactTime(s.until), ended: (s) => s.ended, observed: (s) => s.observed,
  plmn: (s) => s.plmn, name: (s) => s.label?.name, operator: (s) => s.label?.operator, place: (s) => s.label?.place,
};

// csvButton saves the stays that read resolves to. A file has no room for caveats, so
// one that would lack a register's part is not saved.
export function csvButton(subject, read) {
  const element = button('Download CSV', async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    try {
      const { stays, unanswered } = await read();
      if (unanswered) throw new Error(`The register ${unanswered[0].register} did not answer, so it would be incomplete.`);
      download(`${fileName('stays', subject)}.csv`, csvOf([Object.keys(csvColumns), ...stays.map((s) => Object.values(csvColumns).map((cell) => cell(s)))]));
    } catch (problem) {
      tell('The file was not saved', problem.message, { tone: 'bad' });
    }
    element.ariaBusy = null;
  });
  return element;
}

// stayCards resolves to {drawing, table, show, answer}: two cards, the function that moves
// the timeline's cursor, and what the register said. pick is told where the user moves it.
export async function stayCards({ route, parameters, subject, varying, pick, near }) {
  const answer = await getAll(route, parameters, 'stays', maxStays);
  const start = Date.parse(parameters.from) || undefined;
  // A stay that lasts touches all later time, but says nothing of it.
  const stays = start > answer.now ? [] : answer.stays;
  const to = Date.parse(parameters.to) || Infinity;
  const drawn = stays.length > 0 ? timeline(stays, { start, end: Math.min(to, endOf(answer)), reachesNow: to >= answer.now && !answer.next }, pick) : undefined;
  const explained = has(answer, 'never_seen') || start > answer.now;
  return {
    answer,
    show: (at) => drawn?.show(at),
    drawing: card('Timeline', drawn?.controls, caveats(answer, near),
      answer.next && h('p.note', `These are the first ${count(stays.length)} stays. A shorter period shows later ones, and the CSV has all.`),
      drawn?.element ?? (!explained && empty('No stays', 'No node served it in the period.'))),
    table: drawn && card('Stays', ['Newest first', csvButton(subject, async () => (answer.next ? getAll(route, parameters, 'stays') : answer))],
      await localTable(stays.toReversed(), { columns: stayColumns(...varying), steps: byTime }, rowsShown)),
  };
}

// endOf goes by the register's clock, which the browser's may not match. Captured
// stays, and a list that is cut short, end soon after their last change.
function endOf({ stays, next, now }) {
  const last = Math.max(...stays.map((s) => Date.parse(s.until ?? s.from)));
  if (next || stays.some((s) => s.observed)) return last + Math.max(1000, (last - Date.parse(stays[0].from)) / 10);
  return Math.max(last, now);
}
