// Saves files.

import { h } from './dom.js';

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// fileName joins its parts, without what a file system may refuse.
export const fileName = (...parts) => parts.join('-').replace(/[^\w.-]+/g, '_');

// csvOf writes rows of cells. Text that a spreadsheet would take for a formula gets a
// leading apostrophe, as on the command line.
export function csvOf(rows) {
  const cell = (value) => {
    const text = String(value ?? '').replace(/^(?=\s*[=+\-@]|[\t\r])/, "'");
    return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const text = rows.map((row) => `${row.map(cell).join(',')}\n`).join('');
  // Without the mark, Excel misreads all that is not ASCII.
  return new Blob([/[^\0-\x7f]/.test(text) ? '\ufeff' : '', text], { type: 'text/csv' });
}
