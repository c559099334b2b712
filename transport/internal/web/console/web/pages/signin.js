// The page for whoever has yet to give a token.

import { signIn } from '../lib/api.js';
import { fill, form, h, textInput } from '../lib/dom.js';
import { field } from '../parts/parts.js';
import { logo } from '../parts/shell.js';
import { explain, notice } from '../parts/states.js';

export function signInPage(reason) {
  const token = textInput({ id: 'token', type: 'password', required: true, 'aria-describedby': 'token-hint' });
  const reference = textInput({ id: 'reference', 'aria-describedby': 'reference-hint' });
  const trouble = h('div', reason && notice('warn', 'Signed out', reason));
  const submit = () => signIn(token.value.trim(), reference.value).catch((problem) => {
    fill(trouble, problem.status === 401 ? notice('bad', 'That token is not known', 'It may be mistyped, revoked, expired, or of another register.') : explain(problem));
    (problem.status === 422 ? reference : token).select();
  });
  return h('main.signin',
    h('p.brand', logo()),
    form('form.card', submit,
      h('h1', 'Sign in'),
      trouble,
      h('div', field('Token', token),
        h('p.note', { id: 'token-hint' }, 'From ', h('code', 'admin.token'), ' or ', h('code', 'roamlog tokens add'), '. Only this tab keeps it.')),
      h('div', field('Case reference', reference),
        h('p.note', { id: 'reference-hint' }, 'An auditor needs one; for others it is optional.')),
      h('button.primary', 'Sign in')),
    h('p.note', 'Each reading of a location or a history is recorded.'));
}
