// What surrounds every page: sections, search, the case reference, the zone and who is signed in.

import { queryOf, setCase } from '../lib/api.js';
import { fill, form, h, textInput } from '../lib/dom.js';
import { amendSession, seesLocations, seesStatistics, seesSubscriptions, session, setSession } from '../lib/session.js';
import { hasUnsaved } from '../lib/unsaved.js';
import { zone } from '../lib/zone.js';
import { askToDiscard } from './forms.js';
import { news } from './news.js';
import { button, tag } from './parts.js';
import { sections } from './sections.js';
import { standbyBanner } from './standby.js';
import { explain } from './states.js';

export const logo = () => [h('img', { src: 'console/icon.svg', alt: '', width: 26, height: 26 }), 'roamlog'];

export function shell() {
  const main = h('main', { id: 'main', tabindex: -1 });
  const trouble = h('div.trouble');
  const skip = (event) => {
    event.preventDefault(); // the fragment names the page
    main.focus();
  };
  // On a narrow screen the sections fold away behind this button.
  const menu = button('Menu', () => { menu.ariaExpanded = menu.ariaExpanded !== 'true'; }, { class: 'menu', 'aria-expanded': 'false', 'aria-controls': 'drawer' });
  const fold = (event) => { if (event.target.closest('a')) menu.ariaExpanded = 'false'; };
  return [
    h('a.skip', { href: '#main', onclick: skip }, 'Skip to content'),
    h('div.shell',
      h('header.side', { onclick: fold },
        h('a.brand', { href: '#/' }, logo(), session.register && tag(session.register.toUpperCase())),
        menu,
        h('div.drawer', { id: 'drawer' }, sections(),
          h('div.account', h('span', session.name, session.name !== session.role && h('small', session.role)), button('Sign out', () => (hasUnsaved() ? askToDiscard(signOut) : signOut()))))),
      h('div.work',
        h('section.bar', { 'aria-label': 'Search and settings' }, seesSubscriptions() && searchBox(), seesLocations() && caseBox(trouble), seesStatistics() && zoneBox()),
        standbyBanner, trouble, news, main)),
  ];
}

// signOut leaves the page too, lest the next user read it unasked.
function signOut() {
  history.replaceState(null, '', '#/');
  setSession({});
}

function searchBox() {
  const by = seesLocations() ? 'IMSI, MSISDN, IMEI, ICCID or node' : 'IMSI, MSISDN or ICCID';
  const input = textInput({ id: 'search', type: 'search', maxlength: 255, placeholder: by, 'aria-label': `Search by ${by}`, 'aria-keyshortcuts': '/' });
  const search = () => {
    if (input.value.trim()) location.hash = `#/search${queryOf({ q: input.value.trim() })}`;
  };
  return form('form.search.joined', search, { role: 'search' }, input, h('button', 'Search'));
}

function caseBox(trouble) {
  const input = textInput({ id: 'case', value: session.case, placeholder: session.role === 'auditor' ? 'Required' : 'None' });
  const set = () => setCase(input.value.trim()).then(() => fill(trouble), (problem) => fill(trouble, explain(problem)));
  return form('form.case.joined', set, h('label', { for: 'case' }, 'Case'), input, h('button', { 'aria-label': 'Set the case reference' }, 'Set'));
}

// Each reading is recorded, so the page waits until the arrow keys are at rest.
const settling = 400;

function zoneBox() {
  const first = [...new Set(['UTC', Intl.DateTimeFormat().resolvedOptions().timeZone])].filter((name) => name && name !== 'Etc/Unknown');
  const option = (name) => h('option', { value: name, selected: name === zone() }, name.replaceAll('_', ' '));
  let timer;
  const pick = () => {
    clearTimeout(timer);
    timer = setTimeout(() => select.isConnected && amendSession({ zone: select.value }), settling);
  };
  const select = h('select', { id: 'zone', onchange: pick },
    first.map(option), h('optgroup', { label: 'All zones' }, Intl.supportedValuesOf('timeZone').filter((name) => !first.includes(name)).map(option)));
  return h('div.zone.joined', h('label', { for: 'zone' }, 'Zone'), select);
}

addEventListener('keydown', (event) => {
  const search = document.getElementById('search');
  if (event.key !== '/' || event.ctrlKey || event.metaKey || !search || event.target.matches('input, select, textarea')) return;
  event.preventDefault();
  search.select();
});
