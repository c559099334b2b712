// The list of sections, which has those that the role may use.

import { h, svg } from '../lib/dom.js';
import { isHLR, provisions, seesLocations, seesSubscriptions } from '../lib/session.js';

// A section is [address, name, whether it is shown, the path of its icon].
const groups = {
  '': [['', 'Overview', () => true, 'M2 9h3l2-5 4 10 2-5h3']],
  Provisioning: [
    ['subscribers', 'Subscribers', seesSubscriptions, 'M4 2h7l3 3v11H4zM7 9h4v4H7z'],
    ['profiles', 'Profiles', () => isHLR() && seesSubscriptions(), 'M2 6l7-4 7 4-7 4zM2 11l7 4 7-4'],
    ['import', 'Import', provisions, 'M9 2v9M5 7l4 4 4-4M3 13v3h12v-3'],
  ],
  Network: [
    ['nodes', 'Nodes', seesLocations, 'M9 8v8M6 16h6M6 4a4 4 0 000 6M12 4a4 4 0 010 6M4 2a7 7 0 000 10M14 2a7 7 0 010 10'],
    ['events', 'Events', seesLocations, 'M3 4h1M7 4h8M3 9h1M7 9h8M3 14h1M7 14h8'],
    ['screening', 'Screening', seesLocations, 'M9 2l6 2v5c0 3-2 6-6 7-4-1-6-4-6-7V4z'],
    ['pending', 'Pending', seesLocations, 'M9 2a7 7 0 100 14A7 7 0 009 2zM9 5v4l3 2'],
  ],
  Oversight: [
    ['holds', 'Holds', seesLocations, 'M4 8h10v8H4zM6 8V5a3 3 0 016 0v3'],
    ['accesses', 'Access log', seesLocations, 'M1 9c4-7 12-7 16 0-4 7-12 7-16 0zM9 7a2 2 0 100 4 2 2 0 000-4z'],
    ['tokens', 'Tokens', seesLocations, 'M6 9a3 3 0 100 6 3 3 0 000-6zM8 10l7-7M12 6l2 2'],
  ],
};

// The pages that belong to a section of another name.
const parents = {
  'add-subscriber': 'subscribers', 'edit-subscriber': 'subscribers', numbers: 'subscribers', devices: 'subscribers', cards: 'subscribers', 'add-profile': 'profiles',
};

const link = ([address, name, , d]) => h('a', { href: `#/${address}` }, svg('svg', { viewBox: '0 0 18 18', 'aria-hidden': 'true' }, svg('path', { d })), name);

export const sections = () => h('nav', { 'aria-label': 'Sections' }, Object.entries(groups).map(([name, all]) => {
  const shown = all.filter(([, , may]) => may());
  return shown.length > 0 && h('div', name ? { role: 'group', 'aria-label': name } : {}, name && h('p.eyebrow', { 'aria-hidden': 'true' }, name), shown.map(link));
}));

export function markSection(section) {
  for (const a of document.querySelectorAll('nav a')) a.ariaCurrent = a.hash === `#/${parents[section] ?? section}` ? 'page' : null;
}
