// The steps of the run, as they are played.

import { badge, fill, html, oncePerFrame, part, say } from './dom.js';
import { response } from './light.js';
import { closest } from './margins.js';
import { amount, capital, ending, title, words } from './wording.js';

/** A protocol may have 10,000 steps. The latest are listed, and of the earlier ones those that went wrong. */
const MOST_ROWS = 100;

/** @param {Step} step */
const wentWrong = (step) => ['fail', 'refused', 'fault'].includes(step.verdict);

/** @param {Step} step */
function problems({ delivery, measurements, test }) {
  // A trip is told in the run's outcome, and explains what was measured before it.
  const failed = measurements.filter((m) => m.status === 'fail' && !delivery.trip);
  const all = [
    ...(delivery.outcome === 'unknown' ? ['Delivery unknown: it may have been fired in whole or in part.'] : []),
    ...(test?.results ?? []).flatMap(({ message }) => (message ? [capital(message)] : [])),
    ...failed.map(({ name, electrode, measured, expected, unit }) => {
      return `${capital(words(name))} on ${electrode}: ${amount(measured ?? NaN, unit)}, not ${amount(expected, unit)}.`;
    }),
  ];
  return [...all.slice(0, 3), all.length > 3 ? `And ${all.length - 3} more.` : ''].join(' ').trim();
}

/** @param {Step} step An experiment may keep its findings elsewhere, and have no measurements. */
const isUnmeasured = ({ preflight, measurements, summary }) =>
  !preflight && (measurements.length > 0 || !summary) && measurements.every((m) => m.status === 'not-measured');

/**
 * @param {Step} step
 * @param {boolean} faulted Whether the run is known to have ended in a fault, and not in a stop.
 */
function result(step, faulted) {
  if (step.verdict === 'fault' && !faulted && !step.delivery.trip && step.delivery.outcome !== 'unknown') {
    return 'stopped';
  }
  if (step.verdict === 'pass' && isUnmeasured(step)) {
    return 'not-measured';
  }
  return step.verdict === 'unfinished' ? 'playing' : step.verdict;
}

/**
 * @param {Step} step
 * @param {boolean} faulted
 */
function rows(step, faulted) {
  const problem = wentWrong(step) && problems(step);
  return [
    html(
      'tr',
      {},
      html('td', { class: 'number muted' }, !step.preflight && String(step.step)),
      html('td', {}, title(step), step.summary && html('p', { class: 'muted' }, step.summary)),
      html('td', {}, closest(step.safety)),
      html('td', {}, [...new Set(step.predictions.map(({ percept }) => words(percept)))].join(', '), response(step.light)),
      html('td', {}, badge(result(step, faulted))),
    ),
    problem && html('tr', { class: 'problem' }, html('td'), html('td', { colspan: 4 }, problem)),
  ];
}

export class Steps {
  /** @type {Map<number, Step>} */
  #steps = new Map();
  #faulted = false;
  #redraw = oncePerFrame(() => this.#draw());

  clear() {
    this.#steps.clear();
    this.#faulted = false;
    part('outcome').hidden = true;
    this.#redraw();
  }

  /** @param {string} protocol */
  showName(protocol) {
    say('steps-subject', protocol);
  }

  /** @param {Step} step */
  showStep(step) {
    if (step.parent) {
      return;
    }
    this.#steps.set(step.step, step);
    if (this.#steps.size > 2 * MOST_ROWS) {
      this.#trim();
    }
    this.#redraw();
  }

  /** @param {Run} run One that has ended. */
  showRun(run) {
    const all = [...run.preflight.map((step) => ({ ...step, preflight: true })), ...run.steps];
    const reached = all.findLastIndex((step) => step.verdict !== 'not-run');
    this.#steps = new Map(all.slice(0, Math.max(reached + 1, MOST_ROWS)).map((step) => [step.step, step]));
    this.#trim();
    this.#faulted = ending(run) === 'fault';
    const unmeasured = run.verdict === 'pass' && run.steps.every(isUnmeasured);
    const notes = [
      run.message,
      unmeasured && 'Nothing was measured: what came out is not known.',
      !unmeasured && run.not_measured > 0 && `${run.not_measured} of the measurements could not be made.`,
      this.#steps.size < all.length && `The report has all ${run.steps.length} steps.`,
    ];
    fill(part('outcome'), badge(ending(run)), ` ${notes.filter(Boolean).join(' ')}`);
    part('outcome').hidden = !notes.some(Boolean);
    this.#redraw();
  }

  #trim() {
    const earlier = [...this.#steps.values()].slice(0, -MOST_ROWS);
    const kept = new Set(earlier.filter(wentWrong).slice(0, MOST_ROWS / 2));
    earlier.filter((step) => !kept.has(step)).forEach((step) => this.#steps.delete(step.step));
  }

  #draw() {
    const list = part('step-list');
    const atEnd = list.scrollTop + list.clientHeight >= list.scrollHeight - 40;
    part('steps').hidden = this.#steps.size === 0;
    fill(part('step-rows'), ...[...this.#steps.values()].flatMap((step) => rows(step, this.#faulted)));
    if (atEnd && part('outcome').hidden) {
      list.scrollTop = list.scrollHeight;
    }
  }
}
