// What stands in for content that is loading, absent or refused.

import { Problem } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { isHLR, session } from '../lib/session.js';
import { retell } from '../lib/zone.js';
import { button } from './parts.js';

export const loading = () => h('p.loading', { role: 'status' }, 'Loading…');
export const empty = (title, ...text) => h('div.empty', h('strong', title), text.length > 0 && h('p', text));
export const notice = (tone, title, text, action) =>
  h('div.notice', { 'data-tone': tone, role: tone === 'bad' ? 'alert' : 'status' }, h('div', h('strong', title), text && h('p', text)), action);

const reach = {
  provisioner: 'A provisioner sees subscriptions, but no locations, devices or history.',
  consumer: 'A consumer reads the event stream, and sees only the register’s figures here.',
  analyst: 'An analyst sees statistics, and never an identifier.',
  auditor: 'An auditor reads, and changes nothing.',
};

// refusalOf is the sentence of a Problem, without the name of its field.
export const refusalOf = (problem) => sentence(retell(problem.message.replace(`${problem.field}: `, '')));

export const outOfReach = (detail) => notice('plain', 'Not for this role', reach[session.role] ?? detail);

export const cannotProvision = () =>
  (isHLR() ? outOfReach() : notice('plain', 'Not on this register', 'Only an HLR has subscriptions and profiles to change.'));

export const askForCase = (title, text) => notice('warn', title, text, button('Give a case reference', () => document.getElementById('case').focus()));

// explain says why there is no answer, and offers retry where that may help.
export function explain(problem, retry) {
  if (!(problem instanceof Problem)) {
    reportError(problem);
    return notice('bad', 'The console could not show this', String(problem));
  }
  const detail = refusalOf(problem);
  const again = retry && button('Try again', retry);
  if (problem.field === 'case' && !session.case) {
    return askForCase('A case reference is needed', 'An auditor gives one for each reading. It goes into the access log with what was read.');
  }
  switch (problem.status) {
    case 0: return notice('bad', 'The register does not answer', detail, again);
    case 403: return outOfReach(detail);
    case 404: return empty('Nothing to show', detail);
    case 409: return notice('warn', 'The register refuses that', detail);
    case 410: return notice('plain', 'That time has expired', detail);
    case 400: case 422: return notice('warn', 'The register cannot use that', detail);
    case 503: return notice('warn', 'The register cannot answer now', detail, again);
    default: return notice('bad', 'The request failed', detail, again);
  }
}

const latest = new WeakMap();

// load fills target with what make resolves to, or with why not. What is there
// stays, dimmed, until then; of overlapping loads the last one started wins, and
// make is given a function that tells whether it still is that one.
export async function load(target, make) {
  const turn = Symbol();
  latest.set(target, turn);
  target.setAttribute('aria-busy', 'true');
  if (!target.hasChildNodes()) fill(target, loading());
  const content = await make(() => latest.get(target) === turn).catch((problem) => explain(problem, () => load(target, make)));
  if (latest.get(target) !== turn) return;
  fill(target, content).removeAttribute('aria-busy');
}

// loaded returns an element that loads itself.
export function loaded(make) {
  const target = h('div.stack');
  load(target, make);
  return target;
}
