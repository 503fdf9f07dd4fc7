// A procedure as it runs: one condition's trials and its threshold so far, and a button for each of the others.

import { fill, html, oncePerFrame, part, say } from './dom.js';
import { Plot } from './plot.js';
import { showReadings } from './readings.js';
import { amount, micro, number, steady, unit, words } from './wording.js';

/** @typedef {import('./plot.js').Point} Point */
/** @typedef {import('./plot.js').Series} Series */

/** Conditions are interleaved. The plot follows the latest, but stays with each this long at least. */
const HOLD_MS = 2000;

/** @type {Record<string, string>} */
const RESULTS = {
  'above-safe-limit': 'above the safe limit',
  'below-safe-limit': 'below the safe limit',
  'no-threshold': 'none found',
};

/** @type {Record<Procedure['question'], [yes: string, no: string]>} */
const ANSWERS = { seen: ['seen', 'not seen'], flickers: ['flickers', 'steady'], brighter: ['brighter', 'dimmer'] };

/**
 * What is known of a threshold. Where the record gives no number, neither does this.
 * @param {Condition} condition
 * @param {TrialEvent[]} trials
 * @returns {{threshold: number, low: number | null, high: number | null} | string}
 */
function outcome({ result, threshold, ci95 }, trials) {
  if (result === 'not-run' || result === 'unfinished') {
    return trials.at(-1)?.estimate ?? '–';
  }
  return threshold === null ? (RESULTS[result] ?? words(result)) : { threshold, low: ci95?.[0] ?? null, high: ci95?.[1] ?? null };
}

/**
 * @param {Procedure} procedure
 * @param {Condition} condition
 * @param {TrialEvent[]} trials
 * @returns {import('./plot.js').Figure}
 */
function figure(procedure, condition, trials) {
  const shown = trials.flatMap(({ trial }) => (trial.level === null ? [] : [{ ...trial, level: trial.level }]));
  const estimates = trials.flatMap(({ trial, estimate }) => (estimate ? [{ ...estimate, at: trial.trial }] : []));
  const levels = [...shown.map(({ level }) => level), ...estimates.map(({ threshold }) => threshold)];
  const range = levels.length > 0 ? levels : [condition.lowest, condition.highest];
  const y = {
    label: `${procedure.vary} (${unit(procedure.unit)})`,
    from: Math.min(...range) / 1.7,
    to: Math.max(...range) * 1.35,
  };
  const x = {
    label: 'trial',
    from: 0,
    to: Math.max(20, 10 * Math.ceil(((trials.at(-1)?.trial.trial ?? 0) + 1) / 10)),
    whole: true,
  };
  const inside = (/** @type {number} */ level) => Math.min(y.to, Math.max(y.from, level));

  /** @type {(yes?: boolean) => Point[]} */
  const answers = (yes) => shown.filter((t) => yes === undefined || t.yes === yes).map((t) => [t.trial, t.level]);
  /** @type {(yes: boolean) => Point[]} A catch trial has no level, and is marked along the bottom. */
  const catchTrials = (yes) =>
    trials
      .filter(({ trial }) => trial.blank && trial.yes === yes)
      .map(({ trial }) => [trial.trial, y.from * (y.to / y.from) ** 0.04]);
  /** @type {(key: 'low' | 'threshold' | 'high') => Point[]} */
  const along = (key) => estimates.map((estimate) => [estimate.at, inside(estimate[key])]);
  const limited = condition.highest_is_safe_limit && condition.highest < y.to;
  part('limit-key').hidden = !limited;
  return {
    x,
    y: { ...y, log: true },
    series: [
      { kind: 'area', look: 'estimate', points: [...along('high'), ...along('low').reverse()] },
      {
        kind: 'line',
        look: 'limit',
        points:
          limited ?
            [
              [0, condition.highest],
              [x.to, condition.highest],
            ]
          : [],
      },
      { kind: 'line', look: 'path', points: answers() },
      { kind: 'line', look: 'estimate', points: along('threshold') },
      { kind: 'dots', look: 'yes', points: answers(true) },
      { kind: 'dots', look: 'no', points: answers(false) },
      { kind: 'dots', look: 'blank', points: catchTrials(false), radius: 2 },
      { kind: 'dots', look: 'false-alarm', points: catchTrials(true) },
    ],
    summary: `The levels and answers of ${trials.length} trials`,
    reading: (at) => {
      const { trial } = trials.find((one) => one.trial.trial === Math.round(at)) ?? {};
      const level = trial?.level ? amount(trial.level, procedure.unit, 3) : 'blank';
      return trial ? `${trial.trial}: ${level}, ${ANSWERS[procedure.question][trial.yes ? 0 : 1]}` : '';
    },
  };
}

export class Staircase {
  #plot = new Plot(part('trials'));
  /** @type {Map<string, TrialEvent[]>} By step and condition. */
  #trials = new Map();
  /** @type {{step: number, procedure: Procedure} | null} */
  #running = null;
  #shown = 0;
  #pinned = false;
  #sinceMs = -Infinity;
  #redraw = oncePerFrame(() => this.#draw());
  #onThresholds;

  /** @param {(byElectrode: Map<string, string>) => void} onThresholds */
  constructor(onThresholds) {
    this.#onThresholds = onThresholds;
  }

  clear() {
    this.#trials.clear();
    this.#running = null;
    this.#redraw();
  }

  /** @param {Step} step */
  showStep({ step, procedure, verdict }) {
    if (procedure && verdict !== 'refused') {
      if (step !== this.#running?.step) {
        [this.#shown, this.#pinned] = [0, false];
        this.#offer(procedure);
      }
      this.#running = { step, procedure };
      this.#redraw();
    }
  }

  /** @param {TrialEvent} event */
  add(event) {
    const { step, condition } = event.trial;
    this.#trials.set(`${step} ${condition}`, [...this.#of(step, condition), event]);
    if (step === this.#running?.step && !this.#pinned && performance.now() - this.#sinceMs > HOLD_MS) {
      [this.#shown, this.#sinceMs] = [condition, performance.now()];
    }
    this.#redraw();
  }

  /**
   * @param {number} step
   * @param {number} condition
   */
  #of(step, condition) {
    return this.#trials.get(`${step} ${condition}`) ?? [];
  }

  /** @param {Procedure} procedure Its buttons are made once, since one that is replaced under the pointer is never clicked. */
  #offer({ conditions, question }) {
    const pin = (/** @type {number} */ index) => {
      [this.#pinned, this.#shown] = [!(this.#pinned && this.#shown === index), index];
      this.#redraw();
    };
    const buttons = conditions.map(({ label }, index) =>
      html('button', { type: 'button', click: () => pin(index) }, micro(label), html('b')),
    );
    fill(part('conditions'), ...buttons);
    part('conditions').hidden = conditions.length < 2;
    say('yes-key', ANSWERS[question][0]);
    say('no-key', ANSWERS[question][1]);
    part('blank-key').hidden = part('false-alarm-key').hidden = question === 'brighter';
  }

  #draw() {
    part('staircase').hidden = !this.#running;
    if (!this.#running) {
      this.#onThresholds(new Map());
      return;
    }
    const { step, procedure } = this.#running;
    const { conditions } = procedure;
    const figures = conditions.map((condition, index) => {
      const found = outcome(condition, this.#of(step, index));
      return typeof found === 'string' ? found : steady(found.threshold, procedure.unit);
    });
    for (const [index, choice] of [...part('conditions').children].entries()) {
      choice.classList.toggle('shown', index === this.#shown);
      choice.setAttribute('aria-pressed', String(this.#pinned && index === this.#shown));
      Object.assign(choice.lastChild ?? {}, { textContent: figures[index] });
    }

    const own = new Map(conditions.map(({ electrode }, i) => [electrode ?? '', /^\d/.test(figures[i]) ? figures[i] : '']));
    this.#onThresholds(own.size === conditions.length ? own : new Map());
    this.#drawCondition(procedure, conditions[this.#shown], this.#of(step, this.#shown));
  }

  /**
   * @param {Procedure} procedure
   * @param {Condition} condition
   * @param {TrialEvent[]} trials
   */
  #drawCondition(procedure, condition, trials) {
    const who = procedure.simulated_observer ? 'simulated observer' : procedure.participant;
    say('staircase-subject', [micro(condition.label), words(procedure.method), who].filter(Boolean).join(' · '));
    this.#plot.show(figure(procedure, condition, trials));

    const found = outcome(condition, trials);
    const end = (/** @type {number | null} */ level) => (level === null || level > condition.highest ? '…' : number(level, 3));
    const catchTrials = trials.filter(({ trial }) => trial.blank);
    const name = procedure.question === 'brighter' ? 'Match' : 'Threshold';
    const label = ['not-run', 'unfinished'].includes(condition.result) ? `${name} so far` : name;

    // The record's own counts, once it has them, hold for trials that are too old for the stream too.
    const [first, last] = [trials[0]?.trial.trial ?? 1, trials.at(-1)?.trial.trial ?? 0];
    const counted = condition.trials >= last;
    const alarms = counted ? condition.false_alarms : catchTrials.filter(({ trial }) => trial.yes).length;
    const catches = counted ? condition.blanks : catchTrials.length;
    showReadings('staircase-readings', [
      [label, typeof found === 'string' ? found : steady(found.threshold, procedure.unit)],
      ['95 % interval', typeof found === 'string' ? '–' : `${end(found.low)} to ${end(found.high)}`],
      ['Predicted', condition.predicted === null ? '–' : amount(condition.predicted, procedure.unit, 3)],
      ['Trials', String(Math.max(condition.trials, last))],
      [
        counted || first === 1 ? 'False alarms' : `False alarms from trial ${first}`,
        catches > 0 ? `${alarms} of ${catches}` : '–',
      ],
    ]);
    say('staircase-warnings', condition.warnings.join(' '));
  }
}
