// Compares and merges the values of a form, which are JSON by field.

import { h } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { notice } from './states.js';

// canonical ignores the order of keys, and takes what is left out for null.
const canonical = (value) => JSON.stringify(value ?? null, (_, v) =>
  (v?.constructor === Object ? Object.fromEntries(Object.entries(v).sort(([a], [b]) => a.localeCompare(b))) : v));

// pick returns some fields, with null for each that is left out.
export const pick = (values, names) => Object.fromEntries(names.map((name) => [name, values[name] ?? null]));

// changesTo returns the fields in which after differs from before.
export const changesTo = (before, after) =>
  pick(after, Object.keys({ ...before, ...after }).filter((name) => canonical(before[name]) !== canonical(after[name])));

const acronyms = /^(msisdn|iccid|apns|cug|camel|lcs|lsa|csgs|ambr)$/;
export const fieldName = (name) => (acronyms.test(name) ? name.toUpperCase().replace(/(?<=APN|CSG)S/, 's') : label(name));
const list = (names) => names.map(fieldName).join(', ');

// rebase carries my edits over to what somebody else has saved meanwhile. Where both
// changed a field theirs stands, so saving again overwrites nothing unseen.
export function rebase(before, now, mine, more) {
  const theirs = changesTo(before, now);
  const lost = Object.keys(mine).filter((name) => name in theirs && canonical(mine[name]) !== canonical(theirs[name]));
  return {
    edits: pick(mine, Object.keys(mine).filter((name) => !(name in theirs))),
    notice: h('div', { tabindex: -1 }, notice('warn', 'Not saved: somebody else changed this meanwhile', [
      Object.keys(theirs).length > 0 && `The form now has their changes to: ${list(Object.keys(theirs))}. `,
      lost.length > 0 && ['You had changed some of these too, to ', h('code', JSON.stringify(pick(mine, lost))), '. Enter that again if it still applies. '],
      more, 'Your other edits are kept. Check the form, and save again.',
    ])),
  };
}
