// A node's page: whom it served at an instant, or in a period.

import { get, getAll, path } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { describeNode, label, phoneNumber } from '../lib/format.js';
import { zoned } from '../lib/zone.js';
import { has } from '../parts/caveats.js';
import { evidenceCard } from '../parts/evidence.js';
import { pagedTable } from '../parts/list.js';
import { card, choice, domainTag, field, heading, identifier, nodeLink, subscriberLink, tag } from '../parts/parts.js';
import { periodPicker } from '../parts/period.js';
import { empty, load } from '../parts/states.js';
import { csvButton, stayColumns } from '../parts/stays.js';

// The ways in which a node holds a subscriber that it does not serve.
const leftBehind = { cancel_pending: 'Left, and not yet cancelled', retained: 'Left, with its data retained', purged: 'Purged' };

export function nodePage({ id: node, query, remember }) {
  const [content, named] = [h('div.stack'), h('p.note')];
  const periods = periodPicker(query, show, { withInstants: true });
  function show() {
    load(content, async () => {
      const { isInstant, parameters, address } = await periods.read();
      remember(address);
      return isInstant ? atInstant(node, parameters.at, named) : inPeriod(node, parameters);
    });
  }
  show();
  const title = heading('Node', node, periods.element);
  title.firstChild.append(named);
  return [title, content];
}

// atInstant shows first, and apart, those whom the node served.
async function atInstant(node, at, named) {
  let first; // page
  const holdings = (state, none) => pagedTable({
    ask: async (page) => {
      const found = await get(path`/nodes/${node}/subscribers`, { at, state, ...page });
      first ??= found;
      return state === 'serving' ? found : { ...found, uncertain: [] }; // which is said above
    },
    key: 'subscribers', none, near: (other) => nodeLink(other, at),
    columns: [
      { name: 'Subscriber', cell: (s) => subscriberLink(s.imsi, at) },
      { name: 'MSISDN', cell: (s) => s.msisdn && identifier(phoneNumber(s.msisdn)) },
      { name: 'Held as', cell: (s) => domainTag(s.domain) },
      { name: 'State', cell: (s) => tag(label(s.state), { serving: 'cs', cancel_pending: 'warn' }[s.state]) },
    ],
  });
  const served = card(at ? 'Whom it served' : 'Whom it serves', at ? `At ${zoned(at)}` : 'Now',
    await holdings('serving', empty('Nobody', at ? 'This node served no subscriber then.' : 'This node serves no subscriber.')));
  fill(named, describeNode(first.subscribers[0]?.label));
  if (has(first, 'never_seen') || has(first, 'future')) return served;

  const others = h('div');
  const showOthers = (state) => (state ? load(others, () => holdings(state, empty('Nobody'))) : fill(others));
  return [
    served,
    card('Records of those who were gone', 'These subscribers were not there', h('div.controls', field('Show', choice({ '': 'Choose…', ...leftBehind }, '', showOthers, { id: 'state' }))), others),
    evidenceCard({ node }, { at: at || 'now' }),
  ];
}

async function inPeriod(node, period) {
  const route = path`/nodes/${node}/stays`;
  return [
    card('Whom it served in the period', ['By IMSI', csvButton(node, async () => getAll(route, period, 'stays'))],
      await pagedTable({ route, parameters: period, key: 'stays', columns: stayColumns('subscriber'), none: empty('Nobody', 'This node served no subscriber in the period.') })),
    evidenceCard({ node }, period),
  ];
}
