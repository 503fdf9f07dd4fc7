// The pattern on the sample, and the figures of its step.

import { badge, fill, html, part, say, typed } from './dom.js';
import { showReadings } from './readings.js';
import { amount, capital, place, time } from './wording.js';

/** Frames are shown slowly, whatever their true rate: a reversing pattern must not flash at whoever watches. */
const FRAME_MS = 1000;

/** @param {number} mwMm2 */
const irradiance = (mwMm2) => (mwMm2 > 0 && mwMm2 < 0.01 ? amount(1000 * mwMm2, 'uW/mm2', 3) : amount(mwMm2, 'mW/mm2', 3));

/** @param {number} hz */
const rate = (hz) => amount(hz, 'Hz');

/** @param {Light | null} light What its implant's model predicts; empty until the run has ended. */
export function response(light) {
  const { depolarization_mv: mv = null, vesicles = null } = light?.response ?? {};
  if (mv !== null) {
    return `up to ${amount(mv, 'mV', 3)}`;
  }
  return vesicles !== null ? `up to ${amount(vesicles, 'vesicles', 3)}` : '';
}

export class LightPanel {
  #image = typed('pattern', HTMLImageElement);
  /** @type {string[]} */
  #frames = [];
  #frame = 0;
  #showing = false;
  /** @type {Step | null} */
  #step = null;

  constructor() {
    setInterval(() => {
      if (this.#showing && this.#frames.length > 1 && !matchMedia('(prefers-reduced-motion)').matches) {
        this.#image.src = this.#frames[++this.#frame % this.#frames.length];
      }
    }, FRAME_MS);
  }

  clear() {
    this.#frames = [];
    part('projection').hidden = true;
    part('light').hidden = true;
    part('traces').hidden = false;
  }

  /** @param {LightPattern} pattern */
  show({ pattern, frames, width_um: width, height_um: height, frame_ms: frameMs }) {
    [this.#frames, this.#frame] = [frames, 0];
    Object.assign(this.#image, { src: frames[0], alt: `The light on the sample: ${pattern}` });
    const slowed = frames.length > 1 ? `. A frame lasts ${time(1000 * frameMs)} there, and 1 s here` : '';
    say('pattern-caption', `${amount(width / 1e3, 'mm', 3)} by ${amount(height / 1e3, 'mm', 3)} on the sample${slowed}`);
    part('projection').hidden = false;
  }

  /** @param {Step} step */
  showStep(step) {
    const { verdict, light } = step;
    this.#step = step;
    part('light').hidden = !light;
    this.#showing = verdict === 'unfinished';
    if (!light) {
      return;
    }
    say('light-subject', `${capital(light.pattern)} · ${place(step)} · ${this.#showing ? 'showing' : 'ended'}`);
    /** @type {[string, string][]} */
    const readings = [
      ['Wavelength', amount(light.wavelength_nm, 'nm')],
      ['Timing', light.pulse_us ? 'pulsed' : 'steady'],
      ['Duration', time(light.duration_us)],
    ];
    showReadings('light-readings', response(light) ? [...readings, ['Predicted response', response(light)]] : readings);
    this.#compare(step, light);
  }

  /** @param {Flash} flash The latest, while its step is shown. */
  showFlash(flash) {
    if (this.#showing && this.#step?.light && this.#step.step === flash.step) {
      this.#compare(this.#step, this.#step.light, flash);
    }
  }

  /**
   * What was asked for, beside the step's measurements or, until it has any, the latest flash.
   * @param {Step} step
   * @param {Light} light
   * @param {Flash} [flash]
   */
  #compare({ measurements }, light, flash) {
    /** @type {[string, string, (value: number) => string, number | null, number | null | undefined][]} */
    const quantities = [
      ['Irradiance', 'irradiance', irradiance, light.irradiance_mw_mm2, flash?.irradiance_mw_mm2],
      ['Width', 'light_width', time, light.pulse_us, flash?.width_us],
      ['Rate', 'rate', rate, light.frequency_hz, flash?.frequency_hz],
    ];
    const rows = quantities.flatMap(([label, name, format, planned, latest]) => {
      const measurement = measurements.find((m) => m.name === name);
      const [asked, measured] = [measurement?.expected ?? planned, measurement?.measured ?? latest ?? null];
      const figures = [asked, measured].map((value) => html('td', { class: 'number' }, value === null ? '–' : format(value)));
      const result = html('td', {}, measurement ? badge(measurement.status) : '');
      return asked === null ? [] : [html('tr', {}, html('td', {}, label), ...figures, result)];
    });
    fill(part('light-rows'), ...rows);
  }
}
