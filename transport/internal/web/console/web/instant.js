// The control that picks an instant. The empty instant is now.

import { form, h, textInput } from './dom.js';
import { button, field } from './parts.js';

// instantPicker leaves it to the register to read what is typed.
export function instantPicker(at, pick) {
  const input = textInput({ id: 'at', value: at, placeholder: 'Now, or 2026-01-31 12:00' });
  const element = form('form.controls', () => pick(input.value.trim()),
    field('Instant (UTC)', input), h('button', 'Show'), button('Now', () => pick('')));
  return { element, show: (text) => { input.value = text; } };
}
