// The timeline's axis, whose ticks are at round times of the chosen zone.

import { h } from '../lib/dom.js';
import { dateTime, shiftAt, wallTime, zone } from '../lib/zone.js';

const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
const tickSteps = [[second, 1, 2, 5, 15, 30], [minute, 1, 2, 5, 15, 30], [hour, 1, 3, 6, 12], [day, 1, 2, 7, 14, 30, 91, 182, 365, 1826]]
  .flatMap(([unit, ...multiples]) => multiples.map((n) => n * unit));
const maxTicks = 7;
const margin = 8; // in per cent, so that a tick's text fits

export function axis(start, length) {
  const step = tickSteps.find((s) => length / s <= maxTicks) ?? length / maxTicks;
  const [first, last] = step >= day ? [0, 10] : length > day ? [5, 16] : step >= minute ? [11, 16] : [11, 19];
  const shift = shiftAt(start);
  const ticks = [];
  for (let wall = Math.ceil((start + shift) / step) * step; wall - shift <= start + length; wall += step) {
    // Long steps keep to the clock when summer time begins or ends.
    const t = wall - (step > hour ? shiftAt(wall - shift) : shift);
    const left = (100 * (t - start)) / length;
    if (left > margin && left < 100 - margin) ticks.push(h('span', { style: { left: `${left}%` } }, wallTime(t).slice(first, last)));
  }
  return [h('div.axis', { 'aria-hidden': 'true' }, ticks), h('p.ends', h('span', dateTime(start)), h('span.unseen', ' to '), h('span', `${dateTime(start + length)} ${zone()}`))];
}
