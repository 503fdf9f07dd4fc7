// The stimulus form. It writes a protocol, and leaves every judgement of it to the service.

import { part } from './dom.js';

const STIMULUS_KEYS = ['electrode', 'amplitude', 'phase', 'gap', 'first', 'frequency', 'duration'];

/** @param {string} text Returns it as a YAML scalar, in quotes unless it is simple. */
const scalar = (text) => (/^[\p{L}\d][\p{L}\d .]*$/u.test(text) ? text : JSON.stringify(text));

/**
 * Moves the last digit of a quantity, as written, by so many.
 * @param {string} text
 * @param {number} by
 */
function nudge(text, by) {
  return text.replace(/^\s*\d+(?:\.(\d+))?(?![\d.,eE])/, (figure, decimals = '') =>
    Math.max(0, Number(figure) + by * 10 ** -decimals.length).toFixed(decimals.length),
  );
}

export class StimulusForm {
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    part('form').addEventListener('input', () => {
      this.#field('duration').disabled = this.#field('frequency').value.trim() === '';
      onChange();
    });
    part('form').addEventListener('keydown', (event) => {
      const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (by && event.target instanceof HTMLInputElement && STIMULUS_KEYS.indexOf(event.target.name) > 0) {
        event.preventDefault();
        this.set(event.target.name, nudge(event.target.value, event.shiftKey ? 10 * by : by));
      }
    });
  }

  get text() {
    return this.#lines()
      .map(({ text }) => `${text}\n`)
      .join('');
  }

  /** @param {Bench} bench */
  showBench({ electrodes }) {
    this.#field('electrode').value ||= electrodes[0]?.name ?? '';
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  set(key, value) {
    this.#field(key).value = value;
    this.#onChange();
  }

  /**
   * @param {string} name
   * @param {boolean} adding To those already chosen; or taking away, if it is among them.
   */
  choose(name, adding) {
    if (!part('form').hidden) {
      const chosen = adding ? this.#electrodes().filter((other) => other !== 'all') : [];
      this.set('electrode', (chosen.includes(name) ? chosen.filter((other) => other !== name) : [...chosen, name]).join(', '));
    }
  }

  /** @param {number | undefined} line Of `text`, from 1. Its field is marked as wrong, and no other. */
  blame(line) {
    const blamed = this.#lines()[(line ?? 0) - 1]?.key;
    for (const key of [...STIMULUS_KEYS, 'waive_cff']) {
      this.#field(key).setAttribute('aria-invalid', String(key === blamed));
    }
  }

  /** @param {boolean} flickers Whether the train is below the flicker floor. */
  offerWaiver(flickers) {
    part('waiver').hidden = !flickers && this.#field('waive_cff').value === '';
  }

  /** @param {string} key */
  #field(key) {
    return /** @type {HTMLInputElement} */ (part('form').querySelector(`[name="${key}"]`));
  }

  #electrodes() {
    return this.#field('electrode')
      .value.split(',')
      .map((name) => name.trim())
      .filter(Boolean);
  }

  /** @returns {{key?: string, text: string}[]} */
  #lines() {
    const value = (/** @type {string} */ key) => this.#field(key).value.trim();
    const names = this.#electrodes();
    const written = (/** @type {string} */ key) =>
      key === 'electrode' && names.length > 1 ? `[${names.map(scalar).join(', ')}]` : scalar(value(key));
    const given = STIMULUS_KEYS.filter((key) => value(key) !== '' && (key !== 'duration' || value('frequency') !== ''));
    const on = names.length > 3 ? `${names.length} electrodes` : names.join(', ');
    return [
      { text: `name: ${scalar(on ? `${value('amplitude')} on ${on}` : value('amplitude'))}` },
      ...(value('waive_cff') ? [{ key: 'waive_cff', text: `waive_cff: ${scalar(value('waive_cff'))}` }] : []),
      { text: 'steps:' },
      { text: `  - name: ${value('frequency') ? 'Train' : 'Pulse'}` },
      { text: '    stimulus:' },
      ...given.map((key) => ({ key, text: `      ${key}: ${written(key)}` })),
    ];
  }
}
