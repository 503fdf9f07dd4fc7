// What is always in view: the bench's state, arming, the stop button and the banners.

import { button, fill, html, onPress, part, say, typed } from './dom.js';
import { notify } from './notice.js';
import { post, stop } from './service.js';
import { capital, countdown, ending, moment, number, reason } from './wording.js';

async function stopBench() {
  // The warning must not wait for the last try.
  const slow = setTimeout(() => (part('unstopped').hidden = false), 1000);
  const confirmed = await stop();
  clearTimeout(slow);
  part('unstopped').hidden = confirmed;
}

/**
 * @param {string} path
 * @param {object} [body]
 */
function command(path, body) {
  notify('');
  post(path, body).catch((error) => notify(reason(error)));
}

/** @param {Status} status */
export function activity({ run, queue, last_run: last }) {
  const waiting = queue.length > 0 ? ` · ${queue.length} waiting` : '';
  if (run) {
    return `${run.protocol} · ${run.step > 0 ? `step ${run.step} of ${run.steps}` : 'starting'}${waiting}`;
  }
  return last ? `Last run: ${last.protocol} · ${ending(last)}${waiting}` : '';
}

/** @param {Status} status */
export function stateOf({ state, needs_arm: needsArm, armed, run }) {
  if (state === 'idle' && needsArm) {
    return armed ? 'armed' : 'disarmed';
  }
  return state === 'running' && (run?.trials === 'pausing' || run?.trials === 'paused') ? run.trials : state;
}

export class Header {
  /** @type {Status | null} */
  #status = null;
  /** When the arm expires, by `performance.now()`: this computer's clock and the bench's may differ. */
  #expiresMs = 0;
  #operates = false;
  #live = false;

  constructor() {
    button('stop').addEventListener('click', stopBench);
    addEventListener('keydown', ({ key, repeat }) => key === 'Escape' && !repeat && stopBench(), { capture: true });
    onPress('arm', () => command(this.#status?.armed ? '/api/disarm' : '/api/arm'));
    onPress('pause', () => command('/api/responses', { answer: this.#status?.run?.trials === 'going' ? 'pause' : 'resume' }));
    button('clear-fault').addEventListener('click', () => command('/api/clear-fault'));
    setInterval(() => this.#showButtons(), 500);
  }

  /** @param {boolean} operates */
  allow(operates) {
    this.#operates = operates;
    say('role', operates ? '' : '· viewer');
    button('clear-fault').hidden = !operates;
    this.#showButtons();
  }

  /** @param {import('./service.js').Link} link */
  showLink(link) {
    this.#live = link === 'live';
    if (link === 'lost' && part('lost').hidden) {
      fill(
        part('lost'),
        html(
          'span',
          {},
          html('strong', {}, `The connection was lost at ${moment(new Date().toISOString())}.`),
          ' What you see is old, and a run may still be going. Trying again…',
        ),
      );
    }
    part('lost').hidden = link !== 'lost';
    if (!this.#live) {
      this.#showState('unknown', link === 'lost' ? 'No connection' : 'No token');
    }
    this.#showButtons();
  }

  /** @param {Status} status */
  show(status) {
    this.#status = status;
    this.#expiresMs = performance.now() + 1000 * (status.armed_for_s ?? 0);
    say('bench-name', status.bench);
    document.title = `${status.bench} · RetinaHil`;
    this.#showState(stateOf(status), capital(stateOf(status)));

    const speed = status.speed ? `${number(status.speed)}× speed` : 'full speed';
    const pace = status.speed === 1 ? '' : ` · ${speed}`;
    say('simulated', status.simulated ? `Simulated${pace}` : 'Real hardware');
    part('simulated').classList.toggle('real', !status.simulated);
    part('simulated').hidden = false;

    say('now', activity(status));
    Object.assign(typed('progress', HTMLProgressElement), { hidden: !status.run, value: status.run?.share ?? 0 });
    say('fault-text', capital(status.fault ?? ''));
    part('fault').hidden = !status.fault;
    if (!status.run && status.queue.length === 0 && !status.armed) {
      part('unstopped').hidden = true;
    }
    this.#showButtons();
  }

  /**
   * @param {string} look
   * @param {string} text
   */
  #showState(look, text) {
    part('state').className = look;
    say('state', text);
  }

  #showButtons() {
    const status = this.#status;
    const left = countdown((this.#expiresMs - performance.now()) / 1000);
    button('arm').hidden = !status?.needs_arm || !this.#operates;
    button('arm').disabled = !this.#live || Boolean(status?.fault);
    say('arm', status?.armed ? `Disarm (${left} left)` : 'Arm');
    button('pause').hidden = !status?.run?.trials || !this.#operates;
    button('pause').disabled = !this.#live;
    say('pause', status?.run?.trials === 'going' ? 'Pause' : 'Go on');
  }
}
