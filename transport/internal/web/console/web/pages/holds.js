// Legal holds, which exempt a subscriber's events from retention.

import { get, path, send } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { isAdmin } from '../lib/session.js';
import { inZone } from '../lib/zone.js';
import { changeForm, confirmed, textField } from '../parts/forms.js';
import { localTable } from '../parts/list.js';
import { tell } from '../parts/news.js';
import { button, card, heading, subscriberLink, timeOf } from '../parts/parts.js';
import { empty, load } from '../parts/states.js';

export function holdsPage({ query }) {
  const list = h('div', { tabindex: -1 });
  const release = (imsi) => confirmed(`Release the hold on ${imsi}?`, 'Its events that are older than the period of retention will be deleted for good.', 'Release', async () => {
    await send('DELETE', path`/holds/${imsi}`);
    tell(`Hold on ${imsi} released`);
    show().then(() => list.focus());
  });
  const columns = [
    { name: 'Subscriber', cell: (hold) => subscriberLink(hold.imsi) },
    { name: inZone('Placed'), cell: (hold) => timeOf(hold.placed) },
    { name: 'Reason', kind: 'full', cell: (hold) => hold.reason },
    { name: 'By', cell: (hold) => hold.placed_by },
    isAdmin() && { name: 'Actions', kind: 'action', cell: (hold) => button('Release…', () => release(hold.imsi), { class: 'link', 'aria-label': `Release the hold on ${hold.imsi}` }) },
  ].filter(Boolean);
  const show = () => load(list, async () => localTable((await get('/holds')).holds, { columns, none: empty('No holds', 'Retention applies to every subscriber.') }));

  const placing = changeForm('form.stack', async (controls) => {
    const imsi = controls.imsi.value.replace(/[\s.-]/g, '');
    const place = async () => {
      await send('PUT', path`/holds/${imsi}`, { reason: controls.reason.value.trim() });
      tell(`Hold on ${imsi} placed`);
      placing.reset();
      await show();
    };
    const earlier = (await get('/holds')).holds.find((hold) => hold.imsi === imsi);
    if (earlier) confirmed(`${imsi} is held already`, `Its reason is “${earlier.reason}”, and a hold has only one.`, 'Replace the reason', place);
    else await place();
  }, h('div.fields',
    textField('IMSI', 'imsi', query.get('imsi'), '', { required: true, inputmode: 'numeric', pattern: '.*\\d.*' }),
    textField('Reason', 'reason', '', '', { required: true, maxlength: 128, placeholder: 'Order 7/26' })), h('button.primary', 'Place hold'));
  show();
  return [heading('', 'Legal holds'), isAdmin() && card('Place a hold', 'None of the subscriber’s remaining events will expire', placing), card('In force', '', list)];
}
