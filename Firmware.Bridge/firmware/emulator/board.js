// The whole stimulator: a chip that may be reset, a front end that outlives it, and the jacks.
import { readFileSync } from 'node:fs';
import { URL } from 'node:url';
import { NOISE_STEPS } from './adc.js';
import { flashFromUf2 } from './boot-rom.js';
import { Chip } from './chip.js';
import { argusLoads } from './electrode.js';
import { FrontEnd, RESTING_PINS } from './front-end.js';
import { SerialLine } from './serial-line.js';
import { wire } from './wiring.js';

const PIN_TRIGGER_IN = 20;
const PIN_STOP = 21;
const PIN_STRAP = 22;

/**
 * @typedef {object} BoardOptions
 * @property {import('./electrode.js').Load[]} [loads] Sixteen.
 * @property {number[]} [offsetsUa] Of the two sources.
 * @property {number} [seed]
 * @property {number} [noiseSteps] Of the ADC, RMS.
 * @property {number} [timerUs] What the chip's timer reads at power-up.
 * @property {(change: import('./front-end.js').Change) => void} [onChange]
 */

export class Board {
  #flash = flashFromUf2(readFileSync(new URL('../build/retinahil.uf2', import.meta.url)));
  #stopLoopOpen = false;
  /** The board's time less the chip's. */
  #lagNs = 0;
  /** @type {number[]} */
  #received = [];
  #noise;
  #line;
  /** @type {Chip} */
  chip;

  /** @param {BoardOptions} options */
  constructor({
    loads = argusLoads(),
    offsetsUa = [0.02, -0.015],
    seed = 1,
    noiseSteps = NOISE_STEPS,
    timerUs = 0,
    onChange = () => {},
  }) {
    this.frontEnd = new FrontEnd(loads, offsetsUa, onChange);
    const normal = normalNoise(seed);
    this.#noise = () => noiseSteps * normal();
    [this.chip, this.#line] = this.#start({ reason: 0, scratch: 0 }, 0, timerUs * 1000);
  }

  get nowUs() {
    return (this.chip.clock.nanos + this.#lagNs) / 1000;
  }

  /** @param {number} us */
  runUntil(us) {
    this.chip.runUntil(us * 1000 - this.#lagNs);
    while (this.chip.bitten) {
      this.reset(this.chip.bitten);
      this.chip.runUntil(us * 1000 - this.#lagNs);
    }
  }

  /** @param {Uint8Array} bytes */
  send(bytes) {
    this.#line.send(bytes);
  }

  receive() {
    return Uint8Array.from([...this.#received.splice(0), ...this.#line.receive()]);
  }

  /**
   * The processor alone: the DACs keep their codes.
   * @param {import('./chip.js').Kept} kept
   */
  reset(kept = { reason: 0, scratch: 0 }) {
    this.#received.push(...this.#line.receive());
    this.frontEnd.setPins(RESTING_PINS, this.nowUs);
    [this.chip, this.#line] = this.#start(kept, this.nowUs, 0);
  }

  /**
   * An open loop leaves the pin to the chip's own pull resistor.
   * @param {boolean} open
   */
  setStopLoop(open) {
    this.#stopLoopOpen = open;
    const pin = this.chip.mcu.gpio[PIN_STOP];
    pin.setInputValue(open && pin.pullupEnabled);
  }

  /** @param {boolean} high */
  setTrigger(high) {
    this.chip.mcu.gpio[PIN_TRIGGER_IN].setInputValue(high);
  }

  /**
   * @param {import('./chip.js').Kept} kept
   * @param {number} nowUs
   * @param {number} timerNs
   * @returns {[Chip, SerialLine]}
   */
  #start(kept, nowUs, timerNs) {
    const chip = new Chip(this.#flash, kept, timerNs);
    this.#lagNs = nowUs * 1000 - timerNs;
    wire(chip, this.frontEnd, () => this.nowUs, this.#noise);
    chip.mcu.gpio[PIN_STRAP].setInputValue(true);
    chip.mcu.gpio[PIN_STOP].addListener(() => this.setStopLoop(this.#stopLoopOpen));
    return [chip, new SerialLine(chip)];
  }
}

/**
 * Box and Muller's transform of a 32-bit xorshift.
 * @param {number} seed
 */
function normalNoise(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
