// One current channel of the front end in docs/firmware.md: DAC, current source, sense amplifiers and their filters.

const MID_SCALE = 0x8000;
const UA_PER_CODE = 0.05;
const RAIL_V = 10.4;
const SOURCE_LAG_US = 0.5;
const FILTER_US = 2;

/** Volts at the ADC's pins, about half of its 3.3 V reference. */
const ADC_V_PER_UA = 1.65 / 1280;
const ADC_V_PER_V = 1.65 / 11.0592;
const FINE_GAIN = 8;

/** This long after a change every lag has died away, and larger steps will do. */
const SETTLED_US = 40;

export class Source {
  /** The DAC's two registers. It powers up at mid-scale. */
  inputWord = MID_SCALE;
  outputWord = MID_SCALE;
  fine = false;
  /** @type {import('./electrode.js').Electrode | null} Otherwise the source is tied to the return. */
  electrode = null;

  #nowUs = 0;
  #changedUs = -Infinity;
  #drivenUa = 0;
  #sensedUa = 0;
  #sensedV = 0;

  /** @param {number} offsetUa What it gives at mid-scale. */
  constructor(offsetUa) {
    this.offsetUa = offsetUa;
  }

  get code() {
    return this.outputWord - MID_SCALE;
  }

  /**
   * Call before any change.
   * @param {number} nowUs
   */
  disturb(nowUs) {
    this.#advance(nowUs);
    this.#changedUs = nowUs;
  }

  /** @param {number} nowUs */
  currentPinV(nowUs) {
    this.#advance(nowUs);
    return 1.65 + this.#sensedUa * ADC_V_PER_UA * (this.fine ? FINE_GAIN : 1);
  }

  /** @param {number} nowUs */
  voltagePinV(nowUs) {
    this.#advance(nowUs);
    return 1.65 + this.#sensedV * ADC_V_PER_V;
  }

  /** @param {number} endUs */
  #advance(endUs) {
    const targetUa = this.code * UA_PER_CODE + this.offsetUa;
    while (this.#nowUs < endUs) {
      const settled = this.#nowUs - this.#changedUs > SETTLED_US;
      const longestUs = !settled ? 0.2 : this.electrode ? 1 : Infinity;
      const stepUs = Math.min(longestUs, endUs - this.#nowUs);
      const moveUa = (targetUa - this.#drivenUa) * -Math.expm1(-stepUs / SOURCE_LAG_US);
      const meanUa = targetUa - (moveUa * SOURCE_LAG_US) / stepUs;
      const currentUa = this.electrode?.admit(meanUa, RAIL_V) ?? 0;
      const voltageV = this.electrode?.pass(currentUa, stepUs) ?? 0;
      const share = -Math.expm1(-stepUs / FILTER_US);
      this.#drivenUa += moveUa;
      this.#sensedUa += (currentUa - this.#sensedUa) * share;
      this.#sensedV += (voltageV - this.#sensedV) * share;
      this.#nowUs = stepUs < longestUs ? endUs : this.#nowUs + stepUs;
    }
  }
}
