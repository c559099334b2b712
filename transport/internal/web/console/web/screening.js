// Lists the operations that broke a screening rule.

import { h } from './dom.js';
import { by, what, when, who } from './events.js';
import { label } from './format.js';
import { pagedTable } from './list.js';
import { button, card, heading, tag } from './parts.js';
import { empty, load } from './states.js';

export function screeningPage() {
  const list = h('div');
  const show = () => load(list, () => pagedTable({
    route: '/console/events', parameters: { type: 'ScreeningHit' }, key: 'events',
    columns: [when, who, { name: 'Rule', cell: (e) => tag(label(e.rule)) }, what, by],
    none: empty('No hits', 'No operation on a known subscriber has broken a screening rule.'),
  }));
  show();
  return [heading('', 'Screening hits', button('Refresh', show)), card('Operations that broke a rule', 'Newest first', list)];
}
