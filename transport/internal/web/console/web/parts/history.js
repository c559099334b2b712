// The card with the events of one subscriber, number, card or device.

import { h } from '../lib/dom.js';
import { typePicker } from './event_filter.js';
import { byTime, pagedTable } from './list.js';
import { card } from './parts.js';
import { empty, load } from './states.js';

export function historyCard(route, parameters, columns) {
  const list = h('div');
  const types = typePicker('', show);
  function show() {
    load(list, async () => pagedTable({
      route, parameters: { ...parameters, type: await types.read() }, key: 'events', columns, steps: byTime,
      none: empty('No events', 'Nothing of that kind happened in the period.'),
    }));
  }
  show();
  return card('Events', 'Newest first', h('div.controls', types.element), list);
}
