// The access log: who read what through the API, and for which case.

import { h, textInput } from '../lib/dom.js';
import { accessColumns } from '../parts/event_columns.js';
import { byTime, pagedTable } from '../parts/list.js';
import { card, field, heading } from '../parts/parts.js';
import { periodPicker } from '../parts/period.js';
import { empty, load } from '../parts/states.js';

export function accessesPage({ query, remember }) {
  const list = h('div');
  const [reference, token] = ['for_case', 'by_token'].map((id) => textInput({ id, value: query.get(id), placeholder: 'Any', size: 14 }));
  const periods = periodPicker(query, show, { more: [field('Read for the case', reference), field('Read by the token', token)] });
  function show() {
    load(list, async () => {
      const [{ parameters, address }, filter] = [await periods.read(), { for_case: reference.value.trim(), by_token: token.value.trim() }];
      remember({ ...address, ...filter });
      return pagedTable({
        route: '/console/accesses', parameters: { ...parameters, ...filter }, key: 'events', columns: accessColumns(), steps: byTime,
        none: empty('No readings', 'None in the period matches.'),
      });
    });
  }
  show();
  return [heading('', 'Access log'), card('Readings, newest first', 'Reading this log is recorded too', periods.element, list)];
}
