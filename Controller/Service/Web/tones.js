// The participant's sounds. Each differs from the others in rhythm as well as in pitch.

/** @typedef {[hertz: number, ms: number]} Note A note of 0 Hz is a rest. */

/** @satisfies {Record<string, {label: string, notes: Note[], harsh?: boolean}>} */
export const SOUNDS = {
  first: { label: 'The interval, or the first of two', notes: [[660, 120]] },
  second: {
    label: 'The second interval',
    notes: [
      [880, 60],
      [0, 30],
      [880, 60],
    ],
  },
  taken: { label: 'Answer taken', notes: [[1320, 35]] },
  missed: { label: 'Not counted', notes: [[220, 260]] },
  ready: {
    label: 'Ready',
    notes: [
      [392, 110],
      [523, 110],
      [784, 200],
    ],
  },
  paused: {
    label: 'Paused',
    notes: [
      [523, 180],
      [392, 320],
    ],
  },
  ended: {
    label: 'Ended',
    notes: [
      [784, 180],
      [587, 180],
      [494, 180],
      [392, 420],
    ],
  },
  alarm: {
    label: 'Connection lost',
    notes: [
      [950, 200],
      [700, 200],
      [950, 200],
      [700, 200],
      [950, 200],
      [700, 200],
    ],
    harsh: true,
  },
};

/** An edge this long keeps a note from clicking. */
const EDGE_S = 0.006;

/** @type {AudioContext | null} */
let audio = null;

/** A browser allows sound only after a key press or a touch. Call this from the handler of one. */
export function wake() {
  audio ??= new AudioContext({ latencyHint: 'interactive' });
  audio.resume();
}

/** @param {{notes: Note[], harsh?: boolean}} sound */
export function play({ notes, harsh }) {
  if (!audio) {
    return;
  }
  let at = audio.currentTime;
  for (const [frequency, ms] of notes) {
    const end = at + ms / 1000;
    if (frequency > 0) {
      const level = harsh ? 0.15 : 0.3;
      const envelope = new GainNode(audio, { gain: 0 });
      envelope.gain.setValueAtTime(0, at).linearRampToValueAtTime(level, at + EDGE_S);
      envelope.gain.setValueAtTime(level, end - EDGE_S).linearRampToValueAtTime(0, end);
      const oscillator = new OscillatorNode(audio, { frequency, type: harsh ? 'square' : 'sine' });
      oscillator.connect(envelope).connect(audio.destination);
      oscillator.start(at);
      oscillator.stop(end);
    }
    at = end;
  }
}
