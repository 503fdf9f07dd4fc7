// The other benches on the broker. They are shown, and cannot be commanded from here.

import { badge, fill, html, part, say } from './dom.js';
import { activity, stateOf } from './header.js';

/** @type {Record<string, string>} */
const BROKER = { embedded: 'own broker', connected: "lab's broker", away: 'the broker is away', off: 'MQTT is off' };

/** @type {Neighbour[]} */
let neighbours = [];
let broker = '';

/** @param {Neighbour} neighbour */
function row({ id, online, status }) {
  const plain = (/** @type {string} */ word) => html('li', {}, html('strong', {}, id), badge(word));
  if (broker === 'away' || !online || !status) {
    return plain(broker === 'away' || online ? 'unknown' : 'offline');
  }
  try {
    const doing = [status.simulated && 'Simulated', status.fault ?? activity(status)].filter(Boolean).join(' · ');
    return html('li', {}, html('strong', {}, String(status.bench)), badge(stateOf(status)), html('p', { class: 'muted' }, doing));
  } catch {
    // Its state was written by another program, perhaps of another version.
    return plain('unknown');
  }
}

function draw() {
  const none = neighbours.length === 0 && html('li', { class: 'muted' }, 'None. Benches that share a broker appear here.');
  fill(part('bench-list'), none, ...neighbours.map(row));
}

/** @param {Neighbour[]} benches */
export function showBenches(benches) {
  neighbours = benches.filter((bench) => !bench.self);
  draw();
}

/** @param {string} state */
export function showBroker(state) {
  if (state !== broker) {
    broker = state;
    say('broker', BROKER[state] ?? state);
    draw();
  }
}
