// What Safety and the threshold model say of a protocol that has not been run.

import { html, svg } from './dom.js';
import { bars, digitsFor, tightest, worst } from './margins.js';
import { ticks } from './plot.js';
import { amount, capital, isFlickerFloor, number, rule, title, words } from './wording.js';

const MOST_PREDICTIONS = 8;

/**
 * Each broken rule once, where it is broken worst.
 * @param {CheckedStep[]} steps
 * @param {((amplitude: string) => void) | null} adopt Takes the nearest amplitude that would pass, if the text can be fixed.
 */
export function refusals(steps, adopt) {
  const broken = steps.flatMap(({ step, safety }) => safety.filter((f) => f.status === 'broken').map((f) => ({ ...f, step })));
  const items = worst(broken).map((finding) => {
    const { value, limit, unit, electrode, source, step } = /** @type {Finding & {step: number}} */ (finding);
    const digits = digitsFor(finding);
    return html(
      'li',
      { title: source },
      html('strong', {}, capital(rule(finding.rule))),
      ` on ${electrode}${steps.length > 1 ? ` in step ${step}` : ''}: `,
      `${amount(value, unit, digits)}, ${isFlickerFloor(finding) ? 'floor' : 'limit'} ${amount(limit, unit, digits)}.`,
      isFlickerFloor(finding) && ' Raise the rate, or waive the rule with a written reason.',
    );
  });
  const passing = broken.flatMap((finding) => finding.nearest_amplitude_ua ?? []);
  if (passing.length > 0 && new Set(broken.map((finding) => finding.step)).size === 1) {
    const nearest = amount(
      passing.reduce((a, b) => Math.min(a, b)),
      'uA',
      7,
    );
    items.push(
      html(
        'li',
        {},
        adopt ?
          html('button', { type: 'button', click: () => adopt(nearest.replace(/\s/, ' ')) }, `Lower to ${nearest}`)
        : `The nearest amplitude that would pass is ${nearest}.`,
      ),
    );
  }
  return items.length > 0 && html('ul', { class: 'problems' }, ...items);
}

/** @param {CheckedStep[]} steps Those that choose their own stimuli say what they will do. */
export function plans(steps) {
  const planned = steps.filter((step) => step.summary).slice(0, MOST_PREDICTIONS);
  const items = planned.map((step) =>
    html('li', {}, html('strong', {}, title(step)), html('p', { class: 'muted' }, step.summary)),
  );
  return items.length > 0 ? [html('h2', {}, 'Plan'), html('ul', { class: 'plans' }, ...items)] : [];
}

/** @param {CheckedStep[]} steps */
export function margins(steps) {
  const findings = steps.flatMap((step) => step.safety);
  const heading = steps.length > 1 ? 'Closest limits, over all steps' : 'Closest limits';
  return findings.length > 0 ? [html('h2', {}, heading), bars(tightest(findings))] : [];
}

/**
 * The amplitude against the threshold and its range, on a log scale.
 * @param {number} asked
 * @param {number} threshold
 * @param {number} low
 * @param {number} high
 */
function gauge(asked, threshold, low, high) {
  const axis = { label: '', from: Math.min(asked, low) / 2.1, to: Math.max(asked, high) * 2.1, log: true };
  const x = (/** @type {number} */ ua) => 10 + (316 * Math.log(ua / axis.from)) / Math.log(axis.to / axis.from);
  return svg(
    'svg',
    { class: 'gauge', viewBox: '0 0 336 58', 'aria-hidden': 'true' },
    svg('rect', { class: 'range', x: x(low), y: 24, width: x(high) - x(low), height: 14, rx: 2 }),
    svg('path', { class: 'axis', d: 'M0 38.5H336' }),
    ...ticks(axis, 7).flatMap((ua) => [
      svg('path', { class: 'axis', d: `M${x(ua)} 38v4` }),
      svg('text', { x: x(ua), y: 54 }, number(ua)),
    ]),
    svg('path', { class: 'middle', d: `M${x(threshold)} 24v14` }),
    svg('path', { class: 'asked', d: `M${x(asked)} 27l-5 -9h10z` }),
    svg('text', { class: 'asked', x: x(asked), y: 13 }, amount(asked, 'uA')),
  );
}

/** @param {Prediction} prediction */
function single({ amplitude_ua: asked, threshold_ua: ua, threshold_low_ua: low, threshold_high_ua: high, percept }) {
  if (ua === null || low === null || high === null) {
    return [html('p', {}, 'No amplitude would be seen.')];
  }
  const range = low < high ? ` (${number(low, 3)} to ${number(high, 3)})` : '';
  return [
    html('p', { class: 'threshold' }, html('strong', {}, amount(ua, 'uA', 3)), `${range} · ${words(percept)}`),
    asked > 0 && gauge(asked, ua, low, high),
  ];
}

/** @param {CheckedStep[]} steps */
export function thresholds(steps) {
  const all = steps.flatMap((step) => (step.predictions ?? []).map((prediction) => ({ ...prediction, step })));
  if (all.length === 0) {
    return [];
  }
  const alike = new Set(all.map((p) => `${p.amplitude_ua} ${p.threshold_ua}`)).size === 1;
  const row = (/** @type {Prediction & {step: CheckedStep}} */ p) =>
    html(
      'tr',
      {},
      html('td', {}, steps.length > 1 ? `${title(p.step)} on ${p.electrode}` : p.electrode),
      html('td', { class: 'number' }, p.threshold_ua === null ? 'none' : amount(p.threshold_ua, 'uA', 3)),
      html('td', { class: 'whole' }, words(p.percept)),
    );
  const notes = [
    !alike && all.length > MOST_PREDICTIONS && `These are the first ${MOST_PREDICTIONS}.`,
    alike && steps.some((step) => step.trains.length > 0 && !step.predictions) && 'Later steps were not predicted.',
    all.some((p) => p.theta.basis === 'population') && "Uncalibrated: the median and spread of the paper's electrodes.",
    ...new Set(all.map((p) => p.note)),
  ];
  return [
    html('h2', {}, 'Predicted threshold (Horsager)'),
    ...(alike ? single(all[0]) : [html('table', {}, html('tbody', {}, ...all.slice(0, MOST_PREDICTIONS).map(row)))]),
    html('p', { class: 'muted' }, notes.filter(Boolean).join(' ')),
  ];
}
