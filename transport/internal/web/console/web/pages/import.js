// Imports a SIM file: first a dry run, and then the same bytes for real. The register
// reads the file with the reader of the command line.

import { get, Problem, request } from '../lib/api.js';
import { fill, form, h } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { provisions } from '../lib/session.js';
import { group, secretField, textField } from '../parts/forms.js';
import { outcomeOf, progressOf } from '../parts/import_outcome.js';
import { algorithms } from '../parts/key_fields.js';
import { button, card, choice, field, heading } from '../parts/parts.js';
import { cannotProvision, explain, load } from '../parts/states.js';

const maxUpload = 64 * 2 ** 20;

// job is the import that is running, or whose end has not been seen: {page, stop}. It
// goes on while other pages are shown.
let job;
addEventListener('session', () => {
  job?.stop.abort();
  job = undefined;
});
addEventListener('beforeunload', (event) => job?.running && event.preventDefault());

export function importPage() {
  const title = heading('', 'Import');
  if (!provisions()) return [title, cannotProvision()];
  const page = job?.page ?? h('div.stack.editor');
  if (!job) load(page, async () => importForm(page, (await get('/profiles')).profiles));
  if (!job?.running) job = undefined;
  return [title, page];
}

function importForm(page, profiles) {
  const files = h('input', { id: 'file', type: 'file', multiple: true, required: true });
  const shared = choice({ '': 'None' }, '', undefined, { name: 'profile' });
  shared.append(...profiles.map((p) => h('option', { value: p.name }, p.name)));
  const result = h('div', { tabindex: -1 });
  const options = group('A SIM file', 'CSV or text as vendors and spreadsheets save it, .xlsx, JSON, an export of roamlog, Open5GS or Magma, or osmo-hlr’s hlr.db. Up to 64 MiB.',
    field('File', files, 'With hlr.db, choose its hlr.db-wal too if there is one.'),
    h('details', h('summary', 'What the file does not say'), h('div.fields',
      field('Shared profile (--profile)', shared, 'For rows that name none.'),
      field('Algorithm (--algorithm)', choice({ '': 'Milenage, unless a row says otherwise', ...algorithms }, '', undefined, { name: 'algorithm' })),
      secretField('Operator key (--op)', 'op', 'For a file that has Ki but no OPc.'),
      textField('Columns (--columns)', 'columns', '', 'For a file without a header. A hyphen drops one.', { placeholder: 'imsi,-,ki,opc' }))),
    h('div.controls', h('button.primary', 'Check the file'), h('span.note', 'This is a dry run, and changes nothing.')));

  // run sends a form, and shows its progress and then its outcome.
  async function run(parts, dryRun) {
    const mine = { page, stop: new AbortController(), running: true };
    const progress = progressOf();
    [job, options.disabled] = [mine, true];
    fill(result, card(dryRun ? 'Dry run' : 'Import', button('Stop', () => mine.stop.abort()), progress.element)).focus();
    let known = {}; // all that the steps have told
    try {
      for await (const step of steps(parts, dryRun, mine.stop.signal)) progress.show(known = { ...known, done: 0, ...step });
    } catch (problem) {
      if (!known.stage && !mine.stop.signal.aborted) known.problem = problem;
    }
    const proceed = dryRun && button(`Import ${plural(known.rows ?? 0, 'subscriber')}`, () => run(parts, false), { class: 'primary' });
    [mine.running, options.disabled] = [false, false];
    if (page.isConnected) job = undefined;
    fill(result, known.problem ? explain(known.problem) : outcomeOf(known, dryRun, proceed)).focus();
  }

  const check = () => partsOf(files.files, options.elements).then((parts) => run(parts, true), (problem) => fill(result, explain(problem)));
  // A dry run says nothing of another file, or of other options.
  return [form('form', check, { 'data-keep': true, oninput: () => fill(result) }, options), result];
}

// partsOf copies the files, so that what is imported is what was checked.
async function partsOf(chosen, controls) {
  const [logs, others] = [true, false].map((isLog) => [...chosen].filter((file) => file.name.endsWith('-wal') === isLog));
  if (others.length !== 1 || logs.length > 1) throw new Problem(422, 'choose one file, or hlr.db together with hlr.db-wal');
  if (others[0].size + (logs[0]?.size ?? 0) > maxUpload) throw new Problem(422, 'the console takes up to 64 MiB: split the file, or use roamlog subscribers import');
  const copy = async (file) => new File([await file.arrayBuffer().catch(() => {
    throw new Problem(422, `${file.name} has changed or gone since it was chosen: choose it again`);
  })], file.name);
  return [
    ...[...controls].filter((c) => c.name && c.value.trim()).map((c) => [c.name, c.value.trim()]),
    ['file', await copy(others[0])],
    ...(logs[0] ? [['log', await copy(logs[0])]] : []),
  ];
}

// steps yields the lines of the register's answer as they come.
async function* steps(parts, dryRun, signal) {
  const body = new FormData();
  for (const part of [...parts, ['mode', dryRun ? 'check' : 'import']]) body.append(...part);
  const reader = (await request('/console/import', {}, { method: 'POST', body, signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', chunk; !(chunk = await reader.read()).done;) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
