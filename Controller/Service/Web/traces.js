// The captured current and voltage of the latest pulse, over the pulse that was commanded.

import { oncePerFrame, part, say } from './dom.js';
import { Plot } from './plot.js';
import { showReadings } from './readings.js';
import { amount, number, place, steady } from './wording.js';

/** @typedef {import('./plot.js').Point} Point */

/** This many earlier pulses stay visible, as on an oscilloscope, to show noise and drift. */
const LINGERING = 5;

/** Where a step plays several electrodes, each is shown at least this long, so that it can be read. */
const HOLD_MS = 800;

/**
 * The commanded pulse, filled and outlined.
 * @param {Segment[]} segments
 * @param {import('./plot.js').Axis} x
 * @param {number} per Microseconds to a unit of x.
 * @returns {import('./plot.js').Series[]}
 */
function outline(segments, x, per) {
  /** @type {Point[]} */
  const points = [
    [x.from, 0],
    [0, 0],
  ];
  let t = 0;
  for (const { current_ua: ua, duration_us: us } of segments) {
    points.push([t, ua], [(t = Math.min(t + us / per, x.to)), ua]);
  }
  points.push([t, 0], [x.to, 0]);
  return [
    { kind: 'area', look: 'commanded', points },
    { kind: 'line', look: 'commanded', points },
  ];
}

/** @param {Segment[]} segments */
const currents = (segments) => segments.map((segment) => segment.current_ua);

/** @param {Capture} capture */
const isCatchTrial = ({ commanded }) => commanded.every((segment) => segment.current_ua === 0);

/** @param {number} value To a tenth. Adding zero turns a rounded −0 into 0. */
const percent = (value) => `${(Math.round(10 * value) / 10 + 0).toFixed(1).replace('-', '−')} %`;

/** @param {number} endUs Gives the unit for a time axis of that length, and its microseconds. */
const timeUnitFor = (endUs) => (endUs > 5000 ? { timeUnit: 'ms', per: 1000 } : { timeUnit: 'µs', per: 1 });

/** An axis about zero that holds still under noise: it grows at once, and shrinks only when half of it is unused. */
class Span {
  #half = 0;

  /**
   * @param {number[]} values
   * @param {boolean} isCatch A catch trial shows only noise, so it keeps the scale of the pulses around it.
   */
  around(values, isCatch) {
    const peak = Math.max(1e-3, ...values.map(Math.abs));
    if (peak * 1.04 > this.#half || (!isCatch && peak * 2 < this.#half)) {
      this.#half = peak * 1.25;
    }
    return { from: -this.#half, to: this.#half };
  }
}

export class Traces {
  #current = new Plot(part('current'));
  #voltage = new Plot(part('voltage'));
  #currentSpan = new Span();
  #voltageSpan = new Span();
  /** @type {Capture[]} The latest is last. */
  #captures = [];
  /** @type {Step | null} */
  #step = null;
  #place = '';
  #sinceMs = 0;
  #redraw = oncePerFrame(() => this.#draw());

  constructor() {
    this.clear();
  }

  clear() {
    this.#captures = [];
    this.#step = null;
    this.#redraw();
  }

  /** @param {Step} step */
  showStep(step) {
    this.#step = step;
    part('traces').hidden = Boolean(step.light);
    this.#redraw();
  }

  /** @param {Capture} capture */
  show(capture) {
    const alike = this.#captures.filter((old) => old.step === capture.step && old.electrode === capture.electrode);
    if (alike.length === 0 && !this.#step?.delivery.trip) {
      if (this.#captures.at(-1)?.step === capture.step && performance.now() - this.#sinceMs < HOLD_MS) {
        return;
      }
      this.#sinceMs = performance.now();
    }
    this.#captures = [...alike.slice(-LINGERING), capture];
    this.#place = this.#step?.step === capture.step ? place(this.#step) : '';
    this.#redraw();
  }

  #draw() {
    const capture = this.#captures.at(-1);
    part('no-trace').hidden = Boolean(capture);
    if (!capture) {
      this.#drawUncaptured();
      return;
    }
    const which = isCatchTrial(capture) ? 'blank' : `pulse ${capture.pulse + 1}`;
    say('trace-subject', [capture.electrode, this.#place, which].filter(Boolean).join(' · '));
    this.#drawPlots(capture);
    const { imbalance_percent: imbalance, access_ohm: ohm, peak_v: volts, current_is_commanded: unmeasured } = capture;
    const inUnit = (/** @type {number} */ v) => (v < 1 ? steady(1000 * v, 'mV') : steady(v, 'V'));
    showReadings('pulse-readings', [
      ['Peak current', unmeasured ? '–' : steady(capture.peak_ua, 'uA')],
      ['Peak voltage', volts === null ? '–' : inUnit(volts)],
      ['Charge/phase', unmeasured ? '–' : steady(capture.charge_nc, 'nC')],
      ['Imbalance', unmeasured || imbalance === null ? '–' : percent(imbalance)],
      ['Access R', ohm === null ? '–' : steady(ohm / 1e3, 'kohm')],
    ]);
  }

  /** Some stimulators capture nothing. What was commanded is then all that there is to draw. */
  #drawUncaptured() {
    const train = this.#step?.verdict === 'refused' ? undefined : this.#step?.trains[0];
    const segments = train?.segments ?? [];
    const endUs = segments.reduce((us, segment) => us + segment.duration_us, 0) || 1000;
    const { timeUnit, per } = timeUnitFor(endUs);
    const x = { label: `time (${timeUnit})`, from: (-0.12 * endUs) / per, to: (1.12 * endUs) / per };
    this.#current.show({
      x,
      y: { label: 'current (µA)', ...this.#currentSpan.around(train ? currents(segments) : [50], false) },
      series: train ? outline(segments, x, per) : [],
      summary: train ? 'The commanded pulse, with no capture' : 'An empty plot',
    });
    this.#voltage.show({ x, y: { label: 'voltage (V)', from: -1.2, to: 1.2 }, series: [], summary: 'An empty plot' });
    say('trace-subject', train && this.#step ? `${train.electrode} · ${place(this.#step)} · commanded only` : '');
    showReadings('pulse-readings', []);
  }

  /** @param {Capture} capture */
  #drawPlots(capture) {
    const isCatch = isCatchTrial(capture);
    const endUs = capture.start_us + capture.sample_us * capture.current_ua.length;
    const { timeUnit, per } = timeUnitFor(endUs);
    const x = { label: `time (${timeUnit})`, from: capture.start_us / per, to: endUs / per };

    /**
     * @param {'current_ua' | 'voltage_v'} key
     * @param {string} look
     * @returns {import('./plot.js').Series[]}
     */
    const lines = (key, look) =>
      this.#captures.map((one) => ({
        kind: 'line',
        look: one === capture ? `${look} latest` : `${look} earlier`,
        points: one[key].map((value, i) => [(one.start_us + (i + 0.5) * one.sample_us) / per, value]),
      }));

    /**
     * @param {number[]} samples
     * @param {string} unit
     */
    const reading = (samples, unit) => (/** @type {number} */ t) => {
      const value = samples[Math.floor((t * per - capture.start_us) / capture.sample_us)];
      return value === undefined ? '' : `${amount(value, unit, 3)} at ${number(t, 3)} ${timeUnit}`;
    };

    const isMeasured = !capture.current_is_commanded;
    const peakCurrent = isMeasured ? `peak ${amount(capture.peak_ua, 'uA', 3)}` : 'not measured';
    this.#current.show({
      x,
      y: { label: 'current (µA)', ...this.#currentSpan.around([...capture.current_ua, ...currents(capture.commanded)], isCatch) },
      series: [...outline(capture.commanded, x, per), ...(isMeasured ? lines('current_ua', 'current') : [])],
      summary: `Current on ${capture.electrode} over the commanded pulse, ${peakCurrent}`,
      reading: reading(isMeasured ? capture.current_ua : [], 'uA'),
    });
    const peak = capture.peak_v === null ? 'not measured' : `peak ${amount(capture.peak_v, 'V', 3)}`;
    this.#voltage.show({
      x,
      y: { label: 'voltage (V)', ...this.#voltageSpan.around(capture.voltage_v, isCatch) },
      series: lines('voltage_v', 'voltage'),
      summary: `Voltage on ${capture.electrode}, ${peak}`,
      reading: reading(capture.voltage_v, 'V'),
    });
  }
}
