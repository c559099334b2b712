// The columns of events. Their words are the register's.

import { h } from '../lib/dom.js';
import { describeNode, label, sentence } from '../lib/format.js';
import { inZone, retell } from '../lib/zone.js';
import { subscriberLink, timeOf } from './parts.js';

const toneOf = (type) => (type === 'ScreeningHit' ? 'bad' : /Refused|Abandoned|Failed|Withheld/.test(type) ? 'warn' : type === 'LocationUpdated' ? 'cs' : 'plain');

// A reading's sentence begins with the name of a token, which keeps its spelling.
const wordsOf = (e) => (e.type === 'Accessed' ? retell(e.words) : sentence(retell(e.words ?? label(e.type))));

export const eventWords = (e) => h('span.event', { 'data-tone': toneOf(e.type), title: `${e.type}, event ${e.seq}` },
  h('span', wordsOf(e), e.node_label && h('small.under', describeNode(e.node_label))));

const interfaces = { map: 'MAP', gsup: 'GSUP', diameter: 'Diameter', api: 'API', ctrl: 'CTRL', capture: 'Capture', internal: 'The register' };

export const when = () => ({ name: inZone('Time'), cell: (e) => timeOf(e.at) });
export const who = { name: 'Subscriber', cell: (e) => e.imsi && subscriberLink(e.imsi) };
export const what = { name: 'What happened', kind: 'wide', cell: eventWords };
export const by = {
  name: 'By',
  cell: ({ origin: o = {}, register }) => h('span.origin', interfaces[o.interface] ?? o.interface, ' ', h('span.id', o.title ?? o.token), register && ` at ${register}`),
};

export const accessColumns = () => [when(), what, by, { name: 'Case', cell: (e) => e.case }];
