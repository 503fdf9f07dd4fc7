// Has the form's or the editor's protocol checked as it is typed, and submits it.

import { button, fill, html, onPress, part, say } from './dom.js';
import { Editor } from './editor.js';
import { StimulusForm } from './form.js';
import { notify } from './notice.js';
import { margins, plans, refusals, thresholds } from './review.js';
import { postProtocol, Problem } from './service.js';
import { capital, count, isFlickerFloor, reason } from './wording.js';

const TYPING_MS = 200;
const RETRY_MS = 2000;

export class Composer {
  form = new StimulusForm(() => this.#changed());
  #editor = new Editor(() => this.#changed());
  #onElectrodes;
  /** @type {Status | null} Null while the connection is lost. */
  #status = null;
  #operates = false;
  /** @type {string | null} The very text that Safety approved. */
  #approved = null;
  #typing = 0;
  #checking = false;
  #submitting = false;
  /** @type {{text: string, key: string} | null} A submission that got no answer. */
  #unanswered = null;

  /** @param {(names: string[]) => void} onElectrodes Gets those that the protocol uses. */
  constructor(onElectrodes) {
    this.#onElectrodes = onElectrodes;
    button('show-form').addEventListener('click', () => this.#edit(false));
    button('show-editor').addEventListener('click', () => this.#edit(true));
    button('to-editor').addEventListener('click', () => {
      this.#editor.load(this.form.text);
      this.#edit(true);
    });
    onPress('run', () => this.#submit());
  }

  get #source() {
    return part('editor').hidden ? this.form : this.#editor;
  }

  /** @param {boolean} operates */
  allow(operates) {
    this.#operates = operates;
    this.#offer();
  }

  /** @param {Bench} bench */
  showBench(bench) {
    this.form.showBench(bench);
    this.#changed();
  }

  /** @param {Status} status */
  showStatus(status) {
    this.#status = status;
    this.#offer();
  }

  /** @param {import('./service.js').Link} link */
  showLink(link) {
    if (link !== 'live') {
      this.#status = null;
      this.#offer();
    }
  }

  /** @param {boolean} editing */
  #edit(editing) {
    part('editor').hidden = !editing;
    part('form').hidden = editing;
    part('panels').classList.toggle('editing', editing);
    button('show-editor').setAttribute('aria-pressed', String(editing));
    button('show-form').setAttribute('aria-pressed', String(!editing));
    this.#changed(0);
  }

  #changed(waitMs = TYPING_MS) {
    this.#approved = null;
    part('compose').classList.add('stale');
    this.#offer();
    this.#checkIn(waitMs);
  }

  /** @param {number} waitMs */
  #checkIn(waitMs) {
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.#check(), waitMs);
  }

  /** Only one check runs at a time. Its result is dropped if the text has changed since. */
  async #check() {
    const { text } = this.#source;
    if (this.#checking) {
      this.#checkIn(TYPING_MS);
      return;
    }
    if (text.trim() === '') {
      this.#conclude('', 'Nothing to check', []);
      return;
    }
    this.#checking = true;
    const [check] = await Promise.allSettled([postProtocol('/api/check', text).then((answer) => answer.json())]);
    this.#checking = false;
    if (text !== this.#source.text) {
      return;
    }
    if (check.status === 'fulfilled') {
      this.#approved = check.value.approved ? text : null;
      this.#showCheck(check.value);
    } else {
      this.#showFailure(check.reason);
    }
  }

  /** @param {Check} check */
  #showCheck({ approved, steps }) {
    const inForm = this.#source === this.form;
    const refused = steps.filter((step) => !step.approved).length;
    const several = (/** @type {string} */ text) => (steps.length > 1 ? `: ${text}` : ' by Safety');
    this.#conclude(
      approved ? 'approved' : 'refused',
      approved ? `Approved${several(count(steps.length, 'step'))}` : `Refused${several(`${refused} of ${steps.length} steps`)}`,
      [
        refusals(steps, inForm ? (amplitude) => this.form.set('amplitude', amplitude) : null),
        ...plans(steps),
        ...thresholds(steps),
        ...margins(steps),
      ],
    );
    this.form.offerWaiver(steps.some((step) => step.safety.some((f) => isFlickerFloor(f) && f.status === 'broken')));
    this.#onElectrodes([...new Set(steps.flatMap((step) => step.safety.map((finding) => finding.electrode)))]);
  }

  /** @param {unknown} error */
  #showFailure(error) {
    const unreadable = error instanceof Problem && [400, 413].includes(error.status);
    const line = error instanceof Problem ? error.line : undefined;

    // The user never sees the text that the form writes, so its line numbers mean nothing.
    const message = reason(error).replace(
      /^request\.yaml(, line \d+)?: /,
      line && this.#source !== this.form ? `Line ${line}: ` : '',
    );
    const problems = html('ul', { class: 'problems mild' }, html('li', {}, capital(message)));
    this.#conclude('unread', unreadable ? 'Cannot be read' : 'Not checked', [problems], line);
    if (!unreadable) {
      this.#checkIn(RETRY_MS);
    }
  }

  /**
   * @param {string} look
   * @param {string} verdict
   * @param {import('./dom.js').Child[]} details
   * @param {number} [line] The one that cannot be read.
   */
  #conclude(look, verdict, details, line) {
    part('verdict').className = look;
    say('verdict', verdict);
    fill(part('review'), ...details);
    part('compose').classList.remove('stale');
    this.#source.blame(line);
    this.#onElectrodes([]);
    this.#offer();
  }

  /** Why no run can be submitted now. Empty if one can. */
  #hindrance() {
    const status = this.#status;
    if (!status) {
      return 'There is no connection.';
    }
    if (!this.#operates) {
      return 'A viewer may check and stop, but not run.';
    }
    if (status.fault) {
      return 'Clear the fault first.';
    }
    return status.needs_arm && !status.armed ? 'Arm the bench first.' : '';
  }

  #offer() {
    const hindrance = this.#hindrance();
    say('hindrance', hindrance);
    say('run', this.#status?.run ? 'Queue' : 'Run');
    button('run').disabled = hindrance !== '' || this.#approved === null || this.#submitting;
  }

  async #submit() {
    const { text } = this.#source;
    if (text !== this.#approved || this.#submitting) {
      return;
    }

    // After a lost answer the same key goes again, so that the service runs it once however often it arrives.
    const key = this.#unanswered?.text === text ? this.#unanswered.key : crypto.getRandomValues(new Uint32Array(4)).join('-');
    this.#submitting = true;
    this.#offer();
    try {
      const { status } = await postProtocol('/api/runs', text, { 'Idempotency-Key': key });
      this.#unanswered = null;
      notify(status === 200 ? 'The earlier request had arrived after all, so nothing was run again.' : '');
    } catch (error) {
      const refused = error instanceof Problem && error.status < 500;
      this.#unanswered = refused ? this.#unanswered : { text, key };
      notify(refused ? reason(error) : 'No answer came, so the run may have started. Pressing Run again will not run it twice.');
    }
    this.#submitting = false;
    this.#offer();
  }
}
