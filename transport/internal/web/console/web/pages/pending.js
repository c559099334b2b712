// Lists the operations that nodes have yet to acknowledge.

import { h } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { inZone } from '../lib/zone.js';
import { pagedTable } from '../parts/list.js';
import { button, card, domainTag, heading, nodeLink, subscriberLink, timeOf } from '../parts/parts.js';
import { empty, load } from '../parts/states.js';

export function pendingPage() {
  const columns = [
    { name: inZone('Since'), cell: (e) => (e.since ? timeOf(e.since) : 'Expired') },
    { name: 'Subscriber', cell: (e) => (e.imsi ? subscriberLink(e.imsi) : 'All') },
    { name: 'Operation', cell: (e) => [label(e.operation), e.cancel && h('span.note', ` (${label(e.cancel).toLowerCase()})`)] },
    { name: 'For', cell: (e) => h('span.served', domainTag(e.domain), nodeLink(e.node)) },
  ];
  const list = h('div');
  const show = () => load(list, () => pagedTable({
    route: '/console/pending', key: 'pending', columns,
    none: empty('Nothing is pending', 'No operation is waiting for a node to acknowledge it.'),
  }));
  show();
  return [heading('', 'Pending operations', button('Refresh', show)), card('Yet to be acknowledged', 'Each is tried again until it succeeds or is given up', list)];
}
