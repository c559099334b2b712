// The list of nodes, and the page of one: who it holds, now or at an instant.

import { allNodes, path } from './api.js';
import { fill, h } from './dom.js';
import { count, instant, label } from './format.js';
import { instantPicker } from './instant.js';
import { pagedTable } from './list.js';
import { card, choice, domainTag, field, heading, nodeHref, nodeLink, subscriberLink, table, tag } from './parts.js';
import { empty, load, loaded } from './states.js';

// The ways in which a node holds a subscriber, and their tones.
const states = { serving: 'cs', purged: 'plain', cancel_pending: 'warn', retained: 'plain' };

export function nodesPage() {
  const columns = [
    { name: 'Node', cell: (n) => nodeLink(n.node) },
    { name: 'Kind', cell: (n) => domainTag(n.domain) },
    ...Object.keys(states).map((state) => ({ name: label(state), kind: 'number', cell: (n) => (n[state] ? count(n[state]) : h('span.zero', '0')) })),
  ];
  return [heading('', 'Nodes'), card('Nodes that hold someone', 'Retained: kept under Super-Charger after the subscriber left', loaded(async () => {
    const { nodes, more } = await allNodes();
    if (nodes.length === 0) return empty('No node holds anyone', 'A VLR or an SGSN appears here with its first location update.');
    return [table(columns, nodes), more && h('p.note', 'There are more, which ', h('code', 'roamlog nodes'), ' lists.')];
  }))];
}

export function nodePage({ id: node, query }) {
  let at = query.get('at') ?? '';
  let state = '';
  const [list, moment] = [h('div'), h('span', { role: 'status' })];
  const picker = instantPicker(at, (chosen) => {
    at = chosen;
    history.replaceState(null, '', nodeHref(node, at));
    picker.show(at);
    show();
  });
  const options = { '': 'Any', ...Object.fromEntries(Object.keys(states).map((s) => [s, label(s)])) };
  picker.element.append(field('State', choice(options, state, (chosen) => {
    state = chosen;
    show();
  })));

  function show() {
    fill(moment, at ? `At ${instant(at)}` : 'Now');
    load(list, () => pagedTable({
      route: path`/nodes/${node}/subscribers`, parameters: { at, state }, key: 'subscribers',
      columns: [
        { name: 'Subscriber', cell: (s) => subscriberLink(s.imsi, at) },
        { name: 'MSISDN', cell: (s) => s.msisdn && h('span.id', `+${s.msisdn}`) },
        { name: 'Held as', cell: (s) => domainTag(s.domain) },
        { name: 'State', cell: (s) => tag(label(s.state), states[s.state]) },
      ],
      none: empty('Nobody', `This node ${at ? 'held' : 'holds'} no subscriber${state && ' in that state'}${at && ' then'}.`),
    }));
  }
  show();
  return [heading('Node', node), card('Who it holds', moment, picker.element, list)];
}
