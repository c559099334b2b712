// Shows a subscriber's document. Roles and kinds of register leave out or add
// fields, so each is optional here, and the whole is always at hand.

import { h } from './dom.js';
import { domainName, label, nodeKind } from './format.js';
import { facts, nodeLink, tag, timeOf } from './parts.js';

const id = (text) => text && h('span.id', text);
const lines = (items, show) => items?.length > 0 && items.map((item) => h('div', show(item)));
const names = (items) => items?.map((name) => name.replaceAll('_', ' ')).join(', ');

export function record(s, at) {
  return [
    h('div.record',
      s.cs && presence('cs', s.cs.vlr, s.cs, at, [['MSC', id(s.cs.msc)]]),
      s.visitor ? visit(s) : s.ps && presence('ps', s.ps.sgsn, s.ps, at, [['Address', id(s.ps.sgsn_address)]]),
      h('div', h('h3', 'Subscription'), facts([
        ['MSISDN', id(s.msisdn && `+${s.msisdn}`) ?? 'None'],
        ['Device', id(s.imei)],
        ['Status', s.status && label(s.status)],
        ['Profile', s.profile],
        ['Services', names(s.teleservices)],
        ['Roaming', s.roaming && (s.roaming.barred ? 'Barred' : 'Restricted')],
        ['Groups', s.csgs?.map((group) => group.id).join(', ')],
        ['ICCID', s.iccid],
        ['SIM keys', s.has_keys && `Stored, for ${[s.authentication.algorithm, s.authentication.algorithm_2g].filter(Boolean).join(' and ')}`],
        ['Data kept at', lines(s.roaming_history, (node) => nodeLink(node, at))],
        ['Owed', lines(s.owed, (e) => [label(e.operation), ' to ', nodeLink(e.node, at)])],
      ]))),
    h('details', h('summary', 'The whole record'), h('pre', JSON.stringify(s, null, 2))),
  ];
}

// A VLR knows nothing of the packet domain, and more of the radio side.
function visit({ visitor: v, lai, tmsi }) {
  const state = v.dormant ? tag('Moved on') : v.attached ? tag('Attached', 'cs') : tag('Detached', 'warn');
  return h('div', h('h3', 'Visit', state), facts([
    ['Area', id(lai)],
    ['TMSI', id(tmsi)],
    ['HLR', id(v.hlr)],
    ['No service', v.refused && label(v.refused)],
  ]));
}

function presence(domain, node, p, at, more) {
  const state = !node ? tag('Not registered') : p.purged ? tag('Purged', 'warn') : tag('Registered', domain);
  return h('div', h('h3', domainName(domain), state), facts([
    [nodeKind(domain), node ? nodeLink(node, at) : 'None'],
    ...more,
    ['Since', p.since && timeOf(p.since)],
    ['Updated', p.updated !== p.since && p.updated && timeOf(p.updated)],
    ['No service', p.restriction && label(p.restriction)],
    ['Download', p.download_failed && 'Failed'],
  ]));
}
