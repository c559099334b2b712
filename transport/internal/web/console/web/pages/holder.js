// The page of a number, a device or a SIM card. It shows each subscriber only for the
// time in which that one had it.

import { get, queryOf } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { phoneNumber } from '../lib/format.js';
import { inZone } from '../lib/zone.js';
import { has } from '../parts/caveats.js';
import { by, what, when, who } from '../parts/event_columns.js';
import { evidenceCard } from '../parts/evidence.js';
import { historyCard } from '../parts/history.js';
import { byTime, localTable } from '../parts/list.js';
import { card, heading, holderHref, subscriberHref, tag, timeOf } from '../parts/parts.js';
import { periodPicker } from '../parts/period.js';
import { empty, load } from '../parts/states.js';
import { stayCards } from '../parts/stays.js';

const names = { msisdn: 'Number', imei: 'Device', iccid: 'SIM card' };

export const holderPage = (kind) => ({ id, query, remember }) => {
  const content = h('div.stack');
  const periods = periodPicker(query, show);
  const subject = { [kind]: id };
  function show() {
    load(content, async () => {
      const { parameters: period, address } = await periods.read();
      const parameters = { ...subject, ...period };
      remember(address);
      const stays = await stayCards({
        route: '/console/stays', parameters, subject: id, varying: ['subscriber', 'node'],
        pick: (at) => stays.show(at), near: (other) => h('a.id', { href: holderHref(kind, other) }, other),
      });
      if (has(stays.answer, 'never_seen')) return stays.drawing;
      stays.show('');
      return [await holdersCard(parameters), stays.drawing, stays.table, evidenceCard(subject, period), historyCard('/console/history', parameters, [when(), who, what, by])];
    });
  }
  show();
  return [heading(names[kind], kind === 'msisdn' && /^\d+$/.test(id) ? phoneNumber(id) : id), periods.element, content];
};

async function holdersCard(parameters) {
  const { holders, partial } = await get('/console/holders', parameters);
  const columns = [
    { name: 'Subscriber', cell: (t) => h('a.id', { href: subscriberHref(t.imsi) + queryOf({ from: t.from, to: t.until }) }, t.imsi) },
    { name: inZone('From'), cell: (t) => (t.from ? timeOf(t.from) : 'A time that has expired') },
    { name: 'Until', cell: (t) => (t.until ? timeOf(t.until) : tag('Has it now', 'cs')) },
  ];
  return card('Who had it', partial && 'In this register. The stays come from all.',
    await localTable(holders.toReversed(), { columns, steps: byTime, none: empty('Nobody had it in the period') }));
}
