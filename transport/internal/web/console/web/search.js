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
  // The register reads numbers, cards and devices in all their spellings. This only decides which to try.
  const [, kind, value] = text.normalize('NFKC').trim().match(/^'?(imsi|msisdn|tel|imei|iccid)?(?:sv)?[-: ]*(.*)$/is);
  const digits = value.replace(/^\+|f$|[\s\p{Pd}\p{Cf}().,'’/_]/giu, '');
  const may = (...kinds) => (kind ? kinds.includes(kind.toLowerCase()) : kinds.includes('tel') || !value.startsWith('+'));
  const matches = (await Promise.all([
    may('imsi') && /^\d{6,15}$/.test(digits) && byIMSI(digits),
    may('msisdn', 'tel') && /^((00)?[1-9]\d{0,15}|\d{1,8})$/.test(digits) && orNone(byHolder({ msisdn: text }, 'number')),
    may('imei') && /^\d{14,16}$/.test(digits) && seesLocations() && orNone(byHolder({ imei: text }, 'device')),
    may('iccid') && (kind || /^\d{17,22}$/.test(digits)) && orNone(byHolder({ iccid: text }, 'SIM card')),
    seesLocations() && byNode(/^\d+$/.test(digits) ? digits : text),
  ])).filter(Boolean).flat();

  if (matches.length === 1 && matches[0].exact && !signal.aborted) location.replace(matches[0].href);
  if (matches.length === 0) {
    return seesLocations()
      ? empty('Nothing matches', 'An IMSI, a number or an IMEI must be whole. A node that holds nobody now may still have a past: ',
        h('a', { href: nodeHref(text) }, 'open it as a node'), '.')
      : empty('Nothing matches', 'This role can search by a whole IMSI, MSISDN or ICCID, and not by device or node.');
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

// orNone takes it for an answer that there is no such thing, or that the text cannot name one.
const orNone = (asking) => asking.catch((problem) => {
  if (problem.field === 'case' || ![404, 422].includes(problem.status)) throw problem;
});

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
