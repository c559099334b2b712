// A subscriber's page: its stays, its state at an instant, its events and who asked.

import { get, path, queryOf, request } from './api.js';
import { fill, h } from './dom.js';
import { by, what, when } from './events.js';
import { extractCard } from './extract.js';
import { count, instant } from './format.js';
import { instantPicker } from './instant.js';
import { caveats, pagedTable } from './list.js';
import { button, card, heading, subscriberHref, timeOf } from './parts.js';
import { periodPicker } from './period.js';
import { record } from './record.js';
import { seesLocations, session } from './session.js';
import { empty, load, loaded, outOfReach } from './states.js';
import { timeline } from './timeline.js';

const maxStays = 1000;
// Each reading is recorded, so the state waits until the keys are at rest.
const settling = 250;

export function subscriberPage({ id: imsi, query, signal }) {
  const route = path`/subscribers/${imsi}`;
  if (!seesLocations()) {
    return [heading('Subscriber', imsi), card('Subscription', '', loaded(async () => record(await get(route)))), session.role === 'provisioner' && outOfReach()];
  }
  let at = query.get('at') ?? '';
  let period, drawn, timer;
  const [content, state, moment] = [h('div.stack'), h('div'), h('span', { role: 'status' })];
  const picker = instantPicker(at, pick);
  const periods = periodPicker(query, reload);
  const remember = () => history.replaceState(null, '', subscriberHref(imsi) + queryOf({ at, ...period.address }));

  function pick(chosen) {
    at = chosen;
    remember();
    picker.show(at);
    drawn?.show(at);
    state.setAttribute('aria-busy', 'true');
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || showState(), settling);
  }

  function showState() {
    fill(moment, at ? `At ${instant(at)}` : 'Now');
    load(state, async () => {
      const found = await get(route, { at });
      return [...caveats(found), record(found, at)];
    });
  }

  // The stays come first, so that a refusal or an unknown IMSI is explained once.
  async function show({ parameters, start, end = Infinity }) {
    const response = await request(`${route}/stays`, { ...parameters, limit: maxStays });
    const page = await response.json();
    if (signal.aborted || parameters !== period.parameters) return undefined; // overtaken
    drawn = page.stays.length > 0 ? timeline(page.stays, start, Math.min(end, endOf(page, response)), pick) : undefined;
    drawn?.show(at);
    showState();
    const seen = { ...when, cell: (e) => h('button.link', { type: 'button', title: 'Show the state after this event', onclick: () => pickEvent(e) }, timeOf(e.at)) };
    return [
      card('Stays', page.next && `The first ${count(page.stays.length)}; a shorter period shows later ones`,
        ...caveats(page), drawn?.element ?? empty('No stays', 'No node served this subscriber in the period.')),
      card('State', moment, picker.element, state),
      extractCard(imsi, parameters),
      card('Events', 'Oldest first', loaded(() => pagedTable({
        route: `/console${route}/history`, parameters, key: 'events', columns: [seen, what, by],
        none: empty('No events', 'Nothing happened to this subscriber in the period.'),
      }))),
      accessesCard(route, parameters),
    ];
  }

  function pickEvent(e) {
    pick(e.at);
    document.getElementById('at').focus();
  }

  function reload() {
    period = periods.read();
    remember();
    load(content, () => show(period));
  }
  reload();
  return [heading('Subscriber', imsi, periods.element), content];
}

// endOf goes by the register's clock, which the browser's may not match. Captured
// stays, and a list that is cut short, end soon after their last change.
function endOf({ stays, next }, response) {
  const times = stays.map((s) => Date.parse(s.until ?? s.from));
  const last = Math.max(...times);
  if (next || stays.some((s) => s.observed)) return last + Math.max(1000, (last - Date.parse(stays[0].from)) / 10);
  return Math.max(last, (Date.parse(response.headers.get('Date')) || Date.now()) + 1000); // the header has whole seconds
}

function accessesCard(route, parameters) {
  const list = h('div');
  const reference = { name: 'Case', cell: (e) => e.case };
  const show = button('Show accesses', () => load(list, () => pagedTable({
    route: `/console${route}/accesses`, parameters, key: 'events', columns: [when, what, by, reference],
    none: empty('No accesses', 'Nobody changed this subscriber or asked for it in the period.'),
  })));
  return card('Who changed it, and who asked', show, list);
}
