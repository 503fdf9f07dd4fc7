// Reads the encodings that the command line reads. A µ that is read wrongly would change a unit.

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {boolean} littleEndian
 */
function fromUtf32(bytes, littleEndian) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const letters = Array.from({ length: bytes.length / 4 }, (_, i) => String.fromCodePoint(view.getUint32(4 * i, littleEndian)));
  return letters.join('').replace(/^\ufeff/, '');
}

/**
 * Without a byte-order mark, the zeros of the first letter tell the width and the order.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {{text: string, guessed: boolean}} What is not Unicode is guessed to be Windows-1252.
 */
export function decode(bytes) {
  const [a, b, c, d] = bytes;
  if (bytes.length % 4 === 0 && ((a === 0 && b === 0) || (c === 0 && d === 0))) {
    return { text: fromUtf32(bytes, a !== 0), guessed: false };
  }
  if (a === 0 || b === 0 || (a >= 0xfe && b >= 0xfe)) {
    const order = a === 0 || a === 0xfe ? 'utf-16be' : 'utf-16le';
    return { text: new TextDecoder(order, { fatal: true }).decode(bytes), guessed: false };
  }
  try {
    return { text: new TextDecoder('utf-8', { fatal: true }).decode(bytes), guessed: false };
  } catch {
    return { text: new TextDecoder('windows-1252').decode(bytes), guessed: true };
  }
}
