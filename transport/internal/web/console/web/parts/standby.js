// Says so while the answers come from a standby, since they may be stale.

import { fill, h } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { zoned } from '../lib/zone.js';

export const standbyBanner = h('div.trouble');

addEventListener('answer', ({ detail: headers }) => {
  const [behind, asOf, active] = ['Behind', 'As-Of', 'Active'].map((name) => headers.get(`Roamlog-${name}`));
  fill(standbyBanner, behind !== null && h('div.notice', { 'data-tone': 'warn' }, h('div',
    h('strong', 'This member is a standby'),
    h('p', asOf ? `Its answers are complete up to ${zoned(asOf)}. ` : 'It has not caught up since it started. ',
      behind > 0 && `It lacks ${plural(Number(behind), 'event')}. `,
      active ? `The active member is ${active}.` : 'No active member is known.'))));
});
