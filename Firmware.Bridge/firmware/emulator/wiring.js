// Joins a chip's pins, SPI and ADC to the front end.
import { GPIOPinState } from 'rp2040js';
import { convert } from './adc.js';
import { RESTING_PINS } from './front-end.js';

const FUNCTION_SPI = 1;
/** Of each input's amplifier and the ADC together, in steps. The current's differs with the gain. */
const ADC_OFFSET_STEPS = [7.3, -4.6, -11.2, 5.9];
const FINE_OFFSET_STEPS = 13.4;

/**
 * @param {import('./chip.js').Chip} chip
 * @param {import('./front-end.js').FrontEnd} frontEnd
 * @param {() => number} nowUs
 * @param {() => number} noise In steps of the ADC.
 */
export function wire(chip, frontEnd, nowUs, noise) {
  wirePins(chip, frontEnd, nowUs);
  wireSpi(chip, frontEnd);
  wireAdc(chip, (input) => {
    const offset = ADC_OFFSET_STEPS[input] + (input % 2 === 0 && frontEnd.sources[input >> 1].fine ? FINE_OFFSET_STEPS : 0);
    return convert(frontEnd.adcPinV(input, nowUs()) + (offset * 3.3) / 4096, noise());
  });
}

/**
 * @param {import('./chip.js').Chip} chip
 * @param {import('./front-end.js').FrontEnd} frontEnd
 * @param {() => number} nowUs
 */
function wirePins({ mcu }, frontEnd, nowUs) {
  let levels = RESTING_PINS;
  let inOneWrite = false;
  for (const pin of mcu.gpio) {
    const bit = 1 << pin.index;
    pin.addListener((state) => {
      const high = state === GPIOPinState.High || (state !== GPIOPinState.Low && RESTING_PINS & bit);
      levels = high ? levels | bit : levels & ~bit;
      if (!inOneWrite) {
        frontEnd.setPins(levels, nowUs());
      }
    });
  }

  // rp2040js tells of pins one by one, though one write moves them together.
  const write = mcu.sio.writeUint32.bind(mcu.sio);
  mcu.sio.writeUint32 = (offset, value) => {
    inOneWrite = true;
    write(offset, value);
    inOneWrite = false;
    frontEnd.setPins(levels, nowUs());
  };
}

/**
 * @param {import('./chip.js').Chip} chip
 * @param {import('./front-end.js').FrontEnd} frontEnd
 */
function wireSpi({ mcu, clock }, frontEnd) {
  const spi = mcu.spi[0];
  let word = 0;
  const done = clock.createAlarm(() => {
    frontEnd.shiftIn(word);
    spi.completeTransmit(0);
  });
  spi.onTransmit = (value) => {
    const onPins = mcu.gpio[2].functionSelect === FUNCTION_SPI && mcu.gpio[3].functionSelect === FUNCTION_SPI;
    if (!onPins || !spi.enabled || spi.dataBits !== 16 || spi.spiMode !== 0 || spi.clockFrequency > 50e6) {
      throw new Error('the DAC takes 16 bits in SPI mode 0 at up to 50 MHz, on GPIO 2 and 3');
    }
    word = value;
    // The PL022 adds a clock and a half to each frame.
    done.schedule(17.5e9 / spi.clockFrequency);
  };
}

/**
 * @param {import('./chip.js').Chip} chip
 * @param {(input: number) => number} read
 */
function wireAdc({ mcu }, read) {
  const { adc } = mcu;
  // rp2040js 1.4.3 masks the input's number wrongly when it steps round-robin, and so stays on input 0.
  Object.defineProperty(adc, 'activeChannel', {
    get: () => (adc.cs >> 12) & 7,
    set: (/** @type {number} */ input) => {
      adc.cs = (adc.cs & ~0x7000) | (input << 12);
    },
  });

  // The input is sampled as a conversion starts.
  const start = adc.onADCRead;
  adc.onADCRead = (input) => {
    const pin = mcu.gpio[26 + input];
    if (pin.pulldownEnabled || pin.pullupEnabled || pin.inputEnable) {
      throw new Error(`ADC input ${input} is still set up as a digital pin`);
    }
    adc.channelValues[input] = read(input);
    start(input);
  };
}
