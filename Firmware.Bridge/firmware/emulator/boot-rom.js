// What the RP2040's boot ROM does, which rp2040js does not ship: take a UF2 file into flash, and start from it.
import { Buffer } from 'node:buffer';

const FLASH = 0x10000000;
const BOOT_BLOCK_IN_RAM = 0x20041f00;
const RP2040_FAMILY = 0xe48bff56;

/**
 * @param {Buffer} file
 * @returns {Buffer} the start of the flash
 */
export function flashFromUf2(file) {
  const blocks = file.length / 512;
  const flash = Buffer.alloc(Math.ceil(blocks) * 256, 0xff);
  for (let i = 0; i < blocks; i++) {
    const block = file.subarray(512 * i, 512 * (i + 1));
    const wanted = [0x0a324655, 0x9e5d5157, 0x2000, FLASH + 256 * i, 256, i, blocks, RP2040_FAMILY];
    if (block.length < 512 || wanted.some((word, k) => block.readUInt32LE(4 * k) !== word)) {
      throw new Error(`block ${i} is not part of a UF2 file for the RP2040`);
    }
    block.copy(flash, 256 * i, 32, 32 + 256);
  }
  return flash;
}

/**
 * @param {import('rp2040js').RP2040} mcu
 * @param {Buffer} flash
 */
export function boot(mcu, flash) {
  const crc = flash.subarray(0, 252).reduce(crcStep, -1) >>> 0;
  if (crc !== flash.readUInt32LE(252)) {
    throw new Error('the boot block has a wrong checksum, so the chip would stay in its USB loader');
  }
  mcu.sram.set(flash.subarray(0, 256), BOOT_BLOCK_IN_RAM - 0x20000000);
  mcu.core.SP = BOOT_BLOCK_IN_RAM;
  mcu.core.PC = BOOT_BLOCK_IN_RAM;
}

/**
 * @param {number} crc
 * @param {number} byte
 */
function crcStep(crc, byte) {
  let next = crc ^ (byte << 24);
  for (let bit = 0; bit < 8; bit++) {
    next = next < 0 ? (next << 1) ^ 0x04c11db7 : next << 1;
  }
  return next;
}
