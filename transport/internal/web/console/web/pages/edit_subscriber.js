// The form that adds or edits a subscriber.

import { get, path, send } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { provisions } from '../lib/session.js';
import { markUnsaved } from '../lib/unsaved.js';
import { changesTo, fieldName, pick, rebase } from '../parts/draft.js';
import { cancelLink, changeForm, confirmed, group, showFault, textField } from '../parts/forms.js';
import { keyFields } from '../parts/key_fields.js';
import { tell } from '../parts/news.js';
import { button, choice, field, heading, subscriberHref } from '../parts/parts.js';
import { profileFields } from '../parts/profile_fields.js';
import { cannotProvision, explain, load } from '../parts/states.js';

export function editSubscriberPage({ id: imsi }) {
  const title = imsi ? heading('Edit subscriber', imsi) : heading('', 'Add a subscriber');
  if (!provisions()) return [title, cannotProvision()];
  const page = h('div.stack.editor');
  load(page, async () => {
    const blank = async () => ({ msisdn: '', iccid: '', profile: '', own: [], fields: (await get('/console/terms')).defaults, revision: '' });
    return subscriberForm(page, await (imsi ? read(imsi) : blank()));
  });
  return [title, page];
}

const read = (imsi) => get(path`/console/subscribers/${imsi}`);

// valuesOf has a subscription's fields side by side, as the API's document has them.
const valuesOf = (s) => ({ msisdn: s.msisdn, iccid: s.iccid, profile: s.profile, ...s.fields });

// subscriberForm shows what is stored, with edits that were made to an earlier revision.
async function subscriberForm(page, stored, { msisdn = stored.msisdn, iccid = stored.iccid, profile = stored.profile, ...edits } = {}) {
  const { profiles } = await get('/profiles');
  const shared = choice({ '': 'None' }, '', () => follow(own), { name: 'profile' });
  shared.append(...profiles.map((p) => h('option', { value: p.name, selected: p.name === profile }, p.name)));
  const [apart, fieldsPart, keys] = [h('div'), h('div.stack'), keyFields(stored.authentication)];
  // base has what the subscriber would get without edits: its own fields, and the rest
  // from the shared profile that it follows.
  let [own, followed] = [stored.own, profile];
  let base, fields;

  async function showFields(name, nextOwn, carried) {
    base = name ? { ...(await get(path`/console/profiles/${name}`)).fields, ...pick(stored.fields, nextOwn) } : stored.fields;
    [own, followed, fields] = [nextOwn, name, profileFields({ ...base, ...carried })];
    fill(fieldsPart, fields.element);
    const giveBack = (key) => button(`${fieldName(key)} ×`, () => follow(own.filter((other) => other !== key), key), { class: 'chip', 'aria-label': `Take ${fieldName(key)} from the profile` });
    fill(apart, name && own.length > 0 && h('div.chips', h('span.note', 'Its own, and not from the profile:'), own.map(giveBack)));
  }

  async function follow(nextOwn, givenBack) {
    fieldsPart.ariaBusy = 'true';
    try {
      const carried = changesTo(base, fields.read());
      delete carried[givenBack];
      await showFields(shared.value, nextOwn, carried);
      markUnsaved(element);
      shared.focus();
    } catch (problem) {
      shared.value = followed;
      if (!showFault(element, problem)) fill(apart, explain(problem));
    }
    fieldsPart.ariaBusy = null;
  }

  async function save(controls) {
    if (fieldsPart.ariaBusy) return;
    const [values, auth] = [fields.read(), keys.read()];
    const changed = changesTo(base, values);
    const identity = changesTo(pick(stored, ['msisdn', 'iccid', 'profile']), { msisdn: controls.msisdn.value.trim(), iccid: controls.iccid.value.trim(), profile: followed });
    try {
      const { imsi, result } = await send('POST', '/console/subscribers', {
        imsi: stored.imsi ?? controls.imsi.value.trim(), revision: stored.revision, ...identity, auth,
        own_fields: followed ? pick(values, [...own, ...Object.keys(changed)]) : values,
      });
      tell({ created: 'Subscriber added', changed: 'Changes saved', unchanged: 'Nothing had changed' }[result], '', { address: subscriberHref(imsi) });
    } catch (problem) {
      if (problem.status !== 412) throw problem;
      const now = await read(stored.imsi);
      const merged = rebase(valuesOf(stored), valuesOf(now), { ...identity, ...changed }, auth && 'The SIM’s keys may be new too, so enter yours again. ');
      const again = await subscriberForm(page, now, merged.edits);
      markUnsaved(again);
      fill(page, merged.notice, again);
      merged.notice.focus();
    }
  }

  await showFields(profile, own, edits);
  const element = changeForm('form.stack', save, [
    group('Identity', '', h('div.fields',
      !stored.imsi && textField('IMSI', 'imsi', '', '', { required: true, inputmode: 'numeric', placeholder: '001010000000001' }),
      textField('MSISDN', 'msisdn', msisdn, 'With its country code.', { inputmode: 'tel' }),
      textField('ICCID', 'iccid', iccid, 'The number on the card.', { inputmode: 'numeric' }),
      field('Shared profile', shared, 'A field that you change below becomes the subscriber’s own.')), apart),
    keys.element, fieldsPart,
  ], [
    h('button.primary', stored.imsi ? 'Save' : 'Add subscriber'),
    cancelLink(stored.imsi ? subscriberHref(stored.imsi) : '#/subscribers'),
    stored.imsi && button('Withdraw…', () => withdraw(stored.imsi), { class: 'apart' }),
  ]);
  return element;
}

const withdraw = (imsi) => confirmed(`Withdraw ${imsi}?`, 'Its nodes are told to cancel it, its keys are removed, and its number is free again. Its history stays.', 'Withdraw', async () => {
  await send('DELETE', path`/subscribers/${imsi}`);
  tell(`Subscriber ${imsi} withdrawn`, '', { address: '#/subscribers' });
});
