// Runs the board only as far as it is told to, so that a test owns time. One JSON object a line, in and out.
import { Buffer } from 'node:buffer';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { Board } from './board.js';

/**
 * The board runs until `us`, and then the rest happens.
 * @typedef {object} Request
 * @property {import('./board.js').BoardOptions} [power] Starts a new board first.
 * @property {number} us
 * @property {string} [send] Base64.
 * @property {boolean} [stopLoopOpen]
 * @property {boolean} [trigger]
 * @property {{ channel: number, load: import('./electrode.js').Load }} [rewire]
 * @property {boolean} [reset]
 * @property {boolean} [hang]
 * @property {number} [stallUs]
 * @property {number} [slowdown]
 * @property {number} [loseInterrupt]
 */

/** @type {import('./front-end.js').Change[]} */
const changes = [];
/** @type {Board} */
let board;

/** @param {Request} request */
function obey({ power, us, send, stopLoopOpen, trigger, rewire, reset, hang, stallUs, slowdown, loseInterrupt }) {
  if (power) {
    board = new Board({ ...power, onChange: (change) => changes.push(change) });
  }
  board.runUntil(us);
  board.send(Buffer.from(send ?? '', 'base64'));
  given(stopLoopOpen, (open) => board.setStopLoop(open));
  given(trigger, (high) => board.setTrigger(high));
  given(rewire, ({ channel, load }) => board.frontEnd.setLoad(channel, load, board.nowUs));
  given(reset, () => board.reset());
  given(hang, () => board.chip.hang());
  given(stallUs, (length) => board.chip.stall(length * 1000));
  given(slowdown, (factor) => (board.chip.slowdown = factor));
  given(loseInterrupt, (irq) => board.chip.loseInterrupt(irq));
  return { received: Buffer.from(board.receive()).toString('base64'), changes: changes.splice(0) };
}

/**
 * @template T
 * @param {T | undefined} value
 * @param {(value: T) => void} use
 */
function given(value, use) {
  if (value !== undefined) {
    use(value);
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  process.stdout.write(`${JSON.stringify(obey(JSON.parse(line)))}\n`);
}
