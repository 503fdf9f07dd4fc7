// How close a stimulus runs to each limit.

import { fill, html, part, say } from './dom.js';
import { amount, capital, isFlickerFloor, number, place, rule, unit, words } from './wording.js';

const NEAR_PERCENT = 80;

/** @param {Finding} finding The flicker floor is a matter of quality, and many trains sit right on it. */
const isFloor = (finding) => isFlickerFloor(finding) && finding.status === 'within';

/** @param {Finding} finding */
const percent = (finding) => finding.percent_of_limit ?? Infinity;

/** @param {Finding} finding */
const urgency = (finding) => (finding.status === 'broken' ? 1e9 : 0) + (isFloor(finding) ? -1 : Math.min(percent(finding), 1e8));

/**
 * Each rule once, where it runs closest, in the order in which the rules came.
 * @param {Finding[]} findings
 */
export function worst(findings) {
  /** @type {Map<string, Finding>} */
  const rules = new Map();
  for (const finding of findings) {
    const known = rules.get(finding.rule);
    if (!known || (urgency(finding) - urgency(known) || percent(finding) - percent(known)) > 0) {
      rules.set(finding.rule, finding);
    }
  }
  return [...rules.values()];
}

/** @param {Finding[]} findings */
export function closest(findings) {
  const broken = worst(findings).filter((finding) => finding.status === 'broken');
  const [first] = findings.filter((finding) => !isFlickerFloor(finding)).sort((a, b) => percent(b) - percent(a));
  if (broken.length > 0) {
    return broken.map((finding) => rule(finding.rule)).join(', ');
  }
  return first ? `${percent(first).toFixed(0)} % of ${rule(first.rule)}` : '';
}

/**
 * Enough digits that a broken limit and its value never look equal.
 * @param {Finding} finding
 */
export function digitsFor({ value, limit, status }) {
  return status === 'broken' ? ([3, 4, 6, 9, 12].find((n) => number(value, n) !== number(limit, n)) ?? 15) : 3;
}

/** @param {Finding} finding */
function bar(finding) {
  const filled = html('div');
  filled.style.width = `${Math.min(100, percent(finding))}%`;
  const lookWithin = isFloor(finding) ? 'floor' : percent(finding) >= NEAR_PERCENT && 'near';
  const look = finding.status === 'within' ? lookWithin : finding.status;
  const digits = digitsFor(finding);
  const relation = isFlickerFloor(finding) ? ', at least ' : ' of ';
  return html(
    'li',
    { class: look, title: `${percent(finding).toFixed(0)} % of the limit, on ${finding.electrode}. ${finding.source}` },
    html('span', { class: 'name' }, capital(rule(finding.rule)), finding.status === 'waived' && ', waived'),
    html(
      'span',
      { class: 'figures' },
      html('b', {}, number(finding.value, digits)),
      relation + amount(finding.limit, finding.unit, digits),
    ),
    html('div', { class: 'share' }, filled),
  );
}

/** @param {Finding[]} findings */
export const bars = (findings) => html('ul', { class: 'margins' }, ...findings.map(bar));

/** @param {Finding[]} findings Gives the three rules that run closest, and all that are broken or waived. */
export function tightest(findings) {
  const sorted = worst(findings).sort((a, b) => urgency(b) - urgency(a));
  return sorted.filter((finding, i) => i < 3 || finding.status !== 'within');
}

/** @param {Step} step */
export function showMargins(step) {
  say('margins-subject', place(step) + (step.verdict === 'refused' ? ', refused' : ', as planned'));
  fill(part('margin-bars'), bars(worst(step.safety)));
}

export function clearMargins() {
  say('margins-subject', '');
  fill(part('margin-bars'), html('p', { class: 'muted' }, 'Each step shows here how close it runs to each limit.'));
}

/** @param {Bench} bench */
export function showLimits(bench) {
  const row = (/** @type {Limit} */ limit) =>
    html(
      'li',
      { title: limit.source },
      html('span', {}, words(limit.name)),
      html('span', { class: 'figures' }, html('b', {}, number(limit.value)), ` ${unit(limit.unit)}`),
    );
  say('limit-profile', `The bench's limits (${bench.limit_profile})`);
  fill(part('limits'), ...bench.limits.map(row));
}
