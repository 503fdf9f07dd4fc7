// The queue and the stored runs, with their reports and exports.

import { badge, button, fill, html, part, say } from './dom.js';
import { ask, notify } from './notice.js';
import { get, post } from './service.js';
import { ending, moment, reason } from './wording.js';

const PAGE = 8;

/**
 * A run's links carry a key for that run alone, so they are asked for when one is wanted.
 * @param {string} id
 * @param {'report' | 'json' | 'csv'} kind
 */
async function follow(id, kind) {
  // A tab opened after the answer would be taken for a pop-up.
  const tab = kind === 'report' ? open('', '_blank') : null;
  try {
    /** @type {Run} */
    const { links } = await get(`/api/runs/${id}`);
    if (tab) {
      tab.opener = null;
      tab.sessionStorage.clear();
      tab.location.href = new URL(links[kind], location.href).href;
    } else {
      html('a', { href: links[kind], download: '' }).click();
    }
  } catch (error) {
    tab?.close();
    notify(reason(error));
  }
}

export class History {
  #offset = 0;
  #operates = false;
  #asked = 0;
  /** Changes whenever a run is queued, starts or ends. */
  #mark = '';
  /** @type {Status['queue']} */
  #queue = [];

  constructor() {
    button('newer').addEventListener('click', () => this.#turn(-PAGE));
    button('older').addEventListener('click', () => this.#turn(PAGE));
  }

  /** @param {boolean} operates */
  allow(operates) {
    this.#operates = operates;
  }

  /** @param {Status} status */
  showStatus({ run, queue, last_run: last }) {
    const mark = JSON.stringify([run?.run_id, Boolean(run?.step), queue, last?.run_id]);
    if (mark !== this.#mark) {
      [this.#mark, this.#queue] = [mark, queue];
      this.#turn(0);
    }
  }

  async refresh() {
    const asked = ++this.#asked;
    /** @type {{runs: RunSummary[], total: number}} */
    const { runs, total } = await get(`/api/runs?limit=${PAGE}&offset=${this.#offset}`);
    if (asked !== this.#asked) {
      return;
    }
    const waiting = (this.#offset === 0 ? this.#queue : []).toReversed().map(({ protocol }) => {
      return html('tr', {}, html('td'), html('td', {}, protocol), html('td', {}, badge('queued')), html('td'));
    });
    fill(part('history-rows'), ...waiting, ...runs.map((run) => this.#row(run)));
    const range = total > PAGE ? `${this.#offset + 1} to ${this.#offset + runs.length} of ${total}` : '';
    say('history-subject', total === 0 ? 'none yet' : range);
    part('pager').hidden = total <= PAGE;
    button('newer').disabled = this.#offset === 0;
    button('older').disabled = this.#offset + PAGE >= total;
  }

  /** @param {number} by */
  #turn(by) {
    this.#offset = Math.max(0, this.#offset + by);
    this.refresh().catch((error) => say('history-subject', reason(error)));
  }

  /** @param {RunSummary} run */
  #row({ run_id: id, started, protocol, verdict, message, simulated, resumable }) {
    /**
     * @param {string} label
     * @param {() => void} click
     */
    const action = (label, click) =>
      html('button', { type: 'button', class: 'quiet', 'aria-label': `${label}: ${protocol}, ${moment(started)}`, click }, label);
    const resume = () =>
      ask(`Resume "${protocol}"? This starts stimulating.`, 'Resume the run', () => {
        post(`/api/runs/${id}/resume`).catch((error) => notify(reason(error)));
      });
    const ended = verdict !== 'unfinished';
    return html(
      'tr',
      {},
      html('td', { class: 'whole muted', title: id }, moment(started)),
      html('td', {}, protocol, simulated && html('small', {}, ' simulated')),
      html('td', {}, badge(ended ? ending({ verdict, message }) : 'running')),
      html(
        'td',
        { class: 'number' },
        resumable && this.#operates && action('Resume', resume),
        ended && action('Report', () => follow(id, 'report')),
        ended && action('CSV', () => follow(id, 'csv')),
        ended && action('JSON', () => follow(id, 'json')),
      ),
    );
  }
}
