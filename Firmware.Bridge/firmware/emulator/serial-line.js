// The cable to the host. rp2040js moves bytes in no time; here each takes its ten bits.

const BAUD = 1_000_000;
const BYTE_NS = 10e9 / BAUD;
const FUNCTION_UART = 2;
const UART0 = 0x40034;
const DMACR = 0x48;

export class SerialLine {
  /** @type {number[]} */
  #toChip = [];
  /** @type {{ byte: number, atNs: number }[]} */
  #toHost = [];
  #sendsByDma = false;
  #chip;
  #nextByte;

  /** @param {import('./chip.js').Chip} chip */
  constructor(chip) {
    this.#chip = chip;
    const { clock, mcu } = chip;
    const uart = mcu.uart[0];
    this.#nextByte = clock.createAlarm(() => {
      const byte = /** @type {number} */ (this.#toChip.shift());
      if (this.#works(1) && uart.rxEnabled) {
        uart.feedByte(byte);
      }
      if (this.#toChip.length > 0) {
        this.#nextByte.schedule(BYTE_NS);
      }
    });
    chip.onWrite(UART0, (offset, value) => {
      this.#sendsByDma = offset === DMACR ? (value & 2) !== 0 : this.#sendsByDma;
      return offset === DMACR;
    });
    uart.onByte = (byte) => {
      if (this.#toHost.length === 0) {
        chip.checkClocks();
      }
      if (this.#works(0) && uart.txEnabled && this.#sendsByDma) {
        this.#toHost.push({ byte, atNs: Math.max(clock.nanos, this.#toHost.at(-1)?.atNs ?? 0) + BYTE_NS });
      }
    };
  }

  /** @param {Uint8Array} bytes */
  send(bytes) {
    if (this.#toChip.length === 0 && bytes.length > 0) {
      this.#nextByte.schedule(BYTE_NS);
    }
    bytes.forEach((byte) => this.#toChip.push(byte));
  }

  /** What has reached the host since the last call. */
  receive() {
    const late = this.#toHost.findIndex(({ atNs }) => atNs > this.#chip.clock.nanos);
    return this.#toHost.splice(0, late < 0 ? this.#toHost.length : late).map(({ byte }) => byte);
  }

  /** @param {number} pin */
  #works(pin) {
    const { uart, gpio, clocks } = this.#chip.mcu;
    const framed = uart[0].enabled && uart[0].wordLength === 8 && Math.abs(uart[0].baudRate / BAUD - 1) < 0.02;
    return framed && clocks.periFreq > 0 && gpio[pin].functionSelect === FUNCTION_UART;
  }
}
