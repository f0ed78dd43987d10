import { bytesOf } from '../../core/bytes.js';

/** Parts of one type, end to end, as one NumPy array. */
export function writeNpy(parts: Float32Array[] | Int8Array[], shape: [number, number, ...number[]]): Buffer {
  const preamble = Buffer.from('\x93NUMPY\x01\x00\x00\x00', 'latin1');
  const type = parts[0] instanceof Int8Array ? '|i1' : '<f4';
  const description = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(', ')}), }`;
  // The format wants the values to start at a multiple of 64.
  const header = `${description.padEnd(128 - preamble.length - 1)}\n`;
  preamble.writeUInt16LE(header.length, 8);
  const values = parts.map(bytesOf);
  return Buffer.concat([preamble, Buffer.from(header), ...values]);
}
