// Draws stays on a lane for each domain, coloured by country or by network. It is a
// slider, whose value is an instant.

import { fill, h } from '../lib/dom.js';
import { country, describeNode, domainName, domains, duration, network, nodeKind } from '../lib/format.js';
import { zoned } from '../lib/zone.js';
import { axis } from './axis.js';
import { button, choice, domainTag, nodeLink } from './parts.js';

// Each hue is far from those before it. The longest stays get the first.
const hues = [180, 70, 285, 20, 135, 240, 335, 100, 210, 45];

// A colouring gives a stay its name, and a short form for a narrow block.
const byNetwork = (s) => (s.network ? [s.label?.operator ?? network(s.network), s.network === 'home' ? 'Home' : s.network] : [s.node, `…${s.node.slice(-4)}`]);
const colourings = { country: (s) => (s.country ? [country(s.country), s.country] : byNetwork(s)), network: byNetwork };

// The register's times have up to nine decimals and no trailing zeros. Padded,
// they compare as text, which keeps apart what a millisecond would not.
const sortable = (time) => time.replace(/(?:\.(\d+))?Z$/, (_, decimals = '') => `.${decimals.padEnd(9, '0')}Z`);

// timeline draws from start, or from the first stay, to end, both in milliseconds.
// It calls pick with an instant, and show moves its cursor to one; '' is now.
export function timeline(stays, { start, end, reachesNow }, pick) {
  start ??= Math.min(...stays.map((s) => Date.parse(s.from)));
  const length = Math.max(end - start, 1);
  const percent = (milliseconds) => Math.min(100, Math.max(0, (100 * (milliseconds - start)) / length));
  const spanOf = (stay) => [Math.max(start, Date.parse(stay.from)), stay.until ? Math.min(end, Date.parse(stay.until)) : end];
  // Changes keep the register's own text, so that picking one is exact.
  const changes = [...new Set(stays.flatMap((s) => [s.from, s.until]).filter(Boolean).map(sortable))].sort();
  const blocks = new Map(stays.map((stay) => [stay, block(stay, spanOf(stay).map(percent))]));
  const rows = lanesOf(stays);
  const [cursor, legend, readout] = [h('div.cursor'), h('ul.legend'), h('div.readout')];
  let position; // sortable, and after every change for now

  const back = (n) => changes.filter((c) => c < position).at(-n) ?? changes[0];
  const on = (n) => changes.filter((c) => c > position)[n - 1] ?? '';
  function press(event) {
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
  }, rows.map((lane) => [
    h('p.lane-name', h('b', nodeKind(lane[0].domain)), ` ${domainName(lane[0].domain)}`), h('div.lane', lane.map((s) => blocks.get(s))),
  ]), cursor);

  function colour(by) {
    const groups = [...Map.groupBy(stays, (s) => colourings[by](s)[0])].map(([name, members]) => ({ name, members, time: covered(members.map(spanOf)) }));
    fill(legend, groups.sort((a, b) => b.time - a.time).map(({ name, members, time }, i) => {
      const short = colourings[by](members[0])[1];
      const entry = h('li', h('i', { 'aria-hidden': 'true' }, short), name, h('small', duration(time)));
      for (const stay of members) fill(blocks.get(stay), h('b', name), h('small', stay.label?.name ?? stay.node), h('abbr', short));
      for (const element of [entry, ...members.map((s) => blocks.get(s))]) element.style.setProperty('--hue', hues[i] ?? (i * 137.5) % 360);
      return entry;
    }));
  }

  function show(at) {
    const milliseconds = at ? Date.parse(at) : end;
    position = at ? sortable(at) : 'now';
    const current = rows.flat().filter((s) => sortable(s.from) <= position && (!s.until || position < sortable(s.until)));
    // Stays outside the period were not asked for, so nothing is said of that time.
    const within = at ? start <= milliseconds && milliseconds <= end : reachesNow;
    const moment = at ? zoned(at) : 'Now';
    cursor.hidden = !within;
    cursor.style.left = `${percent(milliseconds)}%`;
    lanes.ariaValueNow = Math.round(percent(milliseconds));
    lanes.ariaValueText = [moment, ...(within ? current : []).map((s) => `${nodeKind(s.domain)} ${s.node}, ${colourings.country(s)[0]}`)].join(', ');
    fill(readout, within && [h('strong', moment), current.length === 0 && h('span.note', 'No node served it'),
      current.map((s) => h('span.served', domainTag(s.domain), nodeLink(s.node, at), h('span.note', describeNode(s.label) || colourings.country(s)[0])))]);
  }

  colour('country');
  return {
    show,
    controls: h('label.inline', 'Colour by', choice({ country: 'Country', network: 'Network' }, 'country', colour, { id: 'colour' })),
    element: h('div.timeline', legend, h('div', lanes, axis(start, length)),
      h('div.more', readout, button('Earlier', () => pick(back(1))), button('Later', () => pick(on(1)))),
      h('p.note', { id: 'timeline-hint' }, 'Click an instant, or step through the changes with the arrow keys. Home is the first, and End is now.')),
  };
}

// lanesOf gives each domain a lane, and more where a device had two subscribers at once.
function lanesOf(stays) {
  const lanes = [];
  for (const stay of stays) {
    const free = lanes.find((lane) => lane[0].domain === stay.domain && lane.at(-1).until && sortable(lane.at(-1).until) <= sortable(stay.from));
    if (free) free.push(stay);
    else lanes.push([stay]);
  }
  const order = Object.keys(domains);
  return lanes.sort((a, b) => order.indexOf(a[0].domain) - order.indexOf(b[0].domain));
}

// covered measures spans that are in the order of their starts, and counts an overlap once.
function covered(spans) {
  let [sum, reached] = [0, -Infinity];
  for (const [from, until] of spans) [sum, reached] = [sum + Math.max(0, until - Math.max(from, reached)), Math.max(reached, until)];
  return sum;
}

function block(stay, [left, right]) {
  const ending = stay.until ? `for ${duration(Date.parse(stay.until) - Date.parse(stay.from))}, then ${stay.ended.replaceAll('_', ' ')}` : 'and still there';
  return h('div.stay', {
    style: { left: `${left}%`, width: `${right - left}%` },
    title: `${nodeKind(stay.domain)} ${stay.node} ${describeNode(stay.label)}\nFrom ${zoned(stay.from)} ${ending}`,
  });
}
