// Turns values into text. Times are in UTC, as everywhere in roamlog.

const numbers = new Intl.NumberFormat('en');
const rounded = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const regions = new Intl.DisplayNames('en', { type: 'region' });

export const count = (n) => numbers.format(n);
export const rate = (n) => (n >= 100 ? count(Math.round(n)) : n.toFixed(1));
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;
export const latency = (seconds) => (seconds < 1 ? `${rounded.format(seconds * 1000)} ms` : `${rounded.format(seconds)} s`);
export const country = (code) => (code ? regions.of(code) : 'No country');
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// label makes 'cancel_pending' and 'SGSNCancelled' read 'Cancel pending' and 'SGSN cancelled'.
export const label = (name) =>
  sentence(name.replaceAll('_', ' ').replace(/(?<=.)[A-Z](?=[a-z])/g, (initial) => ` ${initial.toLowerCase()}`));

export const nodeKind = (domain) => ({ cs: 'VLR', ps: 'SGSN' })[domain] ?? domain?.toUpperCase();
export const domainName = (domain) => ({ cs: 'Circuit switched', ps: 'Packet switched' })[domain] ?? domain.toUpperCase();

export const dateTime = (time) => new Date(time).toISOString().slice(0, 19).replace('T', ' ');
export const clock = (time) => dateTime(time).slice(11);

export function duration(milliseconds) {
  const s = Math.floor(Math.max(0, milliseconds) / 1000);
  if (s < 1) return 'under 1 s';
  if (s < 60) return `${s} s`;
  if (s < 3600) return `${Math.floor(s / 60)} min ${s % 60} s`;
  if (s < 86400) return `${Math.floor(s / 3600)} h ${Math.floor(s / 60) % 60} min`;
  return `${count(Math.floor(s / 86400))} d ${Math.floor(s / 3600) % 24} h`;
}

// millisecondsOf reads a time in the form of ISO 8601, in UTC unless it has a zone.
// The register reads many more forms; for those this is NaN.
export function millisecondsOf(text) {
  const [, day, time = '00:00', zone = 'Z'] = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  return day ? Date.parse(`${day}T${time}${zone}`) : NaN;
}

// instant shows an instant as it was given, unless it can be made plainer.
export const instant = (text) => (Number.isNaN(millisecondsOf(text)) ? text : `${dateTime(millisecondsOf(text))} UTC`);
