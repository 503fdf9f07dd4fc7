// Plays the board on a pseudo-terminal, paced to the wall clock.
import { spawn } from 'node:child_process';
import { existsSync, lstatSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setInterval } from 'node:timers';
import { parseArgs } from 'node:util';
import { Board } from './board.js';

const USAGE = 'usage: node serve.js --link PATH [--resistor OHMS] [--seed N]';

/** A host that cannot keep up lets the board's time slip. Racing to catch up would starve it of heartbeats. */
const LONGEST_LEAP_US = 10_000;
const BOOT_US = 50_000;

/**
 * @param {string} message
 * @returns {never}
 */
function refuse(message) {
  process.stderr.write(`${message}\n`);
  process.exit(2);
}

function readArguments() {
  try {
    const text = /** @type {const} */ ({ type: 'string' });
    return parseArgs({ options: { link: text, resistor: text, seed: text } }).values;
  } catch {
    return refuse(USAGE);
  }
}

const { link, resistor, seed = '1' } = readArguments();
if (!link || !/^\d+$/.test(seed) || (resistor !== undefined && !(Number(resistor) > 0))) {
  refuse(USAGE);
}
if (/[,:!'"\\()[\]{}]/.test(link)) {
  refuse('socat cannot take a path with commas, colons, quotes or brackets');
}
const existing = lstatSync(link, { throwIfNoEntry: false });
if (existing && (!existing.isSymbolicLink() || existsSync(link))) {
  refuse(`${link} already exists`);
}

// A farad in series is as good as a wire.
const loads = resistor ? Array(16).fill({ accessOhm: Number(resistor), capacitanceNf: 1e9, transferOhm: 1 }) : undefined;
const board = new Board({ loads, seed: Number(seed) });
board.runUntil(BOOT_US);

const socat = spawn('socat', ['-t0', `PTY,link=${link},rawer`, 'STDIO'], { stdio: ['pipe', 'pipe', 'inherit'] });
socat.on('error', (error) => refuse(`socat cannot be started: ${error.message}`));
socat.on('exit', (code) => process.exit(code === 1 ? 1 : 0));
socat.stdout.on('data', (bytes) => board.send(bytes));
socat.stdin.on('error', () => socat.kill());
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => socat.kill());
}

let lastMs = performance.now();
let announced = false;
setInterval(() => {
  const nowMs = performance.now();
  board.runUntil(board.nowUs + Math.min(1000 * (nowMs - lastMs), LONGEST_LEAP_US));
  lastMs = nowMs;
  const bytes = board.receive();
  if (bytes.length > 0) {
    socat.stdin.write(bytes);
  }
  if (!announced && existsSync(link)) {
    announced = true;
    process.stdout.write(`The firmware is listening on ${link}\n`);
  }
}, 1);
