// The named tokens, which an admin issues and revokes.

import { get, path, send } from '../lib/api.js';
import { fill, h, textInput } from '../lib/dom.js';
import { isAdmin, session } from '../lib/session.js';
import { inZone, readTime } from '../lib/zone.js';
import { changeForm, confirmed, textField } from '../parts/forms.js';
import { localTable } from '../parts/list.js';
import { tell } from '../parts/news.js';
import { button, card, choice, field, heading, tag, timeOf } from '../parts/parts.js';
import { empty, load, notice } from '../parts/states.js';

const roles = {
  auditor: 'Auditor: reads locations and history', provisioner: 'Provisioner: changes subscriptions', analyst: 'Analyst: statistics and pseudonyms',
  consumer: 'Consumer: reads the event stream', msc: 'MSC: talks to a VLR', admin: 'Admin: everything',
};
const lives = { 1: 'After a day', 7: 'After a week', 30: 'After 30 days', 90: 'After 90 days', 365: 'After a year', '': 'Never' };
const day = 86_400_000;

export function tokensPage() {
  const [list, secret] = [h('div', { tabindex: -1 }), h('div')];
  const revoke = (name) => confirmed(`Revoke the token ${name}?`,
    name === session.name ? 'You are signed in with it, and will be signed out.' : 'Whoever has it loses access at once.', 'Revoke', async () => {
      await send('DELETE', path`/tokens/${name}`);
      tell(`Token ${name} revoked`);
      fill(secret);
      show().then(() => list.focus());
    });
  const columns = [
    { name: 'Name', cell: (t) => h('strong', t.name) },
    { name: 'Role', cell: (t) => tag(t.role, t.role === 'admin' ? 'warn' : 'plain') },
    { name: inZone('Issued'), cell: (t) => [timeOf(t.issued), h('small.under', `by ${t.issued_by}`)] },
    { name: inZone('Expires'), cell: (t) => (t.expires ? [timeOf(t.expires), t.expired && [' ', tag('Expired', 'bad')]] : 'Never') },
    { name: 'Readings', cell: (t) => h('a', { href: path`#/accesses?by_token=${t.name}`, 'aria-label': `Show the readings of ${t.name}` }, 'Show') },
    isAdmin() && { name: 'Actions', kind: 'action', cell: (t) => button('Revoke…', () => revoke(t.name), { class: 'link', 'aria-label': `Revoke ${t.name}` }) },
  ].filter(Boolean);
  const show = () => load(list, async () => localTable((await get('/tokens')).tokens, { columns, none: empty('No named tokens', 'Give each person and program a token of its own.') }));

  const issuing = changeForm('form.stack', async (controls) => {
    const days = controls.expires.value;
    const expires = days ? new Date(Date.parse(await readTime('now')) + days * day).toISOString() : undefined;
    const token = await send('POST', '/tokens', { name: controls.name.value.trim(), role: controls.role.value, expires });
    issuing.reset();
    showSecret(secret, token);
    await show();
  }, h('div.fields',
    textField('Name', 'name', '', 'Small letters, digits and . _ @ -', { required: true, maxlength: 64 }),
    field('Role', choice(roles, 'auditor', undefined, { name: 'role' })),
    field('Expires', choice(lives, '90', undefined, { name: 'expires' }))), h('button.primary', 'Issue token'));
  show();
  return [heading('', 'Tokens'), isAdmin() && card('Issue a token', '', issuing, secret), card('Named tokens', 'The data directory’s admin.token is not among them', list)];
}

function showSecret(target, { name, secret }) {
  const input = textInput({ id: 'secret', class: 'id', readonly: true, 'aria-label': `The secret of ${name}` });
  input.value = secret;
  // A page that is served without TLS from another machine has no clipboard.
  const copy = navigator.clipboard && button('Copy', () => navigator.clipboard.writeText(secret).then(() => fill(copy, 'Copied'), () => input.select()));
  fill(target, notice('cs', `Token ${name} issued`, 'Copy it now. The register cannot show it again.', h('div.joined.secret-box', { 'data-keep': true }, input, copy)));
  input.select();
}
