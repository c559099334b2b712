// Knows whether the page has edits that leaving it would lose.

export const markUnsaved = (form) => form.toggleAttribute('data-unsaved', true);
export const hasUnsaved = () => document.querySelector('main [data-unsaved]') !== null;

// forgetUnsaved is for edits that have been saved, or given up.
export function forgetUnsaved() {
  for (const form of document.querySelectorAll('[data-unsaved]')) form.removeAttribute('data-unsaved');
}

addEventListener('beforeunload', (event) => hasUnsaved() && event.preventDefault());
