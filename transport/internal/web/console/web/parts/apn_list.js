// The control for a profile's APNs. Each has a name and a type, and the rest as JSON.

import { h, textInput } from '../lib/dom.js';
import { jsonObject } from './forms.js';
import { button, choice, field } from './parts.js';

const types = { ipv4: 'IPv4', ipv6: 'IPv6', ipv4v6: 'IPv4 and IPv6', ppp: 'PPP' };

// apnList keeps each APN's context identifier when an earlier one is removed, so that
// the nodes are not told that the others have changed.
export function apnList(name, given) {
  let rows = [];
  const list = h('div.stack');
  const add = button('Add an APN', () => {
    let id = 1;
    while (rows.some((row) => row.id === id)) id++;
    append({ id }).name.focus();
  });

  function append({ id, name: apn, type = 'ipv4', ...rest }) {
    const row = {
      id,
      name: textInput({ value: apn, required: true, placeholder: 'internet, or * for any' }),
      type: choice({ [type]: type, ...types }, type),
      rest: textInput({ class: 'id', value: Object.keys(rest).length > 0 ? JSON.stringify(rest) : '', placeholder: '{"default": true, "qci": 9}' }),
    };
    const remove = button('Remove', () => {
      rows = rows.filter((other) => other !== row);
      row.element.remove();
      number();
      add.focus();
      add.dispatchEvent(new Event('input', { bubbles: true }));
    });
    row.element = h('div.apn', { role: 'group' }, field('Name', row.name), field('Type', row.type), field('More, as JSON', row.rest), remove);
    rows.push(row);
    list.append(row.element);
    number();
    return row;
  }

  // number names the controls as the register names their fields.
  function number() {
    rows.forEach((row, i) => {
      [row.name.name, row.type.name, row.rest.name] = [`${name}[${i}].name`, `${name}[${i}].type`, `${name}[${i}]`];
      row.element.ariaLabel = `APN ${i + 1}`;
    });
  }

  (given ?? []).forEach((apn, i) => append({ id: i + 1, ...apn }));
  return {
    element: h('fieldset.stack', { name }, h('legend', 'Access point names'), list, h('div', add)),
    read: () => rows.map((row, i) => ({ ...(row.id !== i + 1 && { id: row.id }), ...jsonObject(row.rest), name: row.name.value.trim(), type: row.type.value })),
  };
}
