// Shows the page that the address names. Addresses are fragments, so no server's
// log learns whom one looks at.

import { fill, h } from './dom.js';
import { nodePage, nodesPage } from './nodes.js';
import { overviewPage } from './overview.js';
import { owedPage } from './owed.js';
import { heading } from './parts.js';
import { screeningPage } from './screening.js';
import { searchPage } from './search.js';
import { session } from './session.js';
import { markSection, shell } from './shell.js';
import { signInPage } from './signin.js';
import { empty } from './states.js';
import { subscriberPage } from './subscriber.js';

// A page takes {id, query, signal}; the signal tells that it has been left.
const pages = new Map([
  ['', overviewPage],
  ['search', searchPage],
  ['subscribers/', subscriberPage],
  ['nodes', nodesPage],
  ['nodes/', nodePage],
  ['screening', screeningPage],
  ['owed', owedPage],
]);

const noPage = () => [heading('', 'No such page'), empty('The console has nothing at this address', h('a', { href: '#/' }, 'Go to the overview'))];

function address() {
  const [, section, id, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash);
  try {
    return { section, page: pages.get(id ? `${section}/` : section) ?? noPage, id: decodeURIComponent(id), query: new URLSearchParams(query) };
  } catch {
    return { section, page: noPage }; // a stray percent sign
  }
}

let visit = new AbortController();

function show() {
  if (!session.token) return;
  visit.abort();
  visit = new AbortController();
  const { section, page, id, query } = address();
  const main = fill(document.querySelector('main'), page({ id, query, signal: visit.signal }));
  markSection(section);
  document.title = `${main.querySelector('h1').textContent} · roamlog`;
}

function start(reason) {
  visit.abort();
  document.title = 'Sign in · roamlog';
  fill(document.body, session.token ? shell() : signInPage(reason));
  show();
  document.getElementById('token')?.focus();
}

const focusTitle = () => session.token && document.querySelector('h1').focus({ preventScroll: true });

addEventListener('hashchange', () => {
  show();
  scrollTo(0, 0);
  focusTitle();
});
addEventListener('session', (event) => {
  start(event.detail);
  focusTitle();
});
start();
