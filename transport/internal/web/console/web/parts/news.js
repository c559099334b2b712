// Tells what a change did, above the page and to screen readers.

import { fill, h } from '../lib/dom.js';
import { forgetUnsaved } from '../lib/unsaved.js';

export const news = h('div.trouble', { role: 'status' });

let awaited; // the address at which the news is still to be read

// tell shows news until the page is left. With an address, the page's form is done
// with, and it goes there first.
export function tell(title, text, { address, tone = 'cs' } = {}) {
  fill(news, h('div.notice', { 'data-tone': tone }, h('div', h('strong', title), text && h('p', text))));
  if (address) forgetUnsaved();
  if (address && address !== location.hash) location.hash = awaited = address;
  scrollTo(0, 0);
}

addEventListener('hashchange', () => {
  if (location.hash !== awaited) fill(news);
  awaited = undefined;
});
addEventListener('session', () => fill(news));
