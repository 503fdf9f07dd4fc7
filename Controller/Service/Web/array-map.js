// The electrodes to scale, coloured by what the run has done with them.

import { fill, part, say, svg } from './dom.js';
import { amount } from './wording.js';

const WIDTH = 276;
const MOST_HEIGHT = 256;

/** Below this pitch in pixels, names would overlap. */
const LABELLED_PITCH = 26;

/** A later pass must not paint over a failure. */
const LASTING = ['fail', 'fault', 'refused'];

/** @param {Electrode[]} electrodes The least distance between two, or the room for one. */
function pitchOf(electrodes) {
  let pitch = Infinity;
  for (const [i, a] of electrodes.entries()) {
    for (const b of electrodes.slice(i + 1)) {
      pitch = Math.min(pitch, Math.hypot(a.x_um - b.x_um, a.y_um - b.y_um) || Infinity);
    }
  }
  return Number.isFinite(pitch) ? pitch : 2 * electrodes[0].diameter_um;
}

/**
 * A bench file need not place its electrodes. Those that lie on top of each other are set out in rows.
 * @param {Electrode[]} electrodes
 */
function spread(electrodes) {
  if (new Set(electrodes.map((e) => `${e.x_um} ${e.y_um}`)).size === electrodes.length) {
    return electrodes;
  }
  const columns = Math.ceil(Math.sqrt(electrodes.length));
  const pitch = 2 * Math.max(...electrodes.map((e) => e.diameter_um));
  return electrodes.map((e, i) => ({ ...e, x_um: (i % columns) * pitch, y_um: -Math.floor(i / columns) * pitch }));
}

/**
 * What an ended step says of one electrode. Where nothing was measured, it says nothing.
 * @param {string} name
 * @param {Step} step
 */
function verdictOn(name, { verdict, parent, trains, safety, measurements, test, delivery: { trip } }) {
  if (trip && (trip.electrode ? trip.electrode === name : trains.some((train) => train.electrode === name))) {
    return 'fault';
  }
  if (safety.some((finding) => finding.electrode === name && finding.status === 'broken')) {
    return 'refused';
  }

  // A single presentation is not judged here. Its experiment gives the verdict.
  const found =
    parent ?
      []
    : [...measurements.filter((m) => m.electrode === name), ...(test?.results ?? []).filter((r) => r.subject === name)];
  if (found.some((one) => one.status === 'fail' || ('message' in one && one.message))) {
    return 'fail';
  }
  return verdict !== 'fault' && found.some((one) => one.status === 'pass') ? 'pass' : null;
}

export class ArrayMap {
  /** @type {Map<string, SVGGElement>} */
  #shapes = new Map();
  /** @type {Map<string, string>} */
  #verdicts = new Map();
  /** @type {string[]} */
  #playing = [];
  /** @type {string[]} */
  #chosen = [];
  /** @type {Map<string, string>} */
  #thresholds = new Map();
  #onChoose;

  /** @param {(name: string, adding: boolean) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
  }

  /** @param {Bench} bench */
  showBench(bench) {
    part('array').hidden = bench.electrodes.length === 0;
    if (bench.electrodes.length === 0) {
      return;
    }
    const electrodes = spread(bench.electrodes);
    say('array-subject', bench.array + (electrodes === bench.electrodes ? '' : ', places not given'));
    const pitch = pitchOf(electrodes);
    const room = Math.max(pitch, ...electrodes.map((e) => 1.2 * e.diameter_um));
    const [xs, ys] = [electrodes.map((e) => e.x_um), electrodes.map((e) => e.y_um)];
    const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const scale = Math.min(WIDTH / (right - left + room), MOST_HEIGHT / (top - bottom + room), 110 / room);
    this.#shapes = new Map(
      electrodes.map((electrode) => {
        const x = WIDTH / 2 + scale * (electrode.x_um - (left + right) / 2);
        return [electrode.name, this.#shape(electrode, x, scale * (top - electrode.y_um + room / 2), scale, scale * pitch)];
      }),
    );
    const viewBox = `0 0 ${WIDTH} ${scale * (top - bottom + room) + 12}`;
    fill(
      part('array-map'),
      svg('svg', { viewBox, role: 'img', 'aria-label': `Map of ${bench.array}` }, ...this.#shapes.values()),
    );
    this.#paint();
  }

  clear() {
    this.#verdicts.clear();
    this.#playing = [];
    this.#paint();
  }

  /** @param {Step} step */
  showStep(step) {
    const playing = step.verdict === 'unfinished';
    this.#playing = playing ? step.trains.map((train) => train.electrode) : [];
    for (const name of playing ? [] : this.#shapes.keys()) {
      const verdict = verdictOn(name, step);
      if (verdict && !LASTING.includes(this.#verdicts.get(name) ?? '')) {
        this.#verdicts.set(name, verdict);
      }
    }
    this.#paint();
  }

  /** @param {string[]} names Those of the stimulus that is being composed. */
  showChosen(names) {
    this.#chosen = names;
    this.#paint();
  }

  /** @param {Map<string, string>} thresholds Each with its unit. The figure is written beside its electrode's name. */
  showThresholds(thresholds) {
    this.#thresholds = thresholds;
    const unit = [...thresholds.values()].find(Boolean)?.split(/\s/)[1];
    say('array-note', unit && part('array-map').querySelector('tspan') ? `Figures are thresholds in ${unit}.` : '');
    this.#paint();
  }

  /**
   * @param {Electrode} electrode
   * @param {number} x
   * @param {number} y
   * @param {number} scale Pixels a micrometre.
   * @param {number} pitch In pixels.
   */
  #shape({ name, diameter_um: diameter, material, access_ohm: ohm }, x, y, scale, pitch) {
    const radius = Math.max(2, (scale * diameter) / 2);
    const inside = radius >= 16;

    // In a dense array a name must lie nearer to its own disk than to the next.
    const dense = pitch < 2 * LABELLED_PITCH;
    const beneath = dense ? { y: radius + 8, class: 'small' } : { y: radius + 15 };
    const label = inside ? { y: 4, class: 'inside' } : beneath;
    return svg(
      'g',
      {
        transform: `translate(${x} ${y})`,
        'data-name': name,
        click: (event) => this.#onChoose(name, event instanceof MouseEvent && (event.shiftKey || event.ctrlKey || event.metaKey)),
      },
      svg('title', {}, `${name}: ${amount(diameter, 'um')} ${material}, ${amount(ohm / 1e3, 'kohm', 3)}`),
      svg('circle', { class: 'reach', r: pitch / 2 }),
      svg('circle', { class: 'disk', r: radius }),
      svg('circle', { class: 'ring', r: radius + (dense ? 1.5 : 3) }),
      pitch >= LABELLED_PITCH &&
        svg('text', label, name.slice(0, pitch / 5), !dense && svg('tspan', inside ? { x: 0, dy: 11 } : { dx: 3 })),
    );
  }

  #paint() {
    for (const [name, shape] of this.#shapes) {
      const state = this.#playing.includes(name) ? 'playing' : (this.#verdicts.get(name) ?? '');
      shape.setAttribute('class', `electrode ${state} ${this.#chosen.includes(name) ? 'chosen' : ''}`);
      const figure = this.#thresholds.get(name)?.split(/\s/)[0] ?? '';
      shape.querySelector('tspan')?.replaceChildren(figure);
      shape.querySelector('.inside')?.setAttribute('y', figure ? '-2' : '4');
    }
  }
}
