// The list of subscribers.

import { path, Problem } from '../lib/api.js';
import { form, h, textInput } from '../lib/dom.js';
import { domains, phoneNumber } from '../lib/format.js';
import { isHLR, provisions, seesLocations } from '../lib/session.js';
import { pagedTable } from '../parts/list.js';
import { action, card, choice, domainTag, field, heading, identifier, nodeLink, profileHref, subscriberLink, tag } from '../parts/parts.js';
import { empty, load } from '../parts/states.js';

const imsiDigits = 15;

const servedBy = (s) => Object.entries(domains).filter(([domain, { node }]) => s[domain]?.[node] && !s[domain].purged)
  .map(([domain, { node }]) => h('span.served', domainTag(domain), nodeLink(s[domain][node])));

const columns = () => [
  { name: 'IMSI', cell: (s) => subscriberLink(s.imsi) },
  { name: 'MSISDN', cell: (s) => s.msisdn && identifier(phoneNumber(s.msisdn)) },
  { name: 'Profile', cell: (s) => s.profile && h('a', { href: profileHref(s.profile) }, s.profile) },
  {
    name: 'Status',
    cell: (s) => h('span.chips', s.status === 'operator_determined_barring' ? tag('Suspended', 'bad') : tag('In service', 'cs'), isHLR() && !s.has_keys && tag('No keys')),
  },
  seesLocations() && { name: 'Served by', kind: 'full', cell: servedBy },
  provisions() && { name: 'Actions', kind: 'action', cell: (s) => h('a', { href: path`#/edit-subscriber/${s.imsi}`, 'aria-label': `Edit ${s.imsi}` }, 'Edit') },
].filter(Boolean);

// filterOf asks for the IMSIs that begin with some digits as a range.
function filterOf(by, text) {
  if (!text || by !== 'imsi') return { [by]: text };
  const digits = text.replace(/[\s.-]/g, '');
  if (!/^\d{1,15}$/.test(digits)) throw new Problem(422, 'an IMSI has up to 15 digits, and nothing else');
  return { range: `${digits.padEnd(imsiDigits, '0')}-${digits.padEnd(imsiDigits, '9')}` };
}

export function subscribersPage({ query, remember }) {
  const list = h('div');
  const by = choice({ imsi: 'IMSI prefix', msisdn: 'MSISDN', iccid: 'ICCID' }, query.get('by'), undefined, { id: 'by' });
  const input = textInput({ id: 'find', type: 'search', value: query.get('q') });
  function show() {
    const text = input.value.trim();
    remember(text ? { by: by.value, q: text } : {});
    load(list, async () => pagedTable({
      route: '/subscribers', parameters: filterOf(by.value, text), key: 'subscribers', columns: columns(),
      none: text ? empty('No subscriber matches') : empty('No subscribers yet', provisions() && 'Add one, or import a SIM file.'),
    }));
  }
  show();
  return [
    heading('', 'Subscribers', provisions() && [action('Import a file', '#/import'), action('Add a subscriber', '#/add-subscriber', true)]),
    card('By IMSI', seesLocations() && 'Each page is recorded as a reading',
      form('form.controls', show, field('Find by', by), field('Digits', input), h('button', 'Find')), list),
  ];
}
