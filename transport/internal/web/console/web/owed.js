// Lists the operations that nodes have yet to acknowledge.

import { h } from './dom.js';
import { label } from './format.js';
import { pagedTable } from './list.js';
import { button, card, domainTag, heading, nodeLink, subscriberLink, timeOf } from './parts.js';
import { empty, load } from './states.js';

const columns = [
  { name: 'Since (UTC)', cell: (e) => (e.since ? timeOf(e.since) : 'Expired') },
  { name: 'Subscriber', cell: (e) => (e.imsi ? subscriberLink(e.imsi) : 'All') },
  { name: 'Operation', cell: (e) => [label(e.operation), e.cancel && h('span.note', ` (${label(e.cancel).toLowerCase()})`)] },
  { name: 'Owed to', cell: (e) => [domainTag(e.domain), ' ', nodeLink(e.node)] },
];

export function owedPage() {
  const list = h('div');
  const show = () => load(list, () => pagedTable({
    route: '/console/owed', key: 'owed', columns,
    none: empty('Nothing is owed', 'No operation is waiting for a node to acknowledge it.'),
  }));
  show();
  return [heading('', 'Owed operations', button('Refresh', show)), card('Yet to be acknowledged', 'Each is tried again until it succeeds or is given up', list)];
}
