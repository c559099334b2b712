// The overview's tiles. Rates and percentiles come from differences between readings.

import { h } from '../lib/dom.js';
import { count, latency, plural, rate } from '../lib/format.js';
import { sparkline } from './charts.js';
import { standbyBanner } from './standby.js';
import { notice } from './states.js';

const maxReadings = 60;
const smoothing = 5; // the readings that a rate spans
const unknown = '–';

// figures returns a function that takes each new reading, and shows them all.
export function figures() {
  let readings = [];
  return (now) => {
    const last = readings.at(-1);
    if (last && (now.seq < last.seq || now.commits.total < last.commits.total)) readings = []; // it has restarted
    readings = [...readings, now].slice(-maxReadings);
    return [
      now.trouble && !standbyBanner.hasChildNodes() && notice('warn', 'The register is not ready for traffic', now.trouble),
      h('dl.tiles',
        rateTile('Events', readings, (r) => r.seq, `${count(now.seq)} in the journal`),
        (now.associations ?? now.gsup_nodes ?? now.diameter_peers) !== undefined && rateTile('Operations served', readings, (r) => r.operations ?? 0, `${count(now.operations ?? 0)} since the start`),
        latencyTile(readings),
        tile('Subscribers', count(now.subscribers ?? 0), '', `${plural(now.pending ?? 0, 'operation')} pending`),
        associationsTile(now),
        streamTile(readings)),
    ];
  };
}

const tile = (name, value, unit, note, { tone, trend } = {}) =>
  h('div.tile', { 'data-tone': tone }, h('dt', name), h('dd.value', value, unit && h('small', ` ${unit}`)), h('dd.note', note), trend && h('dd.trend', sparkline(trend)));

// spans pairs each reading but the first with one a few seconds before it.
const spans = (readings) => readings.slice(1).map((to, i) => [readings[Math.max(0, i + 1 - smoothing)], to]);

function rateTile(name, readings, total, note) {
  const trend = spans(readings).map(([from, to]) => (1000 * (total(to) - total(from))) / Math.max(1, Date.parse(to.time) - Date.parse(from.time)));
  return tile(name, trend.length ? rate(trend.at(-1)) : unknown, '/s', note, { trend });
}

// percentile interpolates within a bucket, as Prometheus does.
function percentile(share, from, to) {
  const rank = share * (to.total - from.total);
  if (rank <= 0) return undefined;
  const upTo = (i) => (i < 0 ? 0 : to.counts[i] - (from.counts?.[i] ?? 0));
  const i = to.seconds.findIndex((_, bucket) => upTo(bucket) >= rank);
  if (i < 0) return to.seconds.at(-1);
  const low = to.seconds[i - 1] ?? 0;
  return low + ((to.seconds[i] - low) * (rank - upTo(i - 1))) / (upTo(i) - upTo(i - 1));
}

// latencyTile falls back on commits where nothing has come in on MAP, GSUP or Diameter.
function latencyTile(readings) {
  const [first, now] = [readings[0], readings.at(-1)];
  const [name, of] = now.latency.total ? ['Time to serve', 'latency'] : ['Commit latency', 'commits'];
  const [median, tail] = [0.5, 0.99].map((share) => percentile(share, first[of], now[of]));
  const trend = spans(readings).map(([from, to]) => percentile(0.5, from[of], to[of]) ?? 0);
  if (median === undefined) return tile(name, unknown, '', first === now ? 'Measuring…' : 'Nothing to measure', { trend });
  const [value, unit] = latency(median).split(' ');
  return tile(name, value, `${unit} median`, `99% within ${latency(tail)}`, { trend });
}

function associationsTile({ associations, active = 0, gsup_nodes: gsup, diameter_peers: diameter }) {
  const peers = diameter !== undefined && plural(diameter, 'Diameter peer');
  if ((associations ?? gsup ?? diameter) === undefined) return tile('Associations', unknown, '', 'No signalling here');
  if (!associations && gsup) return tile('Associations', count(gsup), 'on GSUP', peers || 'None on M3UA');
  if (!associations && diameter) return tile('Associations', count(diameter), 'on Diameter', 'None on M3UA');
  const down = (associations ?? 0) - active;
  const notes = [down > 0 && `${count(down)} not active`, (gsup > 0 || (gsup === 0 && !peers)) && plural(gsup, 'GSUP node'), peers].filter(Boolean);
  return tile('Associations', count(active), 'active', notes.join(', ') || 'On M3UA', { tone: down > 0 && 'warn' });
}

function streamTile(readings) {
  const { stream_lag: lag, stream_connected: connected, stream_conflict: conflict } = readings.at(-1);
  if (lag === undefined) return tile('Stream lag', unknown, '', 'No stream here');
  const trouble = conflict ? 'Conflicts with the journal' : !connected && 'Not connected to NATS';
  return tile('Stream lag', count(lag), lag === 1 ? 'event' : 'events', trouble || 'Connected to NATS', { tone: trouble && 'bad', trend: readings.map((r) => r.stream_lag ?? 0) });
}
