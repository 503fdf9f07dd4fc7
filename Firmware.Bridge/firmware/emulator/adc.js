// The RP2040's ADC, from a voltage at its pin to a code.

const REFERENCE_V = 3.3;
const CODES = 4096;

/**
 * pico-sdk gives 8.7 effective bits, which is an error of 2.8 steps RMS. On measured chips the uneven codes make up most of
 * that, and the noise is 0.5 to 1.4 steps. The default takes the whole figure as noise too, which is worse than a real chip.
 */
export const NOISE_STEPS = 2.8;

/**
 * Erratum RP2040-E11: a wide code below each of 512, 1536, 2560 and 3584. Two codes below mid-scale are missing. The widths,
 * in steps, are those of the most uneven of five chips that kitanokitsune/rp2040adc_correction measured.
 * @type {Record<number, number>}
 */
const ODD_WIDTHS = { 511: 11.1, 1535: 9.1, 2046: 0, 2047: 0, 2559: 8.8, 3583: 11.1 };
const USUAL_WIDTH = 0.9975;

/** The input at which each code ends, in steps from mid-scale. The codes span more than the reference, so 0 V reads 13. */
const ENDS = codeEnds();

function codeEnds() {
  let end = 0;
  const ends = Float64Array.from({ length: CODES }, (_, code) => (end += ODD_WIDTHS[code] ?? USUAL_WIDTH));
  const middle = ends[CODES / 2 - 1];
  return ends.map((value) => value - middle);
}

/**
 * @param {number} pinV It cannot leave the supply.
 * @param {number} noiseSteps
 */
export function convert(pinV, noiseSteps) {
  const steps = (Math.min(Math.max(pinV / REFERENCE_V, 0), 1) - 0.5) * CODES + noiseSteps;
  let code = Math.min(Math.max(Math.round(steps) + CODES / 2, 0), CODES - 1);
  while (code > 0 && steps < ENDS[code - 1]) {
    code--;
  }
  while (code < CODES - 1 && steps >= ENDS[code]) {
    code++;
  }
  return code;
}
