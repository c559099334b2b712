// The columns of events. Their words are the register's.

import { h } from './dom.js';
import { label, sentence } from './format.js';
import { subscriberLink, timeOf } from './parts.js';

const toneOf = (type) => (type === 'ScreeningHit' ? 'bad' : /Refused|Abandoned|Failed|Withheld/.test(type) ? 'warn' : type === 'LocationUpdated' ? 'cs' : 'plain');

// An access is told by its route's name, which keeps its spelling.
const wordsOf = (e) => (e.type === 'Accessed' ? e.words : sentence(e.words ?? label(e.type)));

export const eventWords = (e) => h('span.event', { 'data-tone': toneOf(e.type), title: `${e.type}, event ${e.seq}` }, wordsOf(e));

const interfaces = { map: 'MAP', gsup: 'GSUP', api: 'API', capture: 'Capture', internal: 'The register' };

export const when = { name: 'Time (UTC)', cell: (e) => timeOf(e.at) };
export const who = { name: 'Subscriber', cell: (e) => e.imsi && subscriberLink(e.imsi) };
export const what = { name: 'What happened', kind: 'wide', cell: eventWords };
export const by = {
  name: 'By',
  cell: ({ origin: o = {}, register }) => h('span.origin', interfaces[o.interface] ?? o.interface, ' ', h('span.id', o.title ?? o.token), register && ` at ${register}`),
};
