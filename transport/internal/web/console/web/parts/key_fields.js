// The part of a subscriber's form that sets the SIM's keys. No answer shows a key, so
// it starts empty, and what is left empty stays as it is.

import { Problem } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { group, secretField, textField } from './forms.js';
import { choice, field } from './parts.js';

const gsmAlgorithms = { comp128v1: 'COMP128 v1', comp128v2: 'COMP128 v2', comp128v3: 'COMP128 v3', 'xor-2g': 'XOR 2G', 'xor-3g': 'XOR 3G' };
export const algorithms = { milenage: 'Milenage', tuak: 'TUAK', ...gsmAlgorithms };

// keyFields returns {element, read()}. read gives the API's auth, or undefined for no change.
export function keyFields(stored = {}) {
  const [algorithm, algorithm2G] = [stored.algorithm ?? 'milenage', stored.algorithm_2g ?? 'none'];
  const note = stored.algorithm
    ? 'The register has keys, and never shows them. Leave these empty to keep them. New keys cancel the subscriber’s locations.'
    : 'Without keys the SIM cannot authenticate. They are stored sealed, and never shown again.';
  const element = group('SIM keys', note,
    h('div.fields', field('Algorithm', choice(algorithms, algorithm, undefined, { name: 'auth.algorithm' })), secretField('Ki', 'auth.k'), secretField('OPc', 'auth.opc')),
    h('details', h('summary', 'OP, AMF, SQN and a separate 2G key'), h('div.fields',
      secretField('OP', 'auth.op', 'In place of OPc, which is derived from it.'),
      textField('AMF', 'auth.amf', stored.amf),
      textField('SQN', 'auth.sqn', '', 'In decimal. It can only be raised.', { inputmode: 'numeric', placeholder: stored.sqn }),
      field('2G algorithm', choice({ none: 'No separate key', ...gsmAlgorithms }, algorithm2G, undefined, { name: 'auth.algorithm_2g' })),
      secretField('2G Ki', 'auth.ki_2g'))));

  function read() {
    const auth = Object.fromEntries([...element.elements].map((c) => [c.name.replace('auth.', ''), c.value.trim()]).filter(([, value]) => value));
    if (!auth.k && auth.algorithm === algorithm) delete auth.algorithm;
    // With a new Ki the register would drop the 2G key, unless its algorithm is given again.
    if (!auth.ki_2g && auth.algorithm_2g === algorithm2G && (!auth.k || algorithm2G === 'none')) delete auth.algorithm_2g;
    if (auth.amf === stored.amf) delete auth.amf;
    if (auth.sqn && !/^(0|[1-9]\d{0,14})$/.test(auth.sqn)) throw new Problem(422, 'an SQN is a decimal number of 48 bits, without leading zeros', 'auth.sqn');
    if (auth.sqn) auth.sqn = Number(auth.sqn);
    return Object.keys(auth).length > 0 ? auth : undefined;
  }
  return { element, read };
}
