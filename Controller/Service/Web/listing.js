// The editor's text as it is seen: numbered lines, with keys and comments coloured.

import { html, part } from './dom.js';

/** A comment or a key. This only colours; the service reads the YAML. */
const TOKEN = /((?<!\S)#.*|(?<![\w.-])[\w.-]+(?=:(?:\s|$)))/;

/** @param {string} line */
function colour(line) {
  const pieces = line
    .split(TOKEN)
    .map((text, i) => (i % 2 ? html('span', { class: text[0] === '#' ? 'comment' : 'key' }, text) : text));
  return html('div', {}, ...pieces);
}

/** @param {string} text Only the lines between its first and last change are built anew. */
export function showListing(text) {
  const [lines, rows] = [text.split('\n'), [...part('listing').children]];
  const shared = Math.min(lines.length, rows.length);
  let [head, tail] = [0, 0];
  while (head < shared && rows[head].textContent === lines[head]) {
    head++;
  }
  while (head + tail < shared && rows.at(-1 - tail)?.textContent === lines.at(-1 - tail)) {
    tail++;
  }
  rows.slice(head, rows.length - tail).forEach((row) => row.remove());
  for (const line of lines.slice(head, lines.length - tail)) {
    part('listing').insertBefore(colour(line), rows[rows.length - tail] ?? null);
  }
}

/** @param {number | undefined} line From 1. It is marked as wrong, and no other. */
export function markLine(line) {
  part('listing').querySelector('.wrong')?.classList.remove('wrong');
  part('listing').children[(line ?? 0) - 1]?.classList.add('wrong');
}
