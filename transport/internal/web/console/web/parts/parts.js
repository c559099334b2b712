// The small parts that all pages are made of.

import { path, queryOf } from '../lib/api.js';
import { h, uniqueID } from '../lib/dom.js';
import { describeNode, nodeKind } from '../lib/format.js';
import { dateTime } from '../lib/zone.js';

export const heading = (kind, title, ...aside) =>
  h('div.heading', h('div', kind && h('p.eyebrow', kind), h('h1', { tabindex: -1 }, title)), aside.length > 0 && h('div.controls', aside));

export const card = (title, note, ...content) => h('section.card', h('header', h('h2', title), note && h('div.note', note)), content);

export const subscriberHref = (imsi, at) => path`#/subscribers/${imsi}` + queryOf({ at });
export const nodeHref = (node, at) => path`#/nodes/${node}` + queryOf({ at });
export const holderHref = (kind, value) => path`#/${{ msisdn: 'numbers', imei: 'devices', iccid: 'cards' }[kind]}/${value}`;
export const profileHref = (name) => path`#/profiles/${name}`;
export const subscriberLink = (imsi, at) => h('a.id', { href: subscriberHref(imsi, at) }, imsi);
export const nodeLink = (node, at) => h('a.id', { href: nodeHref(node, at) }, node);
export const namedNode = (node, named, at) => [nodeLink(node, at), named && h('small.under', describeNode(named))];

export const identifier = (text) => text && h('span.id', text);
export const timeOf = (time, show = dateTime) => h('time', { datetime: time, title: time }, show(time));
export const tag = (text, tone = 'plain') => h('span.tag', { 'data-tone': tone }, text);
export const domainTag = (domain) => domain && tag(nodeKind(domain), domain);
export const button = (text, onclick, attributes) => h('button', { type: 'button', onclick, ...attributes }, text);
export const action = (text, href, primary) => h(primary ? 'a.button.primary' : 'a.button', { href }, text);

// field labels a control. A hint is read after the label, and is no part of it.
export function field(text, control, hint) {
  control.id ||= uniqueID();
  if (hint) control.setAttribute('aria-describedby', `${control.id}-hint`);
  return h('div.field', h('label', { for: control.id }, text), control, hint && h('p.note', { id: `${control.id}-hint` }, hint));
}

// choice takes its options as {value: text}.
export const choice = (options, chosen, onchange, attributes) =>
  h('select', { onchange: (event) => onchange?.(event.target.value), ...attributes },
    Object.entries(options).map(([value, text]) => h('option', { value, selected: value === chosen }, text)));

// facts lists those pairs of name and value that have a value.
export const facts = (pairs) => h('dl.facts', pairs.filter(([, value]) => value).map(([name, value]) => h('div', h('dt', name), h('dd', value))));

// A column is {name, cell(item), kind}; the kinds are 'number', 'wide' and 'action'. On
// a narrow screen each cell shows its column's name. The roles are stated because some
// browsers forget them once a table is laid out in that way.
export const table = (columns, items) => h('table', { role: 'table' },
  h('thead', h('tr', { role: 'row' }, columns.map((c) => h('th', { role: 'columnheader', scope: 'col', 'data-kind': c.kind }, h('span', c.name))))),
  h('tbody', items.map((item) => h('tr', { role: 'row' }, columns.map((c) => h('td', { role: 'cell', 'data-name': c.name, 'data-kind': c.kind }, c.cell(item)))))));
