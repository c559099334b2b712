// Forms that make a change. A control whose name is a field of the API is told when the
// register refuses that field.

import { Problem } from '../lib/api.js';
import { fill, form, h, textInput, uniqueID } from '../lib/dom.js';
import { forgetUnsaved, markUnsaved } from '../lib/unsaved.js';
import { button, field } from './parts.js';
import { explain, refusalOf } from './states.js';

export const textField = (text, name, value, hint, attributes) => field(text, textInput({ name, value, ...attributes }), hint);

// secretField is for keys. It is no password field, which a browser would offer to keep.
export const secretField = (text, name, hint) => textField(text, name, '', hint, { class: 'id secret' });

export const group = (title, note, ...content) => h('fieldset.card', h('legend', h('h2', title)), note && h('p.note', note), content);

// changeForm calls save with the form's controls by name, one call at a time, and shows
// why it failed. Its buttons follow its content. What was typed outlasts a change of case or zone.
export function changeForm(selector, save, content, buttons) {
  const trouble = h('div');
  const element = form(selector, async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    fill(trouble);
    clearFaults(element);
    try {
      await save(element.elements);
    } catch (problem) {
      if (!showFault(element, problem)) fill(trouble, explain(problem)).scrollIntoView({ block: 'center' });
    }
    element.ariaBusy = null;
  }, { oninput: () => markUnsaved(element), onreset: forgetUnsaved }, content, trouble, h('div.buttons', buttons));
  return element;
}

function clearFaults(element) {
  for (const fault of element.querySelectorAll('.fault')) fault.remove();
  for (const control of element.querySelectorAll('[aria-invalid]')) control.ariaInvalid = null;
}

// showFault reports whether it found a control for the problem's field, such as
// apns[1].name, or for a field that holds it. The control named * takes all others.
export function showFault(element, problem) {
  if (!(problem instanceof Problem) || !problem.field || problem.field === 'case' || ![409, 422].includes(problem.status)) return false;
  const named = (name) => element.querySelector(`[name="${CSS.escape(name)}"]`);
  let name = problem.field;
  while (name && !named(name)) name = name.replace(/(^|[.[])[^.[]*$/, '');
  const control = named(name || '*');
  if (!control) return false;
  const fault = h('p.fault', { id: uniqueID(), role: 'alert' }, name === problem.field ? refusalOf(problem) : problem.message);
  (control.closest('.field') ?? control).append(fault);
  control.ariaInvalid = 'true';
  control.setAttribute('aria-errormessage', fault.id);
  control.closest('details')?.setAttribute('open', '');
  (control.matches('fieldset') ? control.querySelector('input, button') : control).focus();
  return true;
}

// confirmed asks before a change that cannot be taken back, and makes it. It returns the dialog.
export function confirmed(question, consequence, verb, change) {
  const cancel = button('Cancel', () => dialog.close(), { autofocus: true });
  const id = uniqueID();
  const dialog = h('dialog', { onclose: () => dialog.remove(), 'aria-labelledby': id, 'aria-describedby': `${id}-text` },
    changeForm('form.stack', async () => {
      await change();
      dialog.close();
    }, [h('h2', { id }, question), h('p', { id: `${id}-text` }, consequence)], [cancel, h('button.danger', verb)]));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// askToDiscard calls leave if the user gives up the unsaved edits.
export const askToDiscard = (leave) => confirmed('Leave without saving?', 'What you have entered on this page will be lost.', 'Discard and leave', leave);

// cancelLink leaves a form without asking.
export const cancelLink = (href) => h('a.button', { href, onclick: forgetUnsaved }, 'Cancel');

// jsonObject reads a control that holds a JSON object, or nothing.
export function jsonObject(control) {
  let value;
  try {
    value = JSON.parse(control.value.trim() || '{}');
  } catch (error) {
    throw new Problem(422, `this is not JSON: ${error.message}`, control.name);
  }
  if (value === null || typeof value !== 'object' || Array.isArray(value)) throw new Problem(422, 'expected a JSON object, in braces', control.name);
  return value;
}
