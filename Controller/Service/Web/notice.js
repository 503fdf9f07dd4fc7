// The banner for messages and questions. A dialog would block the page, and with it the stop button.

import { button, part, say } from './dom.js';

/** @type {(() => void) | null} */
let agreed = null;

/** @param {string} text Stays until it is dismissed or replaced. */
export function notify(text) {
  agreed = null;
  say('notice-text', text);
  say('dismiss', 'Dismiss');
  part('notice').hidden = text === '';
  part('agree').hidden = true;
}

/**
 * @param {string} question
 * @param {string} label Of the button that says yes.
 * @param {() => void} action
 */
export function ask(question, label, action) {
  notify(question);
  agreed = action;
  say('agree', label);
  say('dismiss', 'Cancel');
  part('agree').hidden = false;
  button('dismiss').focus();
}

button('dismiss').addEventListener('click', () => notify(''));
button('agree').addEventListener('click', () => {
  const action = agreed;
  notify('');
  action?.();
});
