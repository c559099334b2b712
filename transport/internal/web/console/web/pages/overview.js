// The first page. All that it polls names nobody, and so leaves the journal alone.

import { get } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { country, label, network, plural } from '../lib/format.js';
import { poll } from '../lib/poll.js';
import { isAdmin, seesLocations, seesStatistics } from '../lib/session.js';
import { clock, zoned } from '../lib/zone.js';
import { bars, legend } from '../parts/charts.js';
import { eventWords, what, when, who } from '../parts/event_columns.js';
import { figures } from '../parts/figures.js';
import { links } from '../parts/links.js';
import { button, card, heading, table, timeOf } from '../parts/parts.js';
import { empty, explain, load, loading, outOfReach } from '../parts/states.js';

export function overviewPage({ signal }) {
  let paused = false;
  const live = h('span.live', 'Live');
  const pause = button('Pause', () => {
    paused = !paused;
    fill(pause, paused ? 'Resume' : 'Pause');
    fill(live, paused ? 'Paused' : 'Live').classList.toggle('paused', paused);
  });
  // watch keeps an element filled with what show makes of a route's answer.
  const watch = (route, milliseconds, show, resting = () => false) => {
    const target = h('div', loading());
    let failure;
    poll(signal, milliseconds, () => paused || resting(), async () => {
      try {
        fill(target, show(await get(route)));
        failure = undefined;
      } catch (problem) {
        if (problem.message !== failure) fill(target, explain(problem)); // announced once
        failure = problem.message;
      }
      return failure;
    });
    return target;
  };
  return [
    heading('', 'Overview', live, pause),
    watch('/console/figures', 1000, figures()),
    seesStatistics() ? watch('/stats', 5000, statistics) : outOfReach(),
    seesLocations() && activity(watch),
    isAdmin() && watch('/status', 2000, links),
  ];
}

function statistics(stats) {
  const place = (p) => (p.country ? country(p.country) : network(p.network));
  const networks = (f) => [f.from, f.to].map((p) => p.network).join(' → ');
  const counted = stats.behind ? `Still counting: ${plural(stats.behind, 'event')} to go` : stats.since && `Since ${zoned(stats.since)}`;
  const countries = stats.countries.map((c) => ({ name: country(c.country), part: c.domain, value: c.subscribers }));
  const flows = stats.flows.map((f) => ({ name: `${place(f.from)} → ${place(f.to)}`, detail: networks(f), part: f.domain, value: f.moves }));
  const refusals = stats.refusals.map((r) => ({ name: label(r.cause).replace('Plmn', 'PLMN'), detail: label(r.type), part: 'warn', value: r.count }));
  return h('div.columns',
    card('Subscribers by country', legend(countries), bars(countries) ?? empty('Nobody is registered', 'Subscribers appear here once a node serves them.')),
    card('Flows between networks', legend(flows), bars(flows) ?? empty('No flows yet', 'Nobody has moved from one network to another.')),
    card('Refusals', counted, bars(refusals) ?? empty('No refusals', 'No known subscriber has been refused anything.')));
}

const noEvents = () => empty('No recent events', 'They appear here as the register records them.');

// activity shows who only when asked, and once, since that is a recorded reading.
function activity(watch) {
  const named = h('div', { hidden: true });
  const note = h('span');
  const anonymous = watch('/console/activity', 2000, ({ events }) =>
    events.length ? h('ol.feed', events.map((e) => h('li', timeOf(e.at, clock), eventWords(e)))) : noEvents(), () => !named.hidden);
  const toggle = button('', () => {
    reveal(named.hidden);
    if (named.hidden) return;
    load(fill(named), async () => {
      const { events } = await get('/console/events', { limit: 12 });
      return events.length ? table([when(), who, what], events) : noEvents();
    });
  });
  function reveal(names) {
    [named.hidden, anonymous.hidden] = [!names, names];
    fill(toggle, names ? 'Back to live' : 'Show who');
    fill(note, names ? 'Held still. Readings are recorded in the access log.' : 'Without names, so watching is not recorded.');
  }
  reveal(false);
  return card('Live events', [note, toggle], anonymous, named);
}
