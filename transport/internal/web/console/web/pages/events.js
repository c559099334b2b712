// Lists everyone's events, and the operations that broke a screening rule.

import { h } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { by, what, when, who } from '../parts/event_columns.js';
import { typePicker } from '../parts/event_filter.js';
import { byTime, pagedTable } from '../parts/list.js';
import { card, heading, tag } from '../parts/parts.js';
import { periodPicker } from '../parts/period.js';
import { empty, load } from '../parts/states.js';

export function eventsPage({ query, remember }) {
  const list = h('div');
  const types = typePicker(query.get('type'), show);
  const periods = periodPicker(query, show, { more: types.element });
  function show() {
    load(list, async () => {
      const [{ parameters, address }, type] = await Promise.all([periods.read(), types.read()]);
      remember({ ...address, type: types.chosen() });
      return pagedTable({
        route: '/console/events', parameters: { ...parameters, type }, key: 'events', columns: [when(), who, what, by], steps: byTime,
        none: empty('No events', 'The register recorded none of that kind in the period.'),
      });
    });
  }
  show();
  return [heading('', 'Events'), card('Newest first', 'Each page is recorded as a reading', periods.element, list)];
}

export function screeningPage({ query, remember }) {
  const list = h('div');
  const periods = periodPicker(query, show);
  function show() {
    load(list, async () => {
      const { parameters, address } = await periods.read();
      remember(address);
      return pagedTable({
        route: '/console/events', parameters: { ...parameters, type: 'ScreeningHit' }, key: 'events', steps: byTime,
        columns: [when(), who, { name: 'Rule', cell: (e) => tag(label(e.rule)) }, what, by],
        none: empty('No hits', 'No operation on a known subscriber broke a screening rule in the period.'),
      });
    });
  }
  show();
  return [heading('', 'Screening hits'), card('Operations that broke a rule', 'Newest first', periods.element, list)];
}
