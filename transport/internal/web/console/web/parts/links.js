// The signalling: each association and GSUP node, and what cannot be reached.

import { h } from '../lib/dom.js';
import { duration, label, sentence } from '../lib/format.js';
import { zoned } from '../lib/zone.js';
import { card, table, tag, timeOf } from './parts.js';

const tones = { active: 'cs', inactive: 'plain', silent: 'bad', down: 'bad', connecting: 'bad' };

const columns = [
  { name: 'Link', cell: (l) => h('span.id', l.name) },
  { name: 'Protocol', cell: (l) => l.protocol.toUpperCase() },
  { name: 'State', cell: (l) => tag(label(l.state), tones[l.state]) },
  { name: 'For', cell: (l) => timeOf(l.since, (since) => duration(Math.max(Date.now() - Date.parse(since), 0))) },
  { name: 'Last error', kind: 'wide', cell: (l) => l.last_error && `${sentence(l.last_error)}, at ${zoned(l.last_error_time)}` },
];

const unreachableNotice = (d) => h('div.notice', { 'data-tone': 'bad' }, h('div',
  h('strong', `Point code ${d.point_code}${d.subsystem ? `, subsystem ${d.subsystem},` : ''} is unreachable`),
  h('p', `${sentence(d.reason)}.`)));

export const links = ({ links: all = [], unreachable = [] }) =>
  all.length + unreachable.length > 0 && card('Signalling', '', unreachable.map(unreachableNotice), all.length > 0 && table(columns, all));
