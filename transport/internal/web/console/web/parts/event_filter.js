// The control that picks which events a list shows.

import { get } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { choice, field } from './parts.js';

// A kind takes the types whose names match, so a new type falls into place.
const kinds = {
  moves: ['Moves and purges', /^LocationUpdated$|Purged|Deregistered|Cancelled$/],
  changes: ['Changes to subscriptions', /^Subscri(berProvisioned|ptionChanged|berWithdrawn)$|^KeysChanged|^ICCID|^Profile/],
  trouble: ['Refusals and failures', /Refused|Failed|Abandoned|NotAccepted|ScreeningHit/],
};

// typePicker returns {element, read()}. read resolves to the API's parameter `type`.
export function typePicker(chosen, pick) {
  const select = choice({ '': 'All events', ...Object.fromEntries(Object.entries(kinds).map(([kind, [name]]) => [kind, name])) }, chosen, pick, { id: 'type' });
  let types;
  async function read() {
    if (!types) {
      const known = (await get('/console/terms')).event_types.filter((type) => type !== 'Accessed');
      if (!types) select.append(h('optgroup', { label: 'One type' }, known.map((type) => h('option', { value: type, selected: type === chosen }, label(type)))));
      types = known;
    }
    return select.value in kinds ? types.filter((type) => kinds[select.value][1].test(type)).join() : select.value;
  }
  return { element: field('Kind', select), read, chosen: () => select.value };
}
