// Says what an answer does not know.

import { h } from '../lib/dom.js';
import { label } from '../lib/format.js';
import { dateTime, zoned } from '../lib/zone.js';
import { nodeLink } from './parts.js';
import { notice } from './states.js';

const span = (u) => `${u.from ? `from ${dateTime(u.from)} ` : ''}until ${zoned(u.until)}`;

const doubts = {
  lost: (u) => ['Some time was lost', `What happened ${span(u)} was lost, so a location from before then may be out of date.`],
  wrong_clock: (u) => ['Some times are estimates', `The register’s clock was wrong ${span(u)}.`],
  future: (u) => ['That time has not come yet', `Nothing is known of the time after ${zoned(u.from)}. If you meant the past, check the zone.`],
  never_seen: (u, near) => ['Never seen', ['The register has no record of it, which does not mean that nobody was there. Check the spelling.',
    u.similar && [' Did you mean ', near(u.similar), '?']]],
};

export const has = (answer, cause) => answer.uncertain?.some((u) => u.cause === cause);

// caveats takes a function that links to a near match.
export function caveats(answer, near = nodeLink) {
  const distinct = new Map(answer.uncertain?.map((u) => [u.cause === 'future' ? u.cause : JSON.stringify(u), u]));
  return [
    [...distinct.values()].map((u) => notice('warn', ...(doubts[u.cause]?.(u, near) ?? [label(u.cause)]))),
    (answer.unanswered ?? []).map((s) => notice('bad', 'This answer is incomplete', `The register ${s.register} did not answer: ${s.cause}.`)),
    answer.expired_before && h('p.note', `Events before ${zoned(answer.expired_before)} have expired.`),
  ];
}
