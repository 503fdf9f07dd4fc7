// Figures and names, worded as the reports word them.

/**
 * Rounded to significant digits, with a true minus sign.
 * @param {number} value
 */
export function number(value, digits = 4) {
  return String(Number(value.toPrecision(digits))).replace(/^-/, '−');
}

/** @param {string} ascii */
export function unit(ascii) {
  return ascii === 'k' ? '' : ascii.replace('m2', 'm²').replace(/^u/, 'µ').replace('ohm', 'Ω');
}

/**
 * @param {number} value
 * @param {string} ascii Its unit.
 */
export function amount(value, ascii, digits = 4) {
  return `${number(value, digits)}\u00a0${unit(ascii)}`.trimEnd();
}

/**
 * To three digits with its trailing zeros, so that a live figure keeps its width.
 * @param {number} value
 * @param {string} ascii Its unit.
 */
export function steady(value, ascii) {
  return Math.abs(value) >= 999.5 ? amount(value, ascii, 3) : `${value.toPrecision(3).replace(/^-/, '−')}\u00a0${unit(ascii)}`;
}

/** @param {number} us */
export function time(us) {
  if (us < 1e3) {
    return amount(us, 'us');
  }
  return us < 1e6 ? amount(us / 1e3, 'ms') : amount(us / 1e6, 's');
}

/** @param {number} seconds */
export function countdown(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

/** @param {string} iso The date is left out for today. */
export function moment(iso) {
  const date = new Date(iso);
  const clock = date.toLocaleTimeString('en-GB');
  const day = date.toLocaleDateString('en-GB', { day: 'numeric', month: 'short' });
  return date.toDateString() === new Date().toDateString() ? clock : `${day}, ${clock.slice(0, 5)}`;
}

/**
 * @param {number} many
 * @param {string} noun
 */
export const count = (many, noun) => `${many} ${noun}${many === 1 ? '' : 's'}`;

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} key */
export const words = (key) => key.replaceAll(/[-_]/g, ' ');

/**
 * Whether a finding is of the flicker floor: a lower limit, and the only one that can be waived.
 * @param {{rule: string}} finding
 */
export const isFlickerFloor = (finding) => finding.rule === 'cff';

/** @type {Record<string, string>} */
const RULES = { shannon: 'Shannon k', cff: 'flicker (CFF floor)', 'net-dc': 'net DC', seizure: 'visible flash rate' };

/** @param {string} name */
export const rule = (name) => RULES[name] ?? words(name);

/** @param {string} text With quantities as a protocol writes them. */
export const micro = (text) => text.replaceAll(/(?<=\d ?)u(?=[AsmW]\b)/g, 'µ');

/** @param {PlannedStep} step */
export function title(step) {
  const parameters = Object.entries(step.parameters).map(([key, value]) => `${key} ${micro(value)}`);
  return parameters.length > 0 ? `${step.name} (${parameters.join(', ')})` : step.name;
}

/** @param {PlannedStep} step */
export const place = ({ step, parent, preflight }) => (preflight ? 'pre-flight' : `step ${parent ?? step}`);

/**
 * A record calls a stop a fault, since the run is not whole. On a screen, red is kept for what went wrong.
 * @param {{verdict: string, message?: string | null}} run
 */
export const ending = ({ verdict, message }) => (verdict === 'fault' && message?.startsWith('Stopped by ') ? 'stopped' : verdict);

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));
