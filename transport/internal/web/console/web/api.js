// Asks the register, with the session's token and case reference.

import { session, setSession } from './session.js';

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

// request returns the response to a GET under /v1, or throws a Problem.
export async function request(route, parameters = {}, as = session) {
  let response;
  try {
    response = await fetch(`v1${route}${queryOf(parameters)}`, {
      headers: { Authorization: `Bearer ${bytesOf(as.token)}`, ...(as.case && { 'Roamlog-Case': bytesOf(as.case) }) },
      signal: AbortSignal.timeout(patience),
    });
  } catch {
    throw new Problem(0, 'It may have stopped, or the network is down.');
  }
  if (response.ok) {
    dispatchEvent(new CustomEvent('answer', { detail: response.headers }));
    return response;
  }
  const body = await response.json().catch(() => ({}));
  if (response.status === 401 && as === session) setSession({}, 'The register no longer knows your token. Sign in again.');
  throw new Problem(response.status, body.detail ?? `The answer was ${response.status} ${response.statusText}.`, body.errors?.[0]?.field);
}

export const get = async (...question) => (await request(...question)).json();

// signIn has the register check a token and a case reference before they are kept.
export async function signIn(token, reference) {
  const as = { token, case: reference.trim() };
  setSession({ ...(await get('/console/session', {}, as)), ...as });
}

const maxNodePages = 10;

// allNodes lists up to 10,000 nodes, and tells whether there are more.
export async function allNodes() {
  const nodes = [];
  let cursor;
  for (let pages = 0; pages === 0 || (cursor && pages < maxNodePages); pages++) {
    const page = await get('/nodes', { limit: 1000, cursor });
    nodes.push(...page.nodes);
    cursor = page.next;
  }
  return { nodes, more: Boolean(cursor) };
}
