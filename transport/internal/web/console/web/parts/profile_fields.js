// The part of a form that has a profile's fields. The common ones have controls, and all
// others are in one box as JSON, so that no field is lost, a new one neither.

import { Problem } from '../lib/api.js';
import { h, textInput } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { apnList } from './apn_list.js';
import { group, jsonObject } from './forms.js';
import { choice, field } from './parts.js';

// A control is {element, read()}. It reads back the value that it was given until that
// is edited, also one that it does not offer.
const withGiven = (options, given) => ({ ...options, ...Object.fromEntries(given.filter((v) => !(v in options)).map((v) => [v, label(v)])) });

const oneOf = (title, options) => (name, given) => {
  const select = choice(withGiven(options, [given].filter(Boolean)), given, undefined, { name });
  return { element: field(title, select), read: () => select.value };
};

const tick = (text, checked, attributes) => h('label.tick', h('input', { type: 'checkbox', checked: Boolean(checked), ...attributes }), text);

// `none` is the value without any tick: an empty list where leaving it out means a default.
const someOf = (title, options, none) => (name, list) => {
  const given = list ?? [];
  const element = h('fieldset.ticks', { name }, h('legend', title),
    Object.entries(withGiven(options, given)).map(([value, text]) => tick(text, given.includes(value), { value })));
  function read() {
    const ticked = [...element.querySelectorAll(':checked')].map((box) => box.value);
    return ticked.length > 0 ? [...new Set([...given.filter((v) => ticked.includes(v)), ...ticked])] : none;
  }
  return { element, read };
};

// prefixesIn lets blanks group digits only after a plus: 99902 99903 may be one network or two.
function prefixesIn(input) {
  const prefixes = input.value.split(/[,;]|(?=\+)/).map((prefix) => prefix.trim()).filter(Boolean);
  if (prefixes.some((prefix) => /^[^+].*\s/.test(prefix))) throw new Problem(422, 'put commas between networks, and no blanks within one', input.name);
  return prefixes.map((prefix) => prefix.replace(/^\+|\s/g, ''));
}

function roaming(name, value) {
  const given = value ?? {};
  const boxes = { barred: tick('Bar all roaming', given.barred), barred_abroad: tick('Bar roaming abroad', given.barred_abroad) };
  const lists = Object.fromEntries(['allowed', 'denied'].map((key) => [key, textInput({ name: `${name}.${key}`, value: given[key]?.join(', ') })]));
  function read() {
    const all = { ...given };
    for (const [key, box] of Object.entries(boxes)) all[key] = box.control.checked;
    for (const [key, input] of Object.entries(lists)) all[key] = prefixesIn(input);
    const set = Object.entries(all).filter(([, v]) => v !== false && v.length !== 0);
    return set.length > 0 ? Object.fromEntries(set) : undefined;
  }
  const hint = 'The first digits of their nodes’ numbers, or PLMNs such as 001-02, with commas between.';
  return {
    read,
    element: [h('fieldset.ticks', { name }, h('legend', 'Roaming'), Object.values(boxes)),
      h('div.fields', field('Only these networks', lists.allowed, hint), field('Never these networks', lists.denied, hint))],
  };
}

const controls = {
  status: oneOf('Status', { service_granted: 'In service', operator_determined_barring: 'Suspended' }),
  network_access_mode: oneOf('Network access', { packet_and_circuit: 'Circuit and packet', only_circuit: 'Circuit only', only_packet: 'Packet only', none: 'None' }),
  category: oneOf('Category', { ordinary: 'Ordinary', priority: 'Priority', data: 'Data', test: 'Test', payphone: 'Payphone' }),
  teleservices: someOf('Teleservices', { telephony: 'Calls', emergency_calls: 'Emergency calls', short_message_mt: 'Receive SMS', short_message_mo: 'Send SMS' }, []),
  apns: apnList,
  roaming,
  operator_barring: someOf('Barred by the operator', {
    all_outgoing: 'Outgoing calls', international: 'International calls', premium_information: 'Premium information',
    premium_entertainment: 'Premium entertainment', all_incoming: 'Incoming calls', all_packet_services: 'Packet data',
  }),
  access_restrictions: someOf('Technologies not allowed', { geran: '2G (GERAN)', utran: '3G (UTRAN)', e_utran: 'LTE (E-UTRAN)', nb_iot: 'NB-IoT' }),
};

// profileFields returns {element, read()}. read throws a Problem for JSON that is malformed.
export function profileFields(fields) {
  const made = Object.fromEntries(Object.entries(controls).map(([name, make]) => [name, make(name, fields[name])]));
  const of = (...names) => names.map((name) => made[name].element);
  const others = Object.entries(fields).filter(([name, value]) => !(name in controls) && value !== null);
  const text = others.length > 0 ? JSON.stringify(Object.fromEntries(others), null, 2) : '';
  const box = h('textarea.id', { name: '*', spellcheck: 'false', rows: Math.min(16, Math.max(3, text.split('\n').length)), placeholder: '{"forwarding": [{"service": "cfb", "to": "999011000009"}]}' }, text);
  function read() {
    const rest = jsonObject(box);
    const twice = Object.keys(rest).find((name) => name in controls);
    if (twice) throw new Problem(422, `${twice} has its own control above`, '*');
    return { ...rest, ...Object.fromEntries(Object.entries(made).map(([name, control]) => [name, control.read()])) };
  }
  return {
    read,
    element: [
      group('Services', '', h('div.fields', of('status', 'network_access_mode', 'category')), of('teleservices', 'apns')),
      group('Restrictions', '', of('roaming', 'operator_barring', 'access_restrictions')),
      group('Other fields', '', field('As JSON', box, 'Forwarding, CAMEL and all else that a profile can have, as in the API.')),
    ],
  };
}
