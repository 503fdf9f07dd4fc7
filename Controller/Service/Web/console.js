// The console: passes the service's events to the panels.

import { ArrayMap } from './array-map.js';
import { showBenches, showBroker } from './benches.js';
import { Composer } from './composer.js';
import { part, typed } from './dom.js';
import { Header } from './header.js';
import { History } from './history.js';
import { LightPanel } from './light.js';
import { clearMargins, showLimits, showMargins } from './margins.js';
import { notify } from './notice.js';
import { PerceptPanel } from './percept.js';
import { get, signIn, Stream } from './service.js';
import { Staircase } from './staircase.js';
import { Steps } from './steps.js';
import { Traces } from './traces.js';
import { reason } from './wording.js';

const header = new Header();
const map = new ArrayMap((name, adding) => composer.form.choose(name, adding));
const composer = new Composer((names) => map.showChosen(names));
const traces = new Traces();
const light = new LightPanel();
const percept = new PerceptPanel();
const staircase = new Staircase((thresholds) => map.showThresholds(thresholds));
const steps = new Steps();
const runs = new History();

/** The run that the panels show. */
let runId = '';
/** The run that had ended last, by the latest status. */
let endedId = '';

/** @param {string} id */
function begin(id) {
  runId = id;
  [map, traces, light, percept, staircase, steps].forEach((panel) => panel.clear());
  clearMargins();
}

/** @param {Step} step */
function showStep(step) {
  [map, traces, light, staircase, steps].forEach((panel) => panel.showStep(step));

  // A catch trial has fewer rules than the trials around it, and would make the panel jump.
  if (!step.parent || step.safety.some((finding) => finding.value !== 0)) {
    showMargins(step);
  }
}

/**
 * The record has what the stream left out: steps from before this page was opened, and those that never played.
 * @param {string} id
 */
async function showRecord(id) {
  /** @type {Run} */
  const run = await get(`/api/runs/${id}`);
  if (id === runId && run.state === 'ended') {
    const refused = run.steps.find((step) => step.verdict === 'refused');
    const reached = run.steps.filter((step) => step.verdict !== 'not-run');
    reached.forEach((step) => map.showStep(step));
    steps.showRun(run);
    const featured = refused ?? reached.at(-1);
    if (featured) {
      showMargins(featured);
    }
    if (featured?.light && !refused) {
      light.showStep(featured);
    }
  }
}

/** @param {Status} status */
function showStatus(status) {
  endedId = status.last_run?.run_id ?? '';
  header.show(status);
  composer.showStatus(status);
  runs.showStatus(status);
  showBroker(status.broker);
}

/** A service that was restarted may have another bench, so this is asked at each connection. */
async function introduce() {
  const [{ role }, bench] = await Promise.all([get('/api/role'), get('/api/bench')]);
  [header, composer, runs].forEach((panel) => panel.allow(role === 'operator'));
  map.showBench(bench);
  composer.showBench(bench);
  showLimits(bench);
  part('panels').hidden = false;
  await runs.refresh();
}

/** @param {unknown} error */
const complain = (error) => notify(reason(error));

/** @type {Record<string, (data: any) => void>} */
const handlers = {
  state: showStatus,
  benches: ({ benches }) => showBenches(benches),
  run: ({ protocol }) => {
    steps.showName(protocol);
    if (runId === endedId) {
      showRecord(runId).catch(complain);
    }
  },
  step: ({ step, preflight }) => showStep({ ...step, preflight }),
  capture: (capture) => traces.show(capture),
  light: (pattern) => light.show(pattern),
  flash: (flash) => light.showFlash(flash),
  percept: (image) => percept.show(image),
  trial: (trial) => staircase.add(trial),
  result: ({ run_id }) => showRecord(run_id).catch(complain),
};

const stream = new Stream(
  '/api/events',
  (name, data) => {
    if (name === 'run') {
      begin(data.run_id);
    }
    if (!data.run_id || data.run_id === runId) {
      handlers[name]?.(data);
    }
  },
  (link) => {
    document.body.dataset.link = link;
    header.showLink(link);
    composer.showLink(link);
    part('sign-in').hidden = link !== 'denied';
    if (link === 'denied') {
      part('panels').hidden = true;
    } else if (link === 'live') {
      begin('');
      introduce().catch(complain);
    }
  },
);

// A browser opens six connections to one host. If six tabs each held a stream, a stop would wait behind them.
const follow = () => (document.hidden ? stream.close() : stream.open());
document.addEventListener('visibilitychange', follow);
follow();

const token = typed('token', HTMLInputElement);
part('enter').addEventListener('click', () => signIn(token.value));
token.addEventListener('keydown', ({ key }) => key === 'Enter' && signIn(token.value));

const theme = typed('theme', HTMLSelectElement);
document.documentElement.dataset.theme = theme.value = localStorage.getItem('theme') ?? '';
theme.addEventListener('change', () => localStorage.setItem('theme', (document.documentElement.dataset.theme = theme.value)));
