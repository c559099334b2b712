// Turns values into text.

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

// The domains, in the order in which they are shown. `node` is the field of a record
// that names the serving node.
export const domains = {
  cs: { name: 'Circuit switched', kind: 'VLR', node: 'vlr' },
  ps: { name: 'Packet switched', kind: 'SGSN', node: 'sgsn' },
  eps: { name: 'LTE', kind: 'MME', node: 'mme' },
};
export const nodeKind = (domain) => domains[domain]?.kind ?? domain?.toUpperCase();
export const domainName = (domain) => domains[domain]?.name ?? domain.toUpperCase();

// phoneNumber leaves a local extension, which starts with a zero, without a plus.
export const phoneNumber = (digits) => (digits.startsWith('0') ? digits : `+${digits}`);
export const network = (name) => (name === 'home' ? 'Home network' : /^\d+$/.test(name) ? `+${name}` : name);

// describeNode joins what an operator has recorded of a node.
export const describeNode = (named) => [named?.name, named?.operator, named?.place].filter(Boolean).join(', ');

export function duration(milliseconds) {
  const s = Math.floor(Math.max(0, milliseconds) / 1000);
  if (s < 1) return 'under 1 s';
  if (s < 60) return `${s} s`;
  if (s < 3600) return `${Math.floor(s / 60)} min ${s % 60} s`;
  if (s < 86400) return `${Math.floor(s / 3600)} h ${Math.floor(s / 60) % 60} min`;
  return `${count(Math.floor(s / 86400))} d ${Math.floor(s / 3600) % 24} h`;
}
