// What a model predicts that a person would see.

import { part, say, typed } from './dom.js';
import { amount } from './wording.js';

export class PerceptPanel {
  #image = typed('percept-image', HTMLImageElement);

  clear() {
    part('percept').hidden = true;
  }

  /** @param {PerceptImage} percept */
  show({ step, image, model, difference_percent: difference }) {
    Object.assign(this.#image, { src: image, alt: `The predicted percept of step ${step}` });
    const differs = difference === null ? '' : ` · the captured stimulus changes it by ${amount(difference, '%', 2)}`;
    say('percept-subject', `Step ${step}${differs}`);
    say('percept-caption', model);
    part('percept').hidden = false;
  }
}
