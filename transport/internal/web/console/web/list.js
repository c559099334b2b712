// A table that follows the API's pages as the reader asks for more.

import { get } from './api.js';
import { fill, h } from './dom.js';
import { dateTime, plural } from './format.js';
import { button, rows, table } from './parts.js';
import { empty, explain } from './states.js';

const pageSize = 100;
const maxRows = 5000;

export const expiredNote = (page) =>
  page.expired_before && h('p.note', `Events before ${dateTime(page.expired_before)} UTC have expired.`);

// pagedTable resolves once it has the first page, whose items are under key.
export async function pagedTable({ route, parameters, key, columns, none }) {
  const ask = (cursor) => get(route, { ...parameters, limit: pageSize, cursor });
  let page = await ask();
  if (page[key].length === 0 && !page.next) return [none, expiredNote(page)];

  const element = table(columns, page[key]);
  const body = element.tBodies[0];
  const status = h('div.note', { role: 'status', tabindex: -1 });
  const trouble = h('div');
  const more = button('Show more', async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    try {
      page = await ask(page.next);
      body.append(...rows(columns, page[key]));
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
  return [expiredNote(page), element, trouble, h('div.more', status, more)];
}
