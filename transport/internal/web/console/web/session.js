// Keeps who is signed in, for as long as the tab lives.

const key = 'roamlog';

// session has token, name, role, register and case, or is empty.
export let session = restore();

function restore() {
  try {
    return JSON.parse(sessionStorage.getItem(key)) ?? {};
  } catch {
    return {};
  }
}

// setSession tells the page, which starts afresh. The reason is for a sign-out.
export function setSession(next, reason) {
  session = next;
  try {
    if (next.token) sessionStorage.setItem(key, JSON.stringify(next));
    else sessionStorage.removeItem(key);
  } catch {
    // Where storage is forbidden, the session ends with the page.
  }
  dispatchEvent(new CustomEvent('session', { detail: reason }));
}

// seesLocations only spares requests that would be refused: the register decides.
export const seesLocations = () => session.role === 'admin' || session.role === 'auditor';
