// One RP2040 from a reset to the next. rp2040js forgives much that silicon does not; here such a slip throws.
import { Simulator } from 'rp2040js';
import { boot } from './boot-rom.js';

/** Keys of `RP2040.peripherals`: the address without its last three hex digits. */
const SSI = 0x18000;
const RESETS = 0x4000c;
const IO_QSPI = 0x40018;
const XOSC = 0x40024;
const UART0 = 0x40034;
const WATCHDOG = 0x40058;

/** Blocks that come out of a reset still held in it, with their bit in RESETS. */
const HELD = { 0x4004c: 0, 0x50000: 2, 0x40014: 5, 0x4001c: 8, 0x40028: 12, 0x4002c: 13, 0x4003c: 16, 0x40054: 21, [UART0]: 22 };

const EXCEPTION_ENTRY_CYCLES = 16;
/** The longest that pico-sdk allows any board's crystal. */
const CRYSTAL_START_MS = 64;
const FLASH_ID = [0x45, 0x4d, 0x55, 0x4c, 0x41, 0x54, 0x45, 0x44];
const SPARE_RAM = 0x20040000;
const BRANCH_TO_SELF = 0xe7fe;

/** @typedef {{ reason: number, scratch: number }} Kept What the watchdog's registers keep through its own reset. */

export class Chip {
  /** @type {Kept | null} Set once the watchdog has bitten. */
  bitten = null;
  /** Above 1, each instruction takes that much longer, as it might on a contended bus. */
  slowdown = 1;
  #extraCycles = 0;
  #hangWanted = false;
  #tickCycles = 0;

  /**
   * @param {Buffer} flash
   * @param {Kept} kept
   * @param {number} timerNs What the timer reads at the start; not 0 only to reach its wrap sooner.
   */
  constructor(flash, kept, timerNs) {
    const simulator = new Simulator();
    this.clock = simulator.clock;
    this.mcu = simulator.rp2040;
    const fail = (/** @type {string} */ part, /** @type {string} */ message) => {
      throw new Error(`${part}: ${message}`);
    };
    this.mcu.logger = { debug() {}, info() {}, warn: fail, error: fail };
    this.mcu.sram.fill(0xa5);
    this.mcu.updateClocks();
    this.clock.tick(timerNs);
    this.#holdBlocksInReset();
    this.#addFlashChip(flash);
    this.#addWatchdog(kept);
    this.#addCrystal();
    this.#chargeForExceptions();
    boot(this.mcu, flash);
  }

  /**
   * Stops early if the watchdog bites.
   * @param {number} endNs
   */
  runUntil(endNs) {
    const { clock, mcu } = this;
    const { core } = mcu;
    while (clock.nanos < endNs && !this.bitten) {
      if (this.#hangWanted && core.IPSR === 0) {
        mcu.writeUint16(SPARE_RAM, BRANCH_TO_SELF);
        core.PC = SPARE_RAM;
        core.waiting = this.#hangWanted = false;
      } else if (core.waiting) {
        clock.tick(Math.min(clock.nanosToNextAlarm, endNs - clock.nanos));
      } else {
        const cycles = core.executeInstruction() + this.#extraCycles;
        this.#extraCycles = 0;
        clock.tick((cycles * this.slowdown * 1e9) / mcu.clkSys);
      }
    }
  }

  /** Sends the main loop into an endless one. Interrupts go on. */
  hang() {
    this.#hangWanted = true;
  }

  /**
   * Lets the peripherals run while the processor does not.
   * @param {number} ns
   */
  stall(ns) {
    this.clock.tick(ns);
  }

  /** @param {number} irq */
  loseInterrupt(irq) {
    this.mcu.core.enabledInterrupts &= ~(1 << irq);
  }

  /** rp2040js runs the timer and the ADC at their usual rates however their clocks are set. */
  checkClocks() {
    const { clocks, pllUsb } = this.mcu;
    const adcFromUsbPll = clocks.readUint32(0x60) === 0x800;
    if (clocks.refFreq !== this.#tickCycles * 1e6 || !adcFromUsbPll || pllUsb.frequency !== 48e6 || this.mcu.clkSys > 133e6) {
      throw new Error('the timer, the ADC or the processor is clocked wrongly');
    }
    for (const pll of [this.mcu.pllSys, pllUsb]) {
      const vcoHz = (this.mcu.xoscFreq / pll.refdiv) * pll.fbdiv;
      if (pll.readUint32(0x04) & 0x29 || vcoHz < 750e6 || vcoHz > 1600e6) {
        throw new Error('a PLL is powered down or out of its range');
      }
    }
  }

  /**
   * Sees each write to a block first.
   * @param {number} block
   * @param {(offset: number, value: number) => boolean} handle True if rp2040js is not to see it.
   */
  onWrite(block, handle) {
    const peripheral = this.mcu.peripherals[block];
    const write = peripheral.writeUint32.bind(peripheral);
    peripheral.writeUint32 = (offset, value) => void (handle(offset, value) || write(offset, value));
  }

  /**
   * @param {number} block
   * @param {number} offset
   * @param {() => number} value
   */
  onRead(block, offset, value) {
    const peripheral = this.mcu.peripherals[block];
    const read = peripheral.readUint32.bind(peripheral);
    peripheral.readUint32 = (at) => (at === offset ? value() : read(at));
  }

  #holdBlocksInReset() {
    const resets = this.mcu.peripherals[RESETS];
    resets.writeUint32(0, 0x1ffffff);
    this.onRead(RESETS, 8, () => ~resets.readUint32(0) & 0x1ffffff);
    for (const [block, bit] of Object.entries(HELD)) {
      this.onWrite(Number(block), () => {
        if (resets.readUint32(0) & (1 << bit)) {
          throw new Error(`block ${Number(block).toString(16)}000 is written while it is held in reset`);
        }
        return false;
      });
    }
  }

  /**
   * Its unique id answers command 4Bh and four dummy bytes. Code runs from it only while it is mapped.
   * @param {Buffer} flash
   */
  #addFlashChip(flash) {
    const ssi = this.mcu.peripherals[SSI];
    /** @type {number[] | null} */
    let command = null;
    this.onWrite(IO_QSPI, (offset, value) => {
      command = offset === 0x0c && value === 0x200 ? [] : null;
      return true;
    });
    this.onWrite(SSI, (offset, value) => {
      if (offset === 0x60 && ssi.readUint32(0) === 0x70000) {
        command?.push(value);
      }
      if (offset === 0x08 && value === 1) {
        const mapped = ssi.readUint32(0) === 0x1f0300 && ssi.readUint32(0xf4) === 0x03000218 && ssi.readUint32(0x14) >= 2;
        if (mapped) {
          this.mcu.flash.set(flash);
        } else {
          this.mcu.flash.fill(0xff, 0, flash.length);
        }
      }
      return false;
    });
    this.onRead(SSI, 0x60, () => (command?.[0] === 0x4b ? FLASH_ID[command.length - 6] : undefined) ?? 0xff);
  }

  /** @param {Kept} kept */
  #addWatchdog(kept) {
    const watchdog = this.mcu.peripherals[WATCHDOG];
    watchdog.writeUint32(0x0c, kept.scratch);
    this.onRead(WATCHDOG, 0x08, () => kept.reason);
    this.onWrite(WATCHDOG, (offset, value) => {
      this.#tickCycles = offset === 0x2c ? value & 0x1ff : this.#tickCycles;
      return false;
    });
    Object.assign(watchdog, {
      onWatchdogTrigger: () => {
        // Left on, it would fire for ever at this same instant.
        watchdog.writeUint32(0, 0);
        const resetsProcessorAndPins = (this.mcu.readUint32(0x40010008) & 0xc008) === 0xc008;
        this.bitten = resetsProcessorAndPins ? { reason: 1, scratch: watchdog.readUint32(0x0c) } : null;
      },
    });
  }

  /** The chip calls its crystal stable after a count of cycles, whether it is or not. That wait is checked, and takes no time. */
  #addCrystal() {
    let delayMs = 0;
    this.onWrite(XOSC, (offset, value) => {
      delayMs = offset === 0x0c ? ((value & 0x3fff) * 256e3) / this.mcu.xoscFreq : delayMs;
      if (offset === 0 && delayMs < CRYSTAL_START_MS) {
        throw new Error(`the crystal gets ${delayMs} ms to start, and may need ${CRYSTAL_START_MS}`);
      }
      return false;
    });
  }

  /** rp2040js enters a handler in no time. */
  #chargeForExceptions() {
    const { core } = this.mcu;
    const enter = core.exceptionEntry.bind(core);
    core.exceptionEntry = (number) => {
      this.#extraCycles += EXCEPTION_ENTRY_CYCLES;
      enter(number);
    };
  }
}
