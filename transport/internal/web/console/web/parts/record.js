// Shows a subscriber's document. Roles and kinds of register leave out or add
// fields, so each is optional here, and the whole is always at hand.

import { h } from '../lib/dom.js';
import { domainName, domains, label, nodeKind, phoneNumber } from '../lib/format.js';
import { seesLocations } from '../lib/session.js';
import { facts, holderHref, identifier as id, namedNode, nodeLink, profileHref, tag, timeOf } from './parts.js';

const held = (kind, value, text = value) => value && (seesLocations() ? h('a.id', { href: holderHref(kind, value) }, text) : id(text));
const lines = (items, show) => items?.length > 0 && items.map((item) => h('div', show(item)));
const names = (items) => items?.map((name) => name.replaceAll('_', ' ')).join(', ');

export function record(s, at) {
  return [
    h('div.record',
      s.cs && presence(s, 'cs', at, [['MSC', id(s.cs.msc)]]),
      s.visitor ? visit(s) : s.ps && presence(s, 'ps', at, [['Address', id(s.ps.sgsn_address)]]),
      s.eps?.mme && presence(s, 'eps', at, [['Realm', id(s.eps.realm)], ['PLMN', id(s.eps.plmn)]]),
      h('div', h('h3', 'Subscription'), facts([
        ['MSISDN', s.msisdn ? held('msisdn', s.msisdn, phoneNumber(s.msisdn)) : 'None'],
        ['Device', held('imei', s.imei)],
        ['Status', s.status && (s.status === 'service_granted' ? 'In service' : tag('Suspended', 'bad'))],
        ['Profile', s.profile && h('a', { href: profileHref(s.profile) }, s.profile)],
        ['Services', names(s.teleservices)],
        ['APNs', s.apns?.map((apn) => (apn.name === '*' ? 'any' : apn.name)).join(', ')],
        ['Roaming', s.roaming && (s.roaming.barred ? 'Barred' : 'Restricted')],
        ['Groups', s.csgs?.map((group) => group.id).join(', ')],
        ['ICCID', held('iccid', s.iccid)],
        ['SIM keys', s.has_keys && `Stored, for ${[s.authentication.algorithm, s.authentication.algorithm_2g].filter(Boolean).join(' and ')}`],
        ['Data kept at', lines(s.roaming_history, (node) => nodeLink(node, at))],
        ['Pending', lines(s.owed, (e) => [label(e.operation), ' to ', nodeLink(e.node, at)])],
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

function presence(s, domain, at, more) {
  const p = s[domain];
  const node = p[domains[domain].node];
  const state = !node ? tag('Not registered') : p.purged ? tag('Purged', 'warn') : tag('Registered', domain);
  return h('div', h('h3', domainName(domain), state), facts([
    [nodeKind(domain), node ? namedNode(node, s.node_labels?.[node], at) : 'None'],
    ...more,
    ['Since', p.since && timeOf(p.since)],
    ['Updated', p.updated !== p.since && p.updated && timeOf(p.updated)],
    ['No service', p.restriction && label(p.restriction)],
    ['Download', p.download_failed && 'Failed'],
  ]));
}
