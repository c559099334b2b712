// Small drawings. Each repeats in shape what its text says.

import { h, svg } from '../lib/dom.js';
import { count, domains, nodeKind } from '../lib/format.js';

export function sparkline(values) {
  const top = Math.max(...values) * 1.1 || 1;
  const points = values.map((v, i) => `${(100 * i) / (values.length - 1)},${29 - (28 * v) / top}`).join(' ');
  return svg('svg', { viewBox: '0 0 100 30', preserveAspectRatio: 'none', 'aria-hidden': 'true' },
    values.length > 1 && values.some(Boolean) && [svg('polygon', { points: `0,30 ${points} 100,30` }), svg('polyline', { points })]);
}

// legend names the domains that some of the items have.
export const legend = (items) => Object.keys(domains).filter((domain) => items.some((item) => item.part === domain))
  .map((domain) => h('span.key', { 'data-tone': domain }, nodeKind(domain)));

const maxBars = 7;
const order = Object.keys(domains);

// bars draws the largest of items {name, detail, part, value}, with a bar for each
// part of a name. A subscriber may be in both domains, so parts are not added up.
// Without items it draws nothing.
export function bars(items) {
  if (items.length === 0) return undefined;
  const groups = new Map();
  for (const { name, detail, part, value } of items) {
    const key = `${name}/${detail}`;
    if (!groups.has(key)) groups.set(key, { name, detail, parts: [], largest: 0 });
    const group = groups.get(key);
    group.parts.push({ part, value });
    group.largest = Math.max(group.largest, value);
  }
  const sorted = [...groups.values()].sort((a, b) => b.largest - a.largest);
  const bar = ({ part, value }) => h('span.measure', { 'data-tone': part },
    h('i', { style: { width: `${(80 * value) / sorted[0].largest}%` } }), count(value), part !== 'warn' && h('span.unseen', ` by ${nodeKind(part)}`));
  return [
    h('ol.bars', sorted.slice(0, maxBars).map(({ name, detail, parts }) =>
      h('li', h('span', name, detail && h('small', detail)), h('span', parts.sort((a, b) => order.indexOf(a.part) - order.indexOf(b.part)).map(bar))))),
    sorted.length > maxBars && h('p.note', `And ${count(sorted.length - maxBars)} more, which `, h('code', 'roamlog stats'), ' lists.'),
  ];
}
