// Saves a report or a signed extract, byte for byte as the register sent it.

import { request } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { download, fileName } from '../lib/download.js';
import { session } from '../lib/session.js';
import { zone } from '../lib/zone.js';
import { button, card } from './parts.js';
import { askForCase, load, notice } from './states.js';

// evidenceCard takes the subject and the time as the API does, such as {imsi} and {from, to}.
export function evidenceCard(subject, time) {
  const outcome = h('div');
  const saver = (kind, extension, more) => () => load(outcome, async () => {
    if (!session.case) return askForCase('It is signed for a case', 'The case reference becomes part of what is signed.');
    const name = `${fileName(kind, ...Object.values(subject))}.${extension}`;
    // As bytes of no type, the file cannot open as a page of the console.
    download(name, new Blob([await (await request(`/${kind}`, { ...subject, ...time, ...more })).arrayBuffer()], { type: 'application/octet-stream' }));
    return notice('cs', `Saved ${name}, signed for case ${session.case}`,
      ['Check it with ', h('code', `roamlog verify ${name} --public-key KEY`), ', where KEY is what ', h('code', 'roamlog key'), ' prints.']);
  });
  return card('Signed answer', [
    'A page to read and print, or its proof alone. Anyone can check either offline.',
    h('div.controls', button('Save report', saver('report', 'html', { tz: zone() }), { class: 'primary' }), button('Download extract', saver('extract', 'json'))),
  ], outcome);
}
