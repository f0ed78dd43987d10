/** Equal planes of float32 as one NumPy array of the shape (planes, rows, columns). */
export function writeNpy(planes: Float32Array[], rows: number, columns: number): Buffer {
  const preamble = Buffer.from('\x93NUMPY\x01\x00\x00\x00', 'latin1');
  const description = `{'descr': '<f4', 'fortran_order': False, 'shape': (${planes.length}, ${rows}, ${columns}), }`;
  // The format wants the values to start at a multiple of 64.
  const header = `${description.padEnd(128 - preamble.length - 1)}\n`;
  preamble.writeUInt16LE(header.length, 8);
  const values = planes.map((plane) => new Uint8Array(plane.buffer, plane.byteOffset, plane.byteLength));
  return Buffer.concat([preamble, Buffer.from(header), ...values]);
}
