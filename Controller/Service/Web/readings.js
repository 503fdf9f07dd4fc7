import { fill, html, part } from './dom.js';

/**
 * A row of labelled figures.
 * @param {string} id
 * @param {[label: string, value: string][]} readings
 */
export function showReadings(id, readings) {
  fill(part(id), ...readings.map(([label, value]) => html('div', {}, html('dt', {}, label), html('dd', {}, value))));
}
