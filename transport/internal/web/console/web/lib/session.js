// Keeps who is signed in, for as long as the tab lives.

const key = 'roamlog';

// session has token, name, role, register, case and zone, or is empty.
export let session = restore();

function restore() {
  try {
    return JSON.parse(sessionStorage.getItem(key)) ?? {};
  } catch {
    return {};
  }
}

function keep(next) {
  session = next;
  try {
    if (next.token) sessionStorage.setItem(key, JSON.stringify(next));
    else sessionStorage.removeItem(key);
  } catch {
    // Where storage is forbidden, the session ends with the page.
  }
}

// setSession tells the page, which starts afresh. The reason is for a sign-out.
export function setSession(next, reason) {
  keep(next);
  dispatchEvent(new CustomEvent('session', { detail: reason }));
}

// amendSession changes the case or the zone.
export function amendSession(settings) {
  keep({ ...session, ...settings });
  dispatchEvent(new Event('setting'));
}

// These only spare controls and requests that would be refused: the register decides.
const is = (...roles) => () => roles.includes(session.role);
export const isAdmin = is('admin');
export const seesLocations = is('admin', 'auditor');
export const seesStatistics = is('admin', 'auditor', 'analyst');
export const seesSubscriptions = is('admin', 'auditor', 'provisioner');
export const isHLR = () => session.register === 'hlr';
export const provisions = () => isHLR() && is('admin', 'provisioner')();
