// A table that follows the API's pages as the reader asks for more.

import { get } from './api.js';
import { fill, h } from './dom.js';
import { dateTime, plural } from './format.js';
import { button, rows, table } from './parts.js';
import { empty, explain } from './states.js';

const pageSize = 100;
const maxRows = 5000;

const span = (u) => `${u.from ? `from ${dateTime(u.from)} ` : ''}until ${dateTime(u.until)} UTC`;
const doubts = {
  lost: (u) => `What happened ${span(u)} was lost, so a location from before then may be out of date.`,
  wrong_clock: (u) => `The register’s clock was wrong ${span(u)}, so the times of that period are estimates.`,
  future: (u) => `The time after ${dateTime(u.from)} UTC has not come yet.`,
  never_seen: () => 'The register has never seen it.',
};

// caveats says what an answer does not know.
export const caveats = (answer) => [
  answer.expired_before && h('p.note', `Events before ${dateTime(answer.expired_before)} UTC have expired.`),
  ...(answer.uncertain ?? []).map((u) => h('p.note', doubts[u.cause]?.(u) ?? u.cause)),
];

// pagedTable resolves once it has the first page, whose items are under key.
export async function pagedTable({ route, parameters, key, columns, none }) {
  const ask = (cursor) => get(route, { ...parameters, limit: pageSize, cursor });
  let page = await ask();
  if (page[key].length === 0 && !page.next) return [none, ...caveats(page)];

  const element = table(columns, page[key]);
  const body = element.tBodies[0];
  const status = h('div.note', { role: 'status', tabindex: -1 });
  const trouble = h('div');
  const notes = h('div', ...caveats(page));
  const more = button('Show more', async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    try {
      page = await ask(page.next);
      body.append(...rows(columns, page[key]));
      const shown = [...notes.children].map((note) => note.textContent);
      notes.append(...caveats(page).filter((note) => note && !shown.includes(note.textContent)));
      fill(trouble);
    } catch (problem) {
      fill(trouble, explain(problem));
    }
    element.ariaBusy = null;
    describe();
    if (more.hidden) status.focus();
  });
  function describe() {
    const shown = body.rows.length;
    element.hidden = shown === 0;
    more.hidden = !page.next || shown >= maxRows;
    if (shown === 0) fill(status, page.next ? empty('None so far', 'The register has looked through a part only.') : none);
    else fill(status, plural(shown, 'row'), page.next && (more.hidden ? ', the most that the console shows' : ' so far'));
  }
  describe();
  return [notes, element, trouble, h('div.more', status, more)];
}
