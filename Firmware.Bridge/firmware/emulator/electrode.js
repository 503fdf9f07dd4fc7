/** @typedef {{ accessOhm: number, capacitanceNf: number, transferOhm: number }} Load */

/** A Randles circuit: access resistance in series with a capacitance and its leak. In µs, µA and V. */
export class Electrode {
  #interfaceV = 0;
  #shortedAtUs = 0;

  /** @param {Load} load */
  constructor(load) {
    this.load = load;
  }

  /** @param {number} nowUs */
  short(nowUs) {
    this.#shortedAtUs = nowUs;
  }

  /** @param {number} nowUs */
  connect(nowUs) {
    const { accessOhm, capacitanceNf, transferOhm } = this.load;
    const timeConstantUs = capacitanceNf / 1000 / (1 / accessOhm + 1 / transferOhm);
    this.#interfaceV *= Math.exp((this.#shortedAtUs - nowUs) / timeConstantUs);
  }

  /**
   * The current that flows when a source between two rails is asked for one.
   * @param {number} wantedUa
   * @param {number} railV
   */
  admit(wantedUa, railV) {
    const uaPerV = 1e6 / this.load.accessOhm;
    return Math.min(Math.max(wantedUa, (-railV - this.#interfaceV) * uaPerV), (railV - this.#interfaceV) * uaPerV);
  }

  /**
   * @param {number} currentUa
   * @param {number} stepUs
   * @returns {number} the mean voltage during the step
   */
  pass(currentUa, stepUs) {
    const { accessOhm, capacitanceNf, transferOhm } = this.load;
    const before = this.#interfaceV;
    const voltsPerUa = stepUs / capacitanceNf / 1000;
    this.#interfaceV = (before + currentUa * voltsPerUa) / (1 + (voltsPerUa * 1e6) / transferOhm);
    return currentUa * 1e-6 * accessOhm + (before + this.#interfaceV) / 2;
  }
}

/**
 * Argus I in saline: platinum disks of 260 and 520 µm in a checkerboard, at 78 Ω·cm and 250 µF/cm².
 * @returns {Load[]}
 */
export function argusLoads() {
  return Array.from({ length: 16 }, (_, channel) => {
    const diameterCm = (channel + Math.floor(channel / 4)) % 2 === 0 ? 0.026 : 0.052;
    return { accessOhm: 78 / (2 * diameterCm), capacitanceNf: 250e3 * (Math.PI / 4) * diameterCm ** 2, transferOhm: 5e6 };
  });
}
