// Runs before a page's own scripts, so that a test can hear it, and no slow machine passes for a dead connection.

const SILENCE_MS = 5000;

/** @type {Map<number, () => void>} The pages' watchdogs, which run out only when told. */
const watchdogs = new Map();
const [realSet, realClear] = [setTimeout.bind(window), clearTimeout.bind(window)];

/** @type {number[]} In hertz. */
const tones = [];
const { start } = OscillatorNode.prototype;
OscillatorNode.prototype.start = function (when) {
  tones.push(this.frequency.value);
  start.call(this, when);
};

AbortSignal.timeout = () => new AbortController().signal;

Object.assign(window, {
  tones,
  fallSilent: () => [...watchdogs.values()].forEach((runOut) => runOut()),

  /**
   * @param {() => void} action
   * @param {number} ms
   */
  setTimeout(action, ms) {
    const id = ms === SILENCE_MS ? realSet(() => {}) : realSet(action, ms);
    if (ms === SILENCE_MS) {
      watchdogs.set(id, action);
    }
    return id;
  },

  /** @param {number} id */
  clearTimeout(id) {
    watchdogs.delete(id);
    realClear(id);
  },
});
