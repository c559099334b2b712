// Downloads a signed extract, byte for byte as the register sent it.

import { path, request } from './api.js';
import { h } from './dom.js';
import { plural } from './format.js';
import { caveats } from './list.js';
import { card } from './parts.js';
import { session } from './session.js';
import { askForCase, load, notice } from './states.js';

export function extractCard(imsi, period) {
  const outcome = h('div');
  const download = h('button.primary', { type: 'button', onclick: () => load(outcome, () => save(imsi, period)) }, 'Download extract');
  return card('Signed extract', ['The period’s events, with proofs that anyone can check offline.', download], outcome);
}

async function save(imsi, period) {
  if (!session.case) return askForCase('An extract is signed for a case', 'Its reference becomes part of what is signed.');
  const file = await (await request(path`/subscribers/${imsi}/extract`, period)).blob();
  const extract = JSON.parse(await file.text());
  const [name, href] = [`extract-${imsi}.json`, URL.createObjectURL(file)];
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return notice('cs', `${name} has ${plural(extract.events.length, 'event')}, signed for case ${extract.case}`,
    ['Check it with ', h('code', `roamlog verify --extract ${name} --public-key KEY`), ', where KEY is what ', h('code', 'roamlog key'), ' prints.', ...caveats(extract)]);
}
