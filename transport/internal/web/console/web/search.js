// Finds what an identifier names. Fifteen digits may be an IMSI, a number, a
// device or a node, so each that fits is tried.

import { allNodes, get, path } from './api.js';
import { h } from './dom.js';
import { count } from './format.js';
import { card, heading, nodeHref, subscriberHref, table } from './parts.js';
import { seesLocations } from './session.js';
import { empty, loaded } from './states.js';

const maxMatches = 100;

export function searchPage({ query, signal }) {
  const text = query.get('q') ?? '';
  return [heading('Search', text || 'Nothing to search for'), text && card('Matches', '', loaded(() => results(text, signal)))];
}

async function results(text, signal) {
  const digits = text.replace(/^\+|[\s().-]/g, '');
  const number = text.startsWith('+');
  const matches = (await Promise.all([
    !number && /^\d{6,15}$/.test(digits) && byIMSI(digits),
    /^[1-9]\d{0,14}$/.test(digits) && byHolder({ msisdn: digits }, 'number'),
    !number && /^\d{14,16}$/.test(digits) && seesLocations() && byHolder({ imei: digits }, 'device'),
    seesLocations() && byNode(/^\d+$/.test(digits) ? digits : text),
  ])).filter(Boolean).flat();

  if (matches.length === 1 && matches[0].exact && !signal.aborted) location.replace(matches[0].href);
  if (matches.length === 0) {
    return seesLocations()
      ? empty('Nothing matches', 'An IMSI, a number or an IMEI must be whole. A node that holds nobody now may still have a past: ',
        h('a', { href: nodeHref(text) }, 'open it as a node'), '.')
      : empty('Nothing matches', 'This role can search by a whole IMSI or MSISDN, and not by device or node.');
  }
  return [
    table([
      { name: 'Match', cell: (m) => h('a.id', { href: m.href }, m.name) },
      { name: 'What it is', kind: 'wide', cell: (m) => m.why },
    ], matches.slice(0, maxMatches)),
    matches.length > maxMatches && h('p.note', `The first ${maxMatches} of ${count(matches.length)}.`),
  ];
}

const subscriber = (imsi, why, exact) => ({ name: imsi, href: subscriberHref(imsi), why, exact });

// orNone takes 404 for an answer.
const orNone = (asking) => asking.catch((problem) => (problem.status === 404 ? undefined : Promise.reject(problem)));

async function byIMSI(imsi) {
  // A history outlives its subscription.
  const found = await orNone(seesLocations() ? get(path`/subscribers/${imsi}/history`, { limit: 1 }) : get(path`/subscribers/${imsi}`));
  return found && subscriber(imsi, 'The subscriber with this IMSI', true);
}

async function byHolder(held, noun) {
  const [now, past] = await Promise.all([get('/subscribers', held), seesLocations() && get('/stays', { ...held, limit: 1000 })]);
  const holders = now.subscribers.map((s) => s.imsi);
  const earlier = new Set(past.stays?.map((stay) => stay.imsi).filter((imsi) => !holders.includes(imsi)));
  return [
    ...holders.map((imsi) => subscriber(imsi, `A subscriber who has this ${noun}`, true)),
    ...[...earlier].map((imsi) => subscriber(imsi, `A subscriber who had this ${noun} earlier`, false)),
  ];
}

async function byNode(text) {
  const names = new Set((await allNodes()).nodes.map((n) => n.node).filter((name) => name.toLowerCase().includes(text.toLowerCase())));
  return [...names].map((name) => ({ name, href: nodeHref(name), why: 'A node', exact: [text, `ipa:${text}`].includes(name) })); // some GSUP names are kept with that mark
}
