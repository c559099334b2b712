// What surrounds every page: sections, search, the case reference and who is signed in.

import { queryOf, signIn } from './api.js';
import { fill, form, h, textInput } from './dom.js';
import { button, tag } from './parts.js';
import { seesLocations, session, setSession } from './session.js';
import { standbyBanner } from './standby.js';
import { explain } from './states.js';

export const logo = () => [h('img', { src: 'console/icon.svg', alt: '', width: 26, height: 26 }), 'roamlog'];

export function shell() {
  const main = h('main', { id: 'main', tabindex: -1 });
  const trouble = h('div.trouble');
  const sections = { '': 'Overview', ...(seesLocations() && { nodes: 'Nodes', screening: 'Screening', owed: 'Owed' }) };
  const skip = (event) => {
    event.preventDefault(); // the fragment names the page
    main.focus();
  };
  return [
    h('a.skip', { href: '#main', onclick: skip }, 'Skip to content'),
    h('header.top', h('div.bar',
      h('a.brand', { href: '#/' }, logo(), session.register && tag(session.register.toUpperCase())),
      h('nav', { 'aria-label': 'Sections' }, Object.entries(sections).map(([section, name]) => h('a', { href: `#/${section}` }, name))),
      searchBox(),
      seesLocations() && caseBox(trouble),
      h('div.account', h('span', session.name, session.name !== session.role && h('small', session.role)), button('Sign out', signOut)))),
    standbyBanner,
    trouble,
    main,
  ];
}

export function markSection(section) {
  for (const link of document.querySelectorAll('nav a')) link.ariaCurrent = link.hash === `#/${section}` ? 'page' : null;
}

// signOut leaves the page too, lest the next user read it unasked.
function signOut() {
  history.replaceState(null, '', '#/');
  setSession({});
}

function searchBox() {
  const input = textInput({
    id: 'search', type: 'search', maxlength: 255, placeholder: 'IMSI, MSISDN, IMEI or node',
    'aria-label': 'Search by IMSI, MSISDN, IMEI or node', 'aria-keyshortcuts': '/',
  });
  const search = () => {
    if (input.value.trim()) location.hash = `#/search${queryOf({ q: input.value.trim() })}`;
  };
  return form('form.search.joined', search, { role: 'search' }, input, h('button', 'Search'));
}

function caseBox(trouble) {
  const input = textInput({ id: 'case', value: session.case, placeholder: session.role === 'auditor' ? 'Required' : 'None' });
  const set = () => signIn(session.token, input.value).catch((problem) => fill(trouble, explain(problem)));
  return form('form.case.joined', set, h('label', { for: 'case' }, 'Case'), input, h('button', { 'aria-label': 'Set the case reference' }, 'Set'));
}

addEventListener('keydown', (event) => {
  const search = document.getElementById('search');
  if (event.key !== '/' || event.ctrlKey || event.metaKey || !search || event.target.matches('input, select')) return;
  event.preventDefault();
  search.select();
});
