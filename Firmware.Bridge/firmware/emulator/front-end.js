// The analogue board, driven by nothing but the levels of the processor's pins and the words on its SPI bus.
import { Electrode } from './electrode.js';
import { Source } from './source.js';

/** GPIO numbers. Each source has three address pins from `address` up. `select` and `latch` are active low. */
const SOURCE_PINS = [
  { select: 4, address: 6, fine: 9, connect: 10, latch: 11 },
  { select: 5, address: 12, fine: 15, connect: 16, latch: 17 },
];
const MARK_PINS = { trigger: 18, light: 19 };

/** The board's resistors hold these high and every other pin low while the processor does not drive them. */
export const RESTING_PINS = SOURCE_PINS.reduce((mask, pins) => mask | (1 << pins.select) | (1 << pins.latch), 0);

/**
 * What an oscilloscope on every output would see. `line` is an electrode's number, `trigger` or `light`; `value` is
 * the DAC's code on a connected electrode, null on a shorted one, and 0 or 1 on the other two.
 * @typedef {{ us: number, line: string, value: number | null }} Change
 */

export class FrontEnd {
  #pins = RESTING_PINS;
  /** @type {number[][]} The words that each DAC has been sent since it was selected. */
  #words = [[], []];

  /**
   * @param {import('./electrode.js').Load[]} loads
   * @param {number[]} offsetsUa One for each source.
   * @param {(change: Change) => void} onChange
   */
  constructor(loads, offsetsUa, onChange) {
    this.electrodes = loads.map((load) => new Electrode(load));
    this.sources = offsetsUa.map((offsetUa) => new Source(offsetUa));
    this.onChange = onChange;
  }

  /** @param {number} word Sixteen bits that have just been clocked out. */
  shiftIn(word) {
    SOURCE_PINS.forEach((pins, i) => this.#pins & (1 << pins.select) || this.#words[i].push(word));
  }

  /**
   * @param {number} levels One bit for each GPIO.
   * @param {number} us
   */
  setPins(levels, us) {
    const before = this.#pins;
    if (levels === before) {
      return;
    }
    this.#pins = levels;
    this.sources.forEach((_, i) => this.#updateSource(i, before, us));
    for (const [line, pin] of Object.entries(MARK_PINS)) {
      if ((before ^ levels) & (1 << pin)) {
        this.onChange({ us, line, value: (levels >> pin) & 1 });
      }
    }
  }

  /**
   * @param {number} channel
   * @param {import('./electrode.js').Load} load
   * @param {number} us
   */
  setLoad(channel, load, us) {
    this.sources[channel % 2].disturb(us);
    this.electrodes[channel].load = load;
  }

  /**
   * @param {number} input 0 to 3: current and voltage of the first source, then of the second.
   * @param {number} us
   */
  adcPinV(input, us) {
    const source = this.sources[input >> 1];
    return input % 2 === 0 ? source.currentPinV(us) : source.voltagePinV(us);
  }

  /**
   * @param {number} index
   * @param {number} before
   * @param {number} us
   */
  #updateSource(index, before, us) {
    const pins = SOURCE_PINS[index];
    const source = this.sources[index];
    const isHigh = (/** @type {number} */ pin) => (this.#pins & (1 << pin)) !== 0;
    const channelAt = (/** @type {number} */ levels) =>
      levels & (1 << pins.connect) ? 2 * ((levels >> pins.address) & 7) + index : null;

    if (isHigh(pins.select) && this.#words[index].length > 0) {
      source.inputWord = /** @type {number} */ (this.#words[index].pop());
      this.#words[index] = [];
    }
    source.fine = isHigh(pins.fine);

    const word = isHigh(pins.latch) ? source.outputWord : source.inputWord;
    const [from, to] = [channelAt(before), channelAt(this.#pins)];
    if (word === source.outputWord && from === to) {
      return;
    }

    source.disturb(us);
    source.outputWord = word;
    if (from !== null && from !== to) {
      source.electrode?.short(us);
      source.electrode = null;
      this.onChange({ us, line: String(from), value: null });
    }
    if (to !== null) {
      if (from !== to) {
        source.electrode = this.electrodes[to];
        source.electrode.connect(us);
      }
      this.onChange({ us, line: String(to), value: source.code });
    }
  }
}
