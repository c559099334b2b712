// The control that picks a period: the latest so long, or between two times.

import { form, h, textInput } from './dom.js';
import { millisecondsOf } from './format.js';
import { choice, field } from './parts.js';

const [minute, hour, day] = [60_000, 3_600_000, 86_400_000];
const lengths = new Map([['5m', 5 * minute], ['1h', hour], ['1d', day], ['7d', 7 * day], ['30d', 30 * day]]);
const names = { '': 'All time', '5m': 'Last 5 minutes', '1h': 'Last hour', '1d': 'Last day', '7d': 'Last week', '30d': 'Last 30 days', between: 'Between…' };

// periodPicker starts from a page's query, and calls pick whenever the period is
// to be read again.
export function periodPicker(query, pick) {
  const [from, to] = ['from', 'to'].map((id) => textInput({ id, value: query.get(id), placeholder: '2026-01-31 12:00', size: 17 }));
  const ends = [field('From (UTC)', from), field('To (UTC)', to)];
  const submit = h('button');
  const kind = choice(names, query.get('period'), () => {
    arrange();
    if (kind.value !== 'between') pick();
  });
  function arrange() {
    for (const end of ends) end.hidden = kind.value !== 'between';
    submit.textContent = kind.value === 'between' ? 'Show' : 'Refresh';
  }
  arrange();
  return {
    element: form('form.controls', pick, field('Period', kind), ends, submit),
    // read returns the period as the address has it, as the API takes it, and in
    // milliseconds where those are known.
    read() {
      const period = kind.value;
      const typed = period === 'between' ? { from: from.value.trim(), to: to.value.trim() } : {};
      const parameters = lengths.has(period) ? { from: new Date(Date.now() - lengths.get(period)).toISOString() } : typed;
      const wholeDay = typed.to?.length === 10 ? day : 0;
      return { address: { period, ...typed }, parameters, start: millisecondsOf(parameters.from) || undefined, end: millisecondsOf(typed.to) + wholeDay || undefined };
    },
  };
}
