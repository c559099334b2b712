// The small parts that all pages are made of.

import { path, queryOf } from './api.js';
import { h } from './dom.js';
import { dateTime, nodeKind } from './format.js';

export const heading = (kind, title, ...aside) =>
  h('div.heading', h('div', kind && h('p.eyebrow', kind), h('h1', { tabindex: -1 }, title)), aside.length > 0 && h('div.controls', aside));

export const card = (title, note, ...content) => h('section.card', h('header', h('h2', title), note && h('div.note', note)), content);

export const subscriberHref = (imsi, at) => path`#/subscribers/${imsi}` + queryOf({ at });
export const nodeHref = (node, at) => path`#/nodes/${node}` + queryOf({ at });
export const subscriberLink = (imsi, at) => h('a.id', { href: subscriberHref(imsi, at) }, imsi);
export const nodeLink = (node, at) => h('a.id', { href: nodeHref(node, at) }, node);

export const timeOf = (time, show = dateTime) => h('time', { datetime: time, title: time }, show(time));
export const tag = (text, tone = 'plain') => h('span.tag', { 'data-tone': tone }, text);
export const domainTag = (domain) => domain && tag(nodeKind(domain), domain);
export const button = (text, onclick, attributes) => h('button', { type: 'button', onclick, ...attributes }, text);
export const field = (text, control) => h('label.field', h('span', text), control);

// choice takes its options as {value: text}.
export const choice = (options, chosen, onchange) =>
  h('select', { onchange: (event) => onchange(event.target.value) },
    Object.entries(options).map(([value, text]) => h('option', { value, selected: value === chosen }, text)));

// facts lists those pairs of name and value that have a value.
export const facts = (pairs) => h('dl.facts', pairs.filter(([, value]) => value).map(([name, value]) => h('div', h('dt', name), h('dd', value))));

// A column is {name, cell(item), kind}; the kinds are 'number' and 'wide'. On a
// narrow screen each cell shows its column's name.
export const rows = (columns, items) =>
  items.map((item) => h('tr', columns.map((c) => h('td', { 'data-name': c.name, 'data-kind': c.kind }, c.cell(item)))));

export const table = (columns, items) =>
  h('table', h('thead', h('tr', columns.map((c) => h('th', { scope: 'col', 'data-kind': c.kind }, c.name)))), h('tbody', rows(columns, items)));
