// The list of shared profiles, and the form of one.

import { get, path, send } from '../lib/api.js';
import { fill, h, textInput } from '../lib/dom.js';
import { count, plural } from '../lib/format.js';
import { provisions } from '../lib/session.js';
import { markUnsaved } from '../lib/unsaved.js';
import { changesTo, rebase } from '../parts/draft.js';
import { cancelLink, changeForm, confirmed, group, textField } from '../parts/forms.js';
import { localTable } from '../parts/list.js';
import { tell } from '../parts/news.js';
import { action, button, card, field, heading, profileHref } from '../parts/parts.js';
import { profileFields } from '../parts/profile_fields.js';
import { cannotProvision, empty, load, loaded } from '../parts/states.js';

const columns = [
  { name: 'Profile', cell: (p) => h('a', { href: profileHref(p.name) }, p.name) },
  { name: 'Followers', kind: 'number', cell: (p) => count(p.followers) },
];

export const profilesPage = () => [
  heading('', 'Profiles', provisions() && action('Add a profile', '#/add-profile', true)),
  card('Shared profiles', 'A change to one reaches every subscriber that follows it', loaded(async () => {
    const { profiles } = await get('/profiles');
    if (profiles.length === 0) return empty('No shared profiles', 'A profile gives many subscribers the same services.');
    const [list, name] = [h('div'), textInput({ id: 'find', type: 'search', oninput: () => show() })];
    const show = () => load(list, () =>
      localTable(profiles.filter((p) => p.name.toLowerCase().includes(name.value.trim().toLowerCase())), { columns, none: empty('No profile has that in its name') }));
    show();
    return [h('div.controls', field('Name', name)), list];
  })),
];

const read = (name) => get(path`/console/profiles/${name}`);

export function profilePage({ id: name }) {
  const title = name ? heading('Profile', name) : heading('', 'Add a profile');
  if (!name && !provisions()) return [title, cannotProvision()];
  const page = h('div.stack.editor');
  load(page, async () => {
    const stored = name ? await read(name) : { fields: (await get('/console/terms')).defaults, revision: '' };
    return provisions() ? profileForm(page, stored) : h('fieldset.stack', { disabled: true }, profileFields(stored.fields).element);
  });
  return [title, page];
}

function profileForm(page, stored, edits) {
  const fields = profileFields({ ...stored.fields, ...edits });
  async function save(controls) {
    const values = fields.read();
    try {
      report(await send('POST', '/console/profiles', { name: stored.name ?? controls.name.value.trim(), revision: stored.revision, fields: values }));
    } catch (problem) {
      if (problem.status !== 412) throw problem;
      const now = await read(stored.name);
      const merged = rebase(stored.fields, now.fields, changesTo(stored.fields, values));
      const again = profileForm(page, now, merged.edits);
      markUnsaved(again);
      fill(page, merged.notice, again);
      merged.notice.focus();
    }
  }
  return changeForm('form.stack', save, [
    !stored.name && group('Identity', '', h('div.fields', textField('Name', 'name', '', 'Letters, digits, dots, hyphens and underscores.', { required: true, maxlength: 64 }))),
    fields.element,
  ], [
    h('button.primary', stored.name ? 'Save' : 'Add profile'),
    cancelLink('#/profiles'),
    stored.followers > 0 && h('span.note', `Saving changes ${plural(stored.followers, 'follower')}.`),
    stored.followers === 0 && button('Delete…', () => remove(stored.name), { class: 'apart' }),
  ]);
}

function report({ name, result, updated, conflicting }) {
  const text = [
    updated > 0 && `${plural(updated, 'subscriber')} changed with it. `,
    conflicting > 0 && `${plural(conflicting, 'subscriber')} stayed as before, because of own fields that do not go with it.`,
  ].filter(Boolean).join('');
  tell(`Profile ${name} ${result}`, text, { address: '#/profiles', tone: conflicting > 0 ? 'warn' : 'cs' });
}

const remove = (name) => confirmed(`Delete the profile ${name}?`, 'Nobody follows it.', 'Delete', async () => {
  await send('DELETE', path`/profiles/${name}`);
  tell(`Profile ${name} deleted`, '', { address: '#/profiles' });
});
