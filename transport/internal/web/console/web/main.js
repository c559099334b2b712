// Shows the page that the address names. Addresses are fragments, so no server's
// log learns whom one looks at.

import { queryOf } from './lib/api.js';
import { fill, h } from './lib/dom.js';
import { session } from './lib/session.js';
import { hasUnsaved } from './lib/unsaved.js';
import { accessesPage } from './pages/accesses.js';
import { editSubscriberPage } from './pages/edit_subscriber.js';
import { eventsPage, screeningPage } from './pages/events.js';
import { holderPage } from './pages/holder.js';
import { holdsPage } from './pages/holds.js';
import { importPage } from './pages/import.js';
import { nodePage } from './pages/node.js';
import { nodesPage } from './pages/nodes.js';
import { overviewPage } from './pages/overview.js';
import { pendingPage } from './pages/pending.js';
import { profilePage, profilesPage } from './pages/profiles.js';
import { searchPage } from './pages/search.js';
import { signInPage } from './pages/signin.js';
import { subscriberPage } from './pages/subscriber.js';
import { subscribersPage } from './pages/subscribers.js';
import { tokensPage } from './pages/tokens.js';
import { askToDiscard } from './parts/forms.js';
import { heading } from './parts/parts.js';
import { markSection } from './parts/sections.js';
import { shell } from './parts/shell.js';
import { empty } from './parts/states.js';

// A page takes {id, query, remember, signal}. remember puts its settings into the address,
// and the signal tells that it has been left.
const pages = new Map([
  ['', overviewPage],
  ['search', searchPage],
  ['subscribers', subscribersPage],
  ['subscribers/', subscriberPage],
  ['add-subscriber', editSubscriberPage],
  ['edit-subscriber/', editSubscriberPage],
  ['numbers/', holderPage('msisdn')],
  ['devices/', holderPage('imei')],
  ['cards/', holderPage('iccid')],
  ['profiles', profilesPage],
  ['profiles/', profilePage],
  ['add-profile', profilePage],
  ['import', importPage],
  ['nodes', nodesPage],
  ['nodes/', nodePage],
  ['events', eventsPage],
  ['screening', screeningPage],
  ['pending', pendingPage],
  ['holds', holdsPage],
  ['accesses', accessesPage],
  ['tokens', tokensPage],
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
let shown; // the address of the page that is shown

function show() {
  if (!session.token) return;
  visit.abort();
  document.querySelector('dialog')?.close();
  visit = new AbortController();
  const { section, page, id, query } = address();
  const { signal } = visit;
  shown = location.hash;
  function remember(settings) {
    if (signal.aborted || location.hash !== shown) return; // the address changes before the page does
    history.replaceState(null, '', shown.split('?')[0] + queryOf(settings));
    shown = location.hash;
  }
  const main = fill(document.querySelector('main'), page({ id, query, remember, signal }));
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

function arrive() {
  show();
  scrollTo(0, 0);
  focusTitle();
}

// A link or Back has changed the address by the time that the page hears of it. So the
// form stays while the user is asked, and its address is put back if they stay too.
let question;
addEventListener('hashchange', () => {
  if (!hasUnsaved()) arrive();
  else if (location.hash === shown) question?.close();
  else if (!question?.open) {
    document.querySelector('dialog')?.close();
    question = askToDiscard(arrive);
    question.addEventListener('close', () => location.hash === shown || history.pushState(null, '', shown));
  }
});
// Another case or zone shows the page again, unless that would lose what was typed.
addEventListener('setting', () => hasUnsaved() || document.querySelector('main [data-keep]') || show());
addEventListener('session', (event) => {
  start(event.detail);
  focusTitle();
});
start();
