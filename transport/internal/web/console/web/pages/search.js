// Finds what an identifier names. Fifteen digits may be an IMSI, a number, a
// device or a node, so each that fits is tried.

import { allNodes, get, path, queryOf } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { count, describeNode, phoneNumber } from '../lib/format.js';
import { seesLocations } from '../lib/session.js';
import { card, heading, holderHref, nodeHref, nodeLink, subscriberHref, table } from '../parts/parts.js';
import { empty, loaded } from '../parts/states.js';
import { matches as nodeMatches } from './nodes.js';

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
    may('msisdn', 'tel') && /^((00)?[1-9]\d{0,15}|\d{1,8})$/.test(digits) && orNone(byHolder('msisdn', text, 'number')),
    may('imei') && /^\d{14,16}$/.test(digits) && seesLocations() && orNone(byHolder('imei', text, 'device')),
    may('iccid') && (kind || /^\d{17,22}$/.test(digits)) && orNone(byHolder('iccid', text, 'SIM card')),
    seesLocations() && byNode(/^\d+$/.test(digits) ? digits : text),
  ])).filter(Boolean).flat();

  if (matches.length === 1 && matches[0].exact && !signal.aborted) location.replace(matches[0].href);
  if (matches.length === 0) {
    const near = seesLocations() && await nearMatch(/^\d+$/.test(digits) ? digits : text);
    const byPrefix = /^\d{1,14}$/.test(digits) && [' For the first digits of an IMSI, ', h('a', { href: `#/subscribers${queryOf({ q: digits })}` }, 'list the subscribers'), '.'];
    return seesLocations()
      ? empty('Nothing matches', near && ['Did you mean ', near, '? '], 'The register has never seen that IMSI, number, card or device. A node that holds nobody now may still have a past: ',
        h('a', { href: nodeHref(/^\d+$/.test(digits) ? digits : text) }, 'open it as a node'), '.', byPrefix)
      : empty('Nothing matches', 'This role can search by a whole IMSI, MSISDN or ICCID, and not by device or node.', byPrefix);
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

// byHolder leads those who see the past to the page of the number, card or device itself,
// since a subscriber's page would show times at which it had another.
async function byHolder(kind, text, noun) {
  const held = { [kind]: text };
  if (!seesLocations()) return (await get('/subscribers', held)).subscribers.map((s) => subscriber(s.imsi, `The subscriber who has this ${noun}`, true));
  const { held: plain, holders, partial } = await get('/console/holders', held);
  const elsewhere = async () => (await Promise.all([get('/subscribers', held), get('/stays', { ...held, limit: 1 })])).some((page) => (page.subscribers ?? page.stays).length > 0 || page.unanswered);
  return (holders.length > 0 || (partial && await elsewhere()))
    && { name: kind === 'msisdn' ? phoneNumber(plain) : plain, href: holderHref(kind, plain), why: `A ${noun}, and who had it when`, exact: true };
}

// nearMatch links to a number or a node that differs little from the text.
async function nearMatch(text) {
  const similar = async (...question) => (await orNone(get(...question)))?.uncertain?.find((u) => u.similar)?.similar;
  const number = /^\d+$/.test(text) && await similar('/stays', { msisdn: text, limit: 1 });
  if (number) return h('a.id', { href: holderHref('msisdn', number) }, phoneNumber(number));
  const node = !/^\.+$/.test(text) && await similar(path`/nodes/${text}/subscribers`, { state: 'serving', limit: 1 });
  return node && nodeLink(node);
}

async function byNode(text) {
  const found = new Map((await allNodes()).nodes.filter((n) => nodeMatches(n, text)).map((n) => [n.node, n]));
  return [...found.values()].map(({ node, label }) => ({
    name: node, href: nodeHref(node), why: label ? `A node: ${describeNode(label)}` : 'A node',
    exact: [text, `ipa:${text}`].includes(node), // some GSUP names are kept with that mark
  }));
}
