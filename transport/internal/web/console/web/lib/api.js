// Asks the register, with the session's token and case reference.

import { amendSession, session, setSession } from './session.js';

const patience = 60_000; // above the 30 s that a question may wait for its turn

// A Problem is a refusal. Its status is 0 if there was no answer, and field names what is at fault.
export class Problem extends Error {
  constructor(status, detail, field) {
    super(detail);
    Object.assign(this, { status, field });
  }
}

// path`/nodes/${name}` escapes what it is given.
export const path = (texts, ...values) => String.raw(texts, ...values.map(encodeURIComponent));

// queryOf leaves out empty parameters.
export function queryOf(parameters) {
  const query = String(new URLSearchParams(Object.entries(parameters).filter(([, value]) => value)));
  return query && `?${query}`;
}

// A header holds bytes, and the register reads them as UTF-8.
const bytesOf = (text) => String.fromCharCode(...new TextEncoder().encode(text));

// request returns the response of a route under /v1, or throws a Problem. The options
// are those of fetch, and `as`, which stands in for the session.
export async function request(route, parameters = {}, { as = session, ...options } = {}) {
  let response;
  try {
    response = await fetch(`v1${route}${queryOf(parameters)}`, {
      headers: { Authorization: `Bearer ${bytesOf(as.token)}`, ...(as.case && { 'Roamlog-Case': bytesOf(as.case) }) },
      signal: options.method ? undefined : AbortSignal.timeout(patience), // a change may have to reach millions
      ...options,
    });
  } catch {
    throw new Problem(0, `It may have stopped, or the network is down.${options.method ? ' The change may or may not have been made.' : ''}`);
  }
  if (response.ok) {
    dispatchEvent(new CustomEvent('answer', { detail: response.headers }));
    return response;
  }
  const body = await response.json().catch(() => ({}));
  if (response.status === 401 && as === session) setSession({}, 'The register no longer knows your token, or it has expired. Sign in again.');
  throw new Problem(response.status, body.detail ?? `The answer was ${response.status} ${response.statusText}.`, body.errors?.[0]?.field);
}

export const get = async (...question) => (await request(...question)).json();

// send makes a change, and returns the answer if there is one.
export async function send(method, route, body) {
  const response = await request(route, {}, { method, body: JSON.stringify(body) });
  return response.status === 204 ? undefined : response.json();
}

// getAll follows a list's pages until it has the most items that are wanted. It returns
// them as one page, whose items are under key, with the register's time as `now`.
export async function getAll(route, parameters, key, most = Infinity) {
  const [items, uncertain] = [[], []];
  for (let cursor; ;) {
    const response = await request(route, { ...parameters, limit: 1000, cursor });
    const page = await response.json();
    items.push(...page[key]);
    uncertain.push(...(page.uncertain ?? []));
    cursor = page.next;
    const now = (Date.parse(response.headers.get('Date')) || Date.now()) + 1000; // the header has whole seconds
    if (!cursor || items.length >= most) return { ...page, [key]: items, uncertain, now };
  }
}

// signIn has the register check a token and a case reference before they are kept.
export async function signIn(token, reference) {
  const as = { token, case: reference.trim() };
  setSession({ ...(await get('/console/session', {}, { as })), ...as });
}

// setCase has the register check a case reference before it is kept.
export async function setCase(reference) {
  await get('/console/session', {}, { as: { ...session, case: reference } });
  amendSession({ case: reference });
}

export const allNodes = () => getAll('/nodes', {}, 'nodes', 10_000);
