// Tables that show one page at a time.

import { get } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { count, plural } from '../lib/format.js';
import { caveats, has } from './caveats.js';
import { button, table } from './parts.js';
import { empty, explain } from './states.js';

const pageSize = 25;

export const byTime = ['Newer', 'Older'];

// pagedTable follows a route's pages, whose items are under key. It resolves once it has
// the first. In place of the route it takes ask, which is given the limit and the cursor.
export function pagedTable({ route, parameters, key, ask = (paging) => get(route, { ...parameters, ...paging }), ...look }) {
  return pager(look, async (cursor) => {
    const page = await ask({ limit: pageSize, cursor });
    return { ...page, items: page[key] };
  });
}

// localTable is pagedTable for items that are at hand.
export function localTable(items, look, size = pageSize) {
  return pager(look, async (first = 0) => ({ items: items.slice(first, first + size), total: items.length, next: first + size < items.length && first + size }));
}

// pager keeps the pages that it has shown, so going back is no further reading.
async function pager({ columns, none, near, steps = ['Previous', 'Next'] }, ask) {
  const pages = [await ask()];
  if (pages[0].items.length === 0 && !pages[0].next) return h('div.stack', caveats(pages[0], near), !has(pages[0], 'never_seen') && none);

  let shown = 0;
  const [content, trouble] = [h('div.stack'), h('div')];
  const status = h('div.note', { role: 'status' });
  const [back, on] = [button(steps[0], () => turn(shown - 1)), button(steps[1], () => turn(shown + 1))];
  const element = h('div.stack', content, trouble, h('div.more', status, back, on));

  async function turn(to) {
    if (element.ariaBusy || to < 0 || (to > shown && !pages[shown].next)) return;
    element.ariaBusy = 'true';
    try {
      pages[to] ??= await ask(pages[shown].next);
      shown = to;
      fill(trouble);
      show();
      content.scrollIntoView({ block: 'nearest' });
    } catch (problem) {
      fill(trouble, explain(problem));
    }
    element.ariaBusy = null;
  }

  function show() {
    const { items, next, total } = pages[shown];
    const before = pages.slice(0, shown).reduce((sum, page) => sum + page.items.length, 0);
    const nothing = next ? empty('None so far', `The register has looked through a part only. ${steps[1]} looks further.`) : empty('No more');
    fill(content, caveats(pages[shown], near), items.length > 0 ? table(columns, items) : nothing);
    const alone = shown === 0 && !next;
    const of = total ?? (next ? undefined : before + items.length);
    fill(status, alone ? plural(items.length, 'row') : items.length > 0 && `Rows ${count(before + 1)} to ${count(before + items.length)}${of ? ` of ${count(of)}` : ''}`);
    back.hidden = on.hidden = alone;
    // A button that is really disabled would drop the focus.
    [back.ariaDisabled, on.ariaDisabled] = [shown === 0, !next];
  }
  show();
  return element;
}
