// The controls that pick an instant or a period. The register reads what is typed.

import { form, h, textInput } from '../lib/dom.js';
import { dateTime, inZone, isInstant, readTime } from '../lib/zone.js';
import { choice, field } from './parts.js';

// timeField shows an instant to the second, and remembers the rest of it for as long
// as the text is left alone. read resolves to the instant, or to '' for none.
export function timeField(id, name, given, placeholder = '2026-01-31 12:00') {
  const input = textInput({ id, placeholder, size: 19 });
  let exact, shown;
  function show(time) {
    exact = time ?? '';
    input.value = shown = isInstant(exact) ? dateTime(exact) : exact;
  }
  show(given);
  return { element: field(inZone(name), input), show, read: (end) => readTime(input.value === shown ? exact : input.value.trim(), end) };
}

const latest = { '5m': 'Last 5 minutes', '1h': 'Last hour', '1d': 'Last day', '7d': 'Last week', '30d': 'Last 30 days' };
const periods = { all: 'All time', ...latest, between: 'Between…' };
const instants = { now: 'Now', at: 'At an instant…' };

// periodPicker starts from a page's query, and calls pick whenever the period is to be
// read again. It can offer instants too, and has room for more controls.
export function periodPicker(query, pick, { withInstants, more } = {}) {
  const [from, to, at] = [['from', 'From'], ['to', 'To'], ['at', 'Instant']].map(([id, name]) => timeField(id, name, query.get(id)));
  const submit = h('button');
  const implied = query.get('from') || query.get('to') ? 'between' : withInstants && query.get('at') && 'at';
  const typed = () => ['between', 'at'].includes(kind.value);
  const kind = choice(withInstants ? { ...instants, ...periods } : periods, implied || query.get('period'), () => {
    arrange();
    if (!typed()) pick();
  }, { id: 'period' });
  function arrange() {
    from.element.hidden = to.element.hidden = kind.value !== 'between';
    at.element.hidden = kind.value !== 'at';
    submit.textContent = typed() || more ? 'Show' : 'Refresh';
  }
  arrange();
  return {
    element: form('form.controls', pick, field(withInstants ? 'When' : 'Period', kind), from.element, to.element, withInstants && at.element, more, submit),
    // read resolves to the choice as the API takes it, and as the address has it.
    async read() {
      const period = kind.value;
      if (period in instants) {
        const parameters = { at: period === 'at' ? await at.read() : '' };
        return { isInstant: true, parameters, address: parameters };
      }
      if (period !== 'between') {
        return { parameters: period in latest ? { from: await readTime(`${period} ago`) } : {}, address: { period: (withInstants || period !== 'all') && period } };
      }
      const parameters = { from: await from.read('first'), to: await to.read('last') };
      return { parameters, address: parameters };
    },
  };
}
