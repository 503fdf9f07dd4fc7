// The participant's page. It receives only cues, which are the same for a catch trial as for a stimulus.

import { button, fill, html, onPress, part, say, typed } from './dom.js';
import { post, Problem, stop, Stream } from './service.js';
import { play, SOUNDS, wake } from './tones.js';
import { capital } from './wording.js';

const ALARM_EVERY_MS = 5000;
const QUESTIONS = { seen: 'Did you see it?', flickers: 'Did it flicker?', brighter: 'Which was brighter?' };
const NO_SOUND = 'Press Enter, or touch the screen, to switch the sound on.';

/** @type {Cue} */
let cue = { kind: 'idle', question: null, ask: null, answers: null };
/** @type {number | null} The question that an answer has been sent for. */
let answered = null;
/** The first cue of a connection is an old one. Its tone would mark an interval that is not there. */
let catchingUp = true;
let awake = false;
let stopped = false;
/** A stop that was not confirmed is sent again as soon as there is a connection. */
let stopOwed = false;
let alarm = 0;
/** @type {WakeLockSentinel | null} */
let screenLock = null;

/** @param {string} text */
function speak(text) {
  if (typed('speak', HTMLInputElement).checked) {
    speechSynthesis.cancel();
    speechSynthesis.speak(new SpeechSynthesisUtterance(text));
  }
}

/** @param {string} text Set anew even if it is the same, so that a screen reader says it again. */
function tell(text) {
  fill(part('message'), html('span', {}, text));
  speak(text);
}

/** @param {string} text Shown, but not spoken: speech would mask the tones. */
function hint(text) {
  fill(part('message'), html('span', { 'aria-hidden': 'true' }, text));
}

/** @param {string} text Sounds the alarm until `calm`. */
function raise(text) {
  if (part('trouble').textContent !== text) {
    say('trouble', text);
    hint('');
    speak(text);
    play(SOUNDS.alarm);
    clearInterval(alarm);
    alarm = setInterval(() => play(SOUNDS.alarm), ALARM_EVERY_MS);
  }
}

function calm() {
  clearInterval(alarm);
  say('trouble', '');
}

/** An answer counts from the start of a trial's last interval, and only the first does. */
function isOpen() {
  const last = cue.ask === 'brighter' ? 'second-interval' : 'first-interval';
  return !catchingUp && (cue.kind === last || cue.kind === 'answer') && cue.question !== answered;
}

function showButtons() {
  for (const [index, id] of ['one', 'two'].entries()) {
    button(id).setAttribute('aria-disabled', String(!isOpen()));
    if (cue.answers) {
      say(`${id}-label`, capital(cue.answers[index]));
    }
  }
  say('pause-label', cue.kind === 'paused' ? 'Go on' : 'Pause');
}

/** What to say of the present cue to someone who has not heard it. */
function situation() {
  if (cue.kind === 'paused') {
    return 'Paused. Press P to go on.';
  }
  if (isOpen() && cue.ask) {
    return QUESTIONS[cue.ask];
  }
  return stopped && ['idle', 'finished'].includes(cue.kind) ? 'Stopped.' : 'Ready. Wait for the tone.';
}

/** @type {Record<Cue['kind'], (before: Cue) => void>} */
const reactions = {
  ready: () => {
    stopped = false;

    // Outside the pad, a screen reader keeps the keys for itself.
    if (!part('pad').matches(':focus-within')) {
      part('pad').focus();
    }
    play(SOUNDS.ready);
    tell('Starting.');
  },
  'first-interval': () => {
    stopped = false;
    play(SOUNDS.first);
    hint(cue.ask ? QUESTIONS[cue.ask] : '');
  },
  'second-interval': () => play(SOUNDS.second),
  answer: () => isOpen() && tell(situation()),
  acknowledged: () => play(SOUNDS.taken),
  'timed-out': () => {
    play(SOUNDS.missed);
    tell('No answer came. Wait for the next tone.');
  },
  paused: () => {
    play(SOUNDS.paused);
    tell(situation());
  },
  resumed: () => {
    play(SOUNDS.ready);
    tell('Going on.');
  },
  finished: () => {
    if (!stopped) {
      play(SOUNDS.ended);
      tell('This part has ended.');
    }
  },
  idle: (before) => {
    if (!stopped && before.kind !== 'idle' && before.kind !== 'finished') {
      play(SOUNDS.ended);
      tell('The run has ended.');
    }
  },
};

/** @param {Cue} next */
function hear(next) {
  const [before, wasCatchingUp] = [cue, catchingUp];
  [cue, catchingUp] = [next, false];
  if (wasCatchingUp && stopOwed) {
    stopRun();
  } else if (wasCatchingUp) {
    // An answer may have been lost with the connection.
    answered = null;
    calm();
    play(SOUNDS.ready);
    tell(awake ? `Connected. ${situation()}` : NO_SOUND);
  } else if (awake) {
    reactions[cue.kind]?.(before);
  }
  showButtons();
}

/** @param {string} text */
function refuse(text) {
  play(SOUNDS.missed);
  tell(text);
}

/** @param {0 | 1} index */
async function answer(index) {
  if (!isOpen()) {
    // A second press for one question is not worth a sound.
    if (cue.question === null || cue.question !== answered) {
      play(SOUNDS.missed);
    }
    return;
  }
  const question = (answered = cue.question);
  showButtons();
  try {
    await post('/api/responses', { question, answer: cue.answers?.[index] });
  } catch (error) {
    const late = error instanceof Problem && error.status === 409;
    if (!late && answered === question) {
      answered = null;
      showButtons();
    }
    refuse(late ? 'That answer did not count.' : 'That answer may not have arrived. Press again.');
  }
}

async function pause() {
  const pausing = cue.kind !== 'paused';
  try {
    await post('/api/responses', { answer: pausing ? 'pause' : 'resume' });
    if (pausing && cue.kind !== 'paused') {
      tell('Pausing after this trial.');
    }
  } catch (error) {
    refuse(error instanceof Problem && error.status === 409 ? error.message : 'That did not arrive. Tell the experimenter.');
  }
}

async function stopRun() {
  const warn = () => stopOwed && raise('The stop was not confirmed. Call the experimenter now.');
  const slow = setTimeout(warn, 1000);
  stopped = stopOwed = true;
  const confirmed = await stop();
  clearTimeout(slow);
  if (confirmed) {
    stopOwed = false;
    if (!catchingUp) {
      calm();
    }
    play(SOUNDS.ended);
    tell('Stopped.');
  } else {
    warn();
  }
}

/** The press that switches the sound on is not an answer, because the tone before it was not heard. */
function switchOn() {
  const wasAwake = awake;
  awake = true;
  wake();

  // A tablet that nobody looks at must not fall asleep. Not every browser can promise that.
  if (screenLock?.released ?? true) {
    navigator.wakeLock?.request().then(
      (lock) => (screenLock = lock),
      () => {},
    );
  }
  if (!wasAwake) {
    play(catchingUp ? SOUNDS.alarm : SOUNDS.ready);
    tell(catchingUp ? 'There is no connection.' : situation());
  }
  return wasAwake;
}

/** @type {[keys: string[], action: () => void][]} */
const KEYS = [
  [['arrowleft', 'f', 'y', '1'], () => answer(0)],
  [['arrowright', 'j', 'n', '2'], () => answer(1)],
  [['p'], pause],
  [['h'], () => tell(part('keys').textContent.trim().replaceAll(/\s+/g, ' '))],
];

/**
 * The terminal's stop keys. The space bar stops wherever the focus was left, since someone blind cannot see where that is.
 * @param {KeyboardEvent} event
 */
const stops = ({ key }) => [' ', 'escape', 'q'].includes(key.toLowerCase());

addEventListener('keyup', (event) => stops(event) && event.preventDefault());
addEventListener('keydown', (event) => {
  const key = event.key.toLowerCase();
  if (stops(event)) {
    event.preventDefault();
    if (!event.repeat) {
      stopRun();
    }
    return;
  }

  // A key that is held down would answer the next trial too. Chords and lone modifiers belong to the screen reader.
  if (event.repeat) {
    if (key !== 'tab') {
      event.preventDefault();
    }
  } else if (!event.ctrlKey && !event.altKey && !event.metaKey && !['shift', 'capslock', 'insert'].includes(key)) {
    const action = KEYS.find(([keys]) => keys.includes(key))?.[1];
    if (switchOn() && action) {
      event.preventDefault();
      action();
    }
  }
});

button('one').addEventListener('click', () => switchOn() && answer(0));
button('two').addEventListener('click', () => switchOn() && answer(1));
onPress('pause', () => switchOn() && pause());
part('speak').addEventListener('keydown', ({ key, repeat }) => key === 'Enter' && !repeat && part('speak').click());
button('stop').addEventListener('click', stopRun);
addEventListener('click', switchOn);

// Keys go to whichever window is in front, and someone blind cannot see that it is another.
addEventListener('blur', () => {
  if (awake && cue.kind !== 'idle') {
    refuse('Another window is in front, so the keys do not work. Tell the experimenter.');
  }
});

fill(
  part('samples'),
  ...Object.values(SOUNDS).map((sound) =>
    html('button', { type: 'button', click: () => switchOn() && play(sound) }, sound.label),
  ),
);

part('pad').focus();
new Stream(
  '/api/participant/events',
  (name, data) => name === 'cue' && hear(data),
  (link) => {
    catchingUp = true;
    showButtons();
    if (link === 'lost' && !stopOwed) {
      raise('The connection is lost. Answers do not arrive, and a stop may not. Tell the experimenter.');
    } else if (link === 'denied') {
      raise("This page has no valid token. Ask the experimenter to open the participant's link.");
    }
  },
).open();
