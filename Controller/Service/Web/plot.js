// A plot in SVG, so that the style sheet colours it for light and dark alike.

import { fill, oncePerFrame, svg } from './dom.js';
import { number } from './wording.js';

/** @typedef {[number, number]} Point */
/** @typedef {{label: string, from: number, to: number, log?: boolean, whole?: boolean}} Axis */
/**
 * @typedef {object} Series
 * @property {'line' | 'area' | 'dots'} kind
 * @property {string} look Its class.
 * @property {Point[]} points
 * @property {number} [radius] Of a dot, in pixels.
 */
/**
 * @typedef {object} Figure
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series Drawn in this order.
 * @property {string} summary For a screen reader.
 * @property {(x: number) => string} [reading] What to show under the pointer.
 */

const MARGIN = { left: 54, right: 14, top: 10, bottom: 36 };

/**
 * Round values along an axis.
 * @param {Axis} axis
 * @param {number} most About how many there is room for.
 */
export function ticks({ from, to, log, whole }, most) {
  if (log && to / from > 2.5) {
    const first = Math.floor(Math.log10(from));
    const decades = Array.from({ length: Math.ceil(Math.log10(to)) - first + 1 }, (_, i) => 10 ** (first + i));
    const within = (/** @type {number[]} */ factors) =>
      decades.flatMap((decade) => factors.map((factor) => decade * factor)).filter((value) => value >= from && value <= to);
    return (
      [
        [1, 1.5, 2, 3, 5, 7],
        [1, 2, 5],
        [1, 3],
      ]
        .map(within)
        .find((values) => values.length <= most) ?? within([1])
    );
  }
  const rough = Math.max((to - from) / Math.max(most, 5), whole ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * @param {Axis} axis
 * @param {number} start The pixel of its `from`.
 * @param {number} end
 */
function scale({ from, to, log }, start, end) {
  const warp = log ? Math.log : (/** @type {number} */ value) => value;
  return (/** @type {number} */ value) => start + ((end - start) * (warp(value) - warp(from))) / (warp(to) - warp(from));
}

export class Plot {
  #host;
  #root = svg('svg', { role: 'img' });
  #cursor = svg('g', { class: 'cursor' });
  /** @type {Figure | null} */
  #figure = null;
  /** @type {number | null} */
  #pointerX = null;

  /** @param {HTMLElement} host Gives the size. */
  constructor(host) {
    this.#host = host;
    host.append(this.#root);
    new ResizeObserver(oncePerFrame(() => this.#draw())).observe(host);
    host.addEventListener('pointermove', (event) => this.#point(event.clientX - host.getBoundingClientRect().left));
    host.addEventListener('pointerleave', () => this.#point(null));
  }

  /** @param {Figure} figure Drawn at once, so that it never lags the figures beside it. */
  show(figure) {
    this.#figure = figure;
    this.#root.setAttribute('aria-label', figure.summary);
    this.#draw();
  }

  get #frame() {
    const { clientWidth: width, clientHeight: height } = this.#host;
    return { left: MARGIN.left, right: width - MARGIN.right, top: MARGIN.top, bottom: height - MARGIN.bottom };
  }

  #draw() {
    const { left, right, top, bottom } = this.#frame;
    const figure = this.#figure;
    if (!figure || right <= left) {
      return;
    }
    const x = scale(figure.x, left, right);
    const y = scale(figure.y, bottom, top);
    const rule = (/** @type {number} */ value) => (value === 0 ? 'zero' : 'grid');
    fill(
      this.#root,
      ...ticks(figure.x, (right - left) / 60).flatMap((value) => [
        svg('path', { class: 'grid', d: `M${x(value)} ${top}V${bottom}` }),
        svg('text', { x: x(value), y: bottom + 15, 'text-anchor': 'middle' }, number(value, 6)),
      ]),
      ...ticks(figure.y, (bottom - top) / 22).flatMap((value) => [
        svg('path', { class: rule(value), d: `M${left} ${y(value)}H${right}` }),
        svg('text', { x: left - 7, y: y(value) + 4, 'text-anchor': 'end' }, number(value, 6)),
      ]),
      svg('text', { x: (left + right) / 2, y: bottom + 31, 'text-anchor': 'middle' }, figure.x.label),
      svg('text', { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, 'text-anchor': 'middle' }, figure.y.label),
      ...figure.series.map(({ kind, look, points, radius: r = 3.2 }) => {
        const pixels = points.map(([a, b]) => `${x(a).toFixed(1)} ${y(b).toFixed(1)}`);
        const path =
          kind === 'dots' ?
            pixels.map((pixel) => `M${pixel}m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`).join('')
          : pixels.map((pixel, i) => (i === 0 ? 'M' : 'L') + pixel).join('');
        return svg('path', { class: `${kind} ${look}`, d: path });
      }),
      this.#cursor,
    );
    this.#point(this.#pointerX);
  }

  /** @param {number | null} pixel */
  #point(pixel) {
    this.#pointerX = pixel;
    const { left, right, top, bottom } = this.#frame;
    const figure = this.#figure;
    if (pixel === null || pixel < left || pixel > right || !figure?.reading) {
      fill(this.#cursor);
      return;
    }
    const share = (pixel - left) / (right - left);
    fill(
      this.#cursor,
      svg('path', { d: `M${pixel} ${top}V${bottom}` }),
      svg(
        'text',
        { x: pixel + (share < 0.5 ? 7 : -7), y: top + 12, 'text-anchor': share < 0.5 ? 'start' : 'end' },
        figure.reading(figure.x.from + share * (figure.x.to - figure.x.from)),
      ),
    );
  }
}
