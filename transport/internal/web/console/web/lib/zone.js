// Shows and reads times in the chosen zone, which is UTC until another is picked.
// Addresses and requests hold instants in UTC, so they mean the same in every zone.

import { get } from './api.js';
import { session } from './session.js';

const hour = 3_600_000;

export const zone = () => session.zone ?? 'UTC';
export const inZone = (name) => `${name} (${zone()})`;

const formats = new Map();

// offsetAt is the zone's distance from UTC, as ±hh:mm.
function offsetAt(milliseconds) {
  if (zone() === 'UTC') return '+00:00';
  if (!formats.has(zone())) formats.set(zone(), new Intl.DateTimeFormat('en', { timeZone: zone(), timeZoneName: 'longOffset' }));
  return /[+-]\d\d:\d\d/.exec(formats.get(zone()).format(milliseconds).replace('−', '-'))?.[0] ?? '+00:00';
}

// shiftAt is that distance in milliseconds.
export const shiftAt = (milliseconds) => -Date.parse(`1970-01-01T00:00${offsetAt(milliseconds)}`);

// wallTime is what the zone's clocks showed, as 2026-01-31 12:00:00.
export const wallTime = (milliseconds) => new Date(milliseconds + shiftAt(milliseconds)).toISOString().slice(0, 19).replace('T', ' ');

// dateTime adds the offset in the hour that is repeated when summer time ends.
export function dateTime(time) {
  const t = new Date(time).getTime();
  const step = shiftAt(t - 2 * hour) - shiftAt(t + 2 * hour);
  const repeated = step > 0 && [t - step, t + step].some((other) => wallTime(other) === wallTime(t));
  return repeated ? `${wallTime(t)} ${offsetAt(t)}` : wallTime(t);
}

export const clock = (time) => dateTime(time).slice(11);
export const zoned = (time) => `${dateTime(time)} ${zone()}`;

// exactTime is RFC 3339 in the zone, with all the decimals that the register gave.
export function exactTime(time) {
  if (zone() === 'UTC') return time;
  const t = Date.parse(time);
  return `${wallTime(t).replace(' ', 'T')}${/\.\d+/.exec(time)?.[0] ?? ''}${offsetAt(t)}`;
}

export const isInstant = (text) => /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/.test(text) && !Number.isNaN(Date.parse(text));

// retell gives the instants in one of the register's sentences in the zone.
export const retell = (text) => (zone() === 'UTC' ? text : text.replace(/\b\d{4}-[\d-]+T[\d:.]+Z/g, (time) => (isInstant(time) ? zoned(time) : time)));

// readTime has the register read a text, and returns the 'first' or the 'last' instant
// of what it names: a date is a whole day. The empty text stays empty.
export async function readTime(text, end = 'first') {
  return !text || isInstant(text) ? text : (await get('/console/time', { at: text, tz: zone() }))[end];
}
