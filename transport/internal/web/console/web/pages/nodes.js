// The list of nodes.

import { allNodes } from '../lib/api.js';
import { h, textInput } from '../lib/dom.js';
import { count, describeNode, label } from '../lib/format.js';
import { localTable } from '../parts/list.js';
import { card, domainTag, field, heading, namedNode } from '../parts/parts.js';
import { empty, load, loaded } from '../parts/states.js';

const columns = [
  { name: 'Node', cell: (n) => namedNode(n.node, n.label) },
  { name: 'Kind', cell: (n) => h('span.served', domainTag(n.domain), n.plmn && h('span.whole', n.plmn)) },
  ...['serving', 'purged', 'cancel_pending', 'retained'].map((state) => ({ name: label(state), kind: 'number', cell: (n) => (n[state] ? count(n[state]) : h('span.zero', '0')) })),
];

// matches looks in a node's number or name, and in what an operator has recorded of it.
export const matches = (n, text) => `${n.node} ${describeNode(n.label)}`.toLowerCase().includes(text.toLowerCase());

export const nodesPage = () => [heading('', 'Nodes'), card('Nodes that hold someone', 'Retained: kept under Super-Charger after the subscriber left', loaded(async () => {
  const { nodes, next } = await allNodes();
  if (nodes.length === 0) return empty('No node holds anyone', 'A VLR, an SGSN or an MME appears here with its first location update.');
  const [list, input] = [h('div'), textInput({ id: 'find', type: 'search', oninput: () => show() })];
  const show = () => load(list, () => localTable(nodes.filter((n) => matches(n, input.value.trim().replace(/^\+/, ''))), { columns, none: empty('No node matches') }));
  show();
  return [h('div.controls', field('Number, name, operator or place', input)), list, next && h('p.note', 'There are more, which ', h('code', 'roamlog nodes'), ' lists.')];
}))];
