// Shows how far an import has come, and what became of it.

import { fill, h } from '../lib/dom.js';
import { count, plural, sentence } from '../lib/format.js';
import { action, card } from './parts.js';
import { notice } from './states.js';

const stages = { checking: 'Checking against the register', importing: 'Importing' };

// progressOf announces each stage, and leaves the count to the bar.
export function progressOf() {
  const [stage, counted] = [h('strong', { role: 'status' }, 'Sending and reading the file'), h('span.note')];
  const bar = h('progress', { 'aria-label': 'Progress' });
  function show({ stage: now, done, rows }) {
    if (!(now in stages)) return;
    if (stage.textContent !== stages[now]) fill(stage, stages[now]);
    Object.assign(bar, { max: rows || 1, value: done });
    fill(counted, `${count(done)} of ${count(rows)}`);
  }
  return { element: [h('div.more', stage, counted), bar], show };
}

const lines = (texts, more) => h('ul.lines', texts.map((text) => h('li', text)), more > 0 && h('li', `And ${count(more)} more.`));
const again = 'Import the file again for the rest: what is done already stays as it is.';

// outcomeOf takes all that the steps have told, and the button that goes on from a dry run.
export function outcomeOf({ stage, tally, faults, done, rows, dropped, remarks, more_remarks: moreRemarks, lacks_log: lacksLog }, dryRun, proceed) {
  const title = dryRun ? 'Dry run' : 'Import';
  if (stage === 'failed') {
    const imported = tally && tally.created + tally.changed + tally.unchanged;
    return card(title, '', tally
      ? notice('bad', `At least ${count(imported)} of ${plural(rows, 'subscriber')} imported`, again)
      : notice('bad', dryRun ? 'The file cannot be imported' : 'Nothing was imported', 'Mend what is named here, and check it again.'), lines(faults.map(sentence)));
  }
  if (stage !== 'done') {
    return card(title, '', dryRun ? notice('warn', 'The dry run was stopped', 'Nothing was changed.')
      : notice('warn', 'The import was stopped', `At least ${plural(stage === 'importing' ? done : 0, 'subscriber')} imported. ${again}`));
  }
  if (!rows) return card(title, '', notice('warn', 'The file has no subscribers', 'It has a header, and no rows.'));
  const names = dryRun ? ['Would be created', 'Would be changed', 'Would stay as they are'] : ['Created', 'Changed', 'Unchanged'];
  return card(title, '',
    dryRun ? notice('cs', 'The file can be imported', 'Nothing has been changed yet.') : notice('cs', `${plural(rows, 'subscriber')} imported`),
    h('dl.tally', [tally.created, tally.changed, tally.unchanged].map((n, i) => h('div', h('dt', names[i]), h('dd', count(n))))),
    lacksLog && notice('warn', 'The database came without a write-ahead log',
      'If there is an hlr.db-wal beside it, that has the latest subscribers and sequence numbers. Stop osmo-hlr, and choose both files.'),
    dropped && h('p', h('strong', 'Columns that are not imported: '), dropped.join(', ')),
    remarks && [h('h3', 'Needs attention'), lines(remarks.map((remark) => `Subscriber ${remark}.`), moreRemarks)],
    h('div.controls', proceed || action('Show the subscribers', '#/subscribers')));
}
