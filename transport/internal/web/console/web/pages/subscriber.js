// A subscriber's page: its stays, its state at an instant, its events and who asked.

import { get, path } from '../lib/api.js';
import { fill, form, h } from '../lib/dom.js';
import { isAdmin, provisions, seesLocations, session } from '../lib/session.js';
import { isInstant, zoned } from '../lib/zone.js';
import { caveats, has } from '../parts/caveats.js';
import { accessColumns, by, what, when } from '../parts/event_columns.js';
import { evidenceCard } from '../parts/evidence.js';
import { historyCard } from '../parts/history.js';
import { byTime, pagedTable } from '../parts/list.js';
import { action, button, card, heading, timeOf } from '../parts/parts.js';
import { periodPicker, timeField } from '../parts/period.js';
import { record } from '../parts/record.js';
import { empty, load, loaded, notice, outOfReach } from '../parts/states.js';
import { stayCards } from '../parts/stays.js';

// Each reading is recorded, so the state waits until the keys are at rest.
const settling = 250;

export function subscriberPage({ id: imsi, query, remember, signal }) {
  const route = path`/subscribers/${imsi}`;
  const title = heading('Subscriber', imsi, isAdmin() && action('Place a hold', path`#/holds?imsi=${imsi}`), provisions() && action('Edit', path`#/edit-subscriber/${imsi}`, true));
  if (!seesLocations()) return [title, card('Subscription', '', loaded(async () => record(await get(route)))), session.role === 'provisioner' && outOfReach()];

  let at = query.get('at') ?? '';
  let address, stays, timer;
  const [held, content, state, moment] = [h('div'), h('div.stack'), h('div.stack'), h('span', { role: 'status' })];
  const instant = timeField('at', 'Instant', at, 'Now, or 2026-01-31 12:00');
  const picker = form('form.controls', showState, instant.element, h('button', 'Show'), button('Now', () => pick('')));
  const periods = periodPicker(query, reload);

  function pick(chosen) {
    instant.show(chosen);
    stays.show(chosen);
    state.setAttribute('aria-busy', 'true');
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || showState(), settling);
  }

  function showState() {
    clearTimeout(timer);
    fill(moment);
    load(state, async () => {
      const asked = (at = await instant.read());
      remember({ at, ...address });
      stays.show(at);
      fill(moment, at ? `At ${zoned(at)}` : 'Now');
      const found = await get(route, { at });
      return [caveats(found), !has(found, 'future') && record(found, asked)];
    });
  }

  // The stays come first, so that a refusal or an unknown IMSI is explained once.
  async function show(isLatest) {
    const period = await periods.read();
    const { parameters } = period;
    const [found, { holds }] = await Promise.all([stayCards({ route: `/console${route}/stays`, parameters, subject: imsi, varying: ['node'], pick }), get('/holds')]);
    if (signal.aborted || !isLatest()) return undefined;
    [stays, address] = [found, period.address];
    fill(held, holds.filter((hold) => hold.imsi === imsi).map(holdNotice));
    stays.show(isInstant(at) ? at : '');
    showState();
    const seen = { ...when(), cell: (e) => h('button.link', { type: 'button', title: 'Show the state after this event', onclick: () => pickEvent(e) }, timeOf(e.at)) };
    return [
      stays.drawing, card('State', moment, picker, state), stays.table, evidenceCard({ imsi }, parameters),
      historyCard(`/console${route}/history`, parameters, [seen, what, by]), accessesCard(route, parameters),
    ];
  }

  function pickEvent(e) {
    pick(e.at);
    document.getElementById('at').focus();
  }

  function reload() {
    load(content, show);
  }
  reload();
  return [title, held, periods.element, content];
}

const holdNotice = (hold) => notice('warn', 'Under a legal hold', `${hold.reason}. Placed by ${hold.placed_by} at ${zoned(hold.placed)}. Its events do not expire.`);

function accessesCard(route, parameters) {
  const list = h('div');
  const show = button('Show accesses', () => load(list, () => pagedTable({
    route: `/console${route}/accesses`, parameters, key: 'events', columns: accessColumns(), steps: byTime,
    none: empty('No accesses', 'Nobody changed this subscriber or asked for it in the period.'),
  })));
  return card('Who changed it, and who asked', show, list);
}
