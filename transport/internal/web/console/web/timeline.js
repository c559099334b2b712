// Draws stays on a lane for each domain. It is a slider, whose value is an instant.

import { fill, h } from './dom.js';
import { country, dateTime, domainName, duration, instant, millisecondsOf, nodeKind } from './format.js';

const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
const tickSteps = [[second, 1, 2, 5, 15, 30], [minute, 1, 2, 5, 15, 30], [hour, 1, 3, 6, 12], [day, 1, 2, 7, 14, 30, 91, 182, 365, 1826]]
  .flatMap(([unit, ...multiples]) => multiples.map((n) => n * unit));
const maxTicks = 6;

// The register's times have up to nine decimals and no trailing zeros. Padded,
// they compare as text, which keeps apart what a millisecond would not.
const sortable = (time) => time.replace(/(?:\.(\d+))?Z$/, (_, decimals = '') => `.${decimals.padEnd(9, '0')}Z`);

// timeline draws from start, or from the first stay, to end, both in milliseconds.
// It calls pick with an instant, and show moves its cursor to one.
export function timeline(stays, start, end, pick) {
  start ??= Math.min(...stays.map((s) => Date.parse(s.from)));
  const length = Math.max(end - start, second);
  const percent = (milliseconds) => Math.min(100, Math.max(0, (100 * (milliseconds - start)) / length));
  // Changes keep the register's own text, so that picking one is exact.
  const changes = [...new Set(stays.flatMap((s) => [s.from, s.until]).filter(Boolean).map(sortable))].sort();
  const domains = [...new Set(['cs', 'ps', ...stays.map((s) => s.domain)])];
  const blocks = new Map(stays.map((stay) => [stay, block(stay, percent, end)]));
  const cursor = h('div.cursor');
  let position; // sortable, and after every change for now

  function press(event) {
    const [earlier, later] = [changes.filter((c) => c < position), changes.filter((c) => c > position)];
    const back = (n) => earlier.at(-n) ?? changes[0];
    const on = (n) => later[n - 1] ?? '';
    const to = { ArrowLeft: back(1), ArrowDown: back(1), PageDown: back(10), Home: changes[0], ArrowRight: on(1), ArrowUp: on(1), PageUp: on(10), End: '' }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    pick(to);
  }
  function click(event) {
    const box = lanes.getBoundingClientRect();
    pick(new Date(start + (length * (event.clientX - box.left)) / box.width).toISOString());
  }
  const lanes = h('div.lanes', {
    role: 'slider', tabindex: 0, onkeydown: press, onclick: click,
    'aria-label': 'Instant', 'aria-describedby': 'timeline-hint', 'aria-valuemin': 0, 'aria-valuemax': 100,
  }, domains.map((domain) => h('div.lane', { 'data-tone': domain }, stays.filter((s) => s.domain === domain).map((s) => blocks.get(s)))), cursor);

  function show(at) {
    const milliseconds = at ? millisecondsOf(at) : end;
    const known = !Number.isNaN(milliseconds);
    position = !at || !known ? 'now' : sortable(/T.{8,}Z$/.test(at) ? at : new Date(milliseconds).toISOString());
    const current = stays.filter((s) => known && sortable(s.from) <= position && (!s.until || position < sortable(s.until)));
    for (const [stay, element] of blocks) element.classList.toggle('current', current.includes(stay));
    cursor.hidden = !known;
    cursor.style.left = `${percent(milliseconds)}%`;
    lanes.ariaValueNow = known ? Math.round(percent(milliseconds)) : 100;
    lanes.ariaValueText = [at ? instant(at) : 'Now', ...current.map((s) => `${nodeKind(s.domain)} ${s.node}`)].join(', ');
  }

  const element = fill(h('div.timeline'),
    h('div.lane-names', domains.map((domain) => h('span', { title: domainName(domain) }, nodeKind(domain)))),
    h('div', lanes, axis(start, length, percent)),
    h('p.note', { id: 'timeline-hint' }, 'Click an instant, or step through the changes with the arrow keys. Home is the first, and End is now.'));
  return { element, show };
}

function block(stay, percent, end) {
  const [from, until] = [Date.parse(stay.from), stay.until ? Date.parse(stay.until) : end];
  const ending = stay.ended ? `then ${stay.ended.replaceAll('_', ' ')}` : 'and still there';
  return h('div.stay', {
    style: { left: `${percent(from)}%`, width: `${percent(until) - percent(from)}%` },
    title: `${nodeKind(stay.domain)} ${stay.node}\nFrom ${dateTime(from)} UTC for ${duration(until - from)}, ${ending}`,
  }, h('b', stay.country ? country(stay.country) : stay.node), stay.country && h('small', stay.node), h('abbr', stay.country ?? `…${stay.node.slice(-4)}`));
}

function axis(start, length, percent) {
  const step = tickSteps.find((s) => length / s <= maxTicks) ?? length / maxTicks;
  const [first, last] = step >= day ? [0, 10] : length > day ? [5, 16] : step >= minute ? [11, 16] : [11, 19];
  const ticks = [];
  for (let t = Math.ceil(start / step) * step; t <= start + length; t += step) ticks.push(t);
  return h('div.axis', { 'aria-hidden': 'true' }, ticks.filter((t) => percent(t) > 4 && percent(t) < 96)
    .map((t) => h('span', { style: { left: `${percent(t)}%` } }, dateTime(t).slice(first, last))));
}
