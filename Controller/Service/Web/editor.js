// The protocol editor: a text area with line numbers, files and examples.

import { download, part, typed } from './dom.js';
import { decode } from './encodings.js';
import { markLine, showListing } from './listing.js';
import { ask, notify } from './notice.js';
import { reason } from './wording.js';

/** As for a protocol on the command line. */
const MOST_BYTES = 1 << 20;

export class Editor {
  #area = typed('protocol', HTMLTextAreaElement);
  #fileName = 'protocol.yaml';
  /** The text as it was loaded or saved. Replacing that loses nothing. */
  #kept = '';
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    this.#area.value = localStorage.getItem('protocol') ?? '';
    this.#area.addEventListener('input', () => this.#changed());
    this.#area.addEventListener('keydown', (event) => this.#indent(event));
    showListing(this.text);

    const file = typed('file', HTMLInputElement);
    part('open').addEventListener('click', () => file.click());
    file.addEventListener('change', async () => {
      const [chosen] = file.files ?? [];
      await this.#open(chosen, chosen.name).catch((error) => notify(`${chosen.name} cannot be read: ${reason(error)}`));
      file.value = '';
    });

    const examples = typed('examples', HTMLSelectElement);
    examples.addEventListener('change', () => {
      const name = examples.value;
      examples.value = '';
      fetch(`/examples/${name}.txt`)
        .then(async (response) => this.#open(await response.blob(), `${name}.yaml`))
        .catch((error) => notify(reason(error)));
    });

    part('save').addEventListener('click', () => {
      download(new Blob([(this.#kept = this.text)], { type: 'application/yaml' }), this.#fileName);
    });
  }

  get text() {
    return this.#area.value;
  }

  /**
   * Asks first, if that would lose what was typed.
   * @param {string} text
   * @param {string} warning To be shown once it is loaded.
   */
  load(text, fileName = 'protocol.yaml', warning = '') {
    const replace = () => {
      this.#area.value = text;
      [this.#kept, this.#fileName] = [this.text, fileName];
      part('code').scrollTo(0, 0);
      notify(warning);
      this.#changed();
    };
    if ([this.#kept, text, ''].includes(this.text)) {
      replace();
    } else {
      ask('The protocol in the editor has not been saved.', 'Replace it', replace);
    }
  }

  /** @param {number | undefined} line From 1. */
  blame(line) {
    markLine(line);
  }

  /**
   * @param {Blob} file
   * @param {string} name
   */
  async #open(file, name) {
    if (file.size > MOST_BYTES) {
      throw new Error('a protocol may be 1 MB at most.');
    }
    const { text, guessed } = decode(new Uint8Array(await file.arrayBuffer()));
    this.load(text, name, guessed ? `${name} is not Unicode, and was read as Windows-1252. Look over its units.` : '');
  }

  #changed() {
    showListing(this.text);
    this.#onChange();
    localStorage.setItem('protocol', this.text);
  }

  /** @param {KeyboardEvent} event Enter keeps the indent. Tab is left alone, so that the keyboard can leave the editor. */
  #indent(event) {
    if (event.key === 'Enter' && !event.isComposing) {
      const before = this.text.slice(0, this.#area.selectionStart);
      const indent = /^ *(- )?/.exec(before.slice(before.lastIndexOf('\n') + 1))?.[0].length ?? 0;

      // No other way of inserting keeps the undo history.
      if (document.execCommand('insertText', false, `\n${' '.repeat(indent)}`)) {
        event.preventDefault();
      }
    }
  }
}
