// Binary messages, for the stream and for pushed clouds. docs/stream.md describes the layout. It runs in a browser too.
import { InputError } from './errors.js';

export const BINARY_VERSION = 1;

export type Column = Float32Array | Uint16Array | Uint8Array | Int8Array;
/** The wider types come first, so that each lies at a multiple of its size. */
export type Columns = Record<string, Column>;

const ARRAYS = { float32: Float32Array, uint16: Uint16Array, uint8: Uint8Array, int8: Int8Array };
const TYPE_BY_SIZE: Record<number, string> = { 1: 'uint8', 2: 'uint16', 4: 'float32' };

/** A cloud, a grid or a range image: its header's values, and a view of each field. */
export interface BinaryMessage {
  topic?: string;
  source: string;
  time: number;
  age: number;
  count: number;
  columns: Record<string, Column>;
}

/** The pieces that make up a message, in order. The columns' are views. */
export function piecesOfBinary(summary: object, columns: Columns): Uint8Array[] {
  const fields = Object.entries(columns).map(([name, values]) => ({
    name,
    type: values instanceof Int8Array ? 'int8' : TYPE_BY_SIZE[values.BYTES_PER_ELEMENT],
  }));
  const json = new TextEncoder().encode(JSON.stringify({ version: BINARY_VERSION, ...summary, fields }));
  // Padded with spaces, so that a reader can view the floats where they lie.
  const header = new Uint8Array(4 + 4 * Math.ceil(json.length / 4)).fill(32);
  new DataView(header.buffer).setUint32(0, header.length - 4, true);
  header.set(json, 4);
  return [
    header,
    ...Object.values(columns).map(
      (values) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
    ),
  ];
}

/** Parses a binary message without copying: the columns are views of `buffer`. */
export function parseBinary(buffer: ArrayBuffer): BinaryMessage {
  try {
    const headerBytes = new DataView(buffer).getUint32(0, true);
    const { version, fields, ...header } = JSON.parse(
      new TextDecoder().decode(new Uint8Array(buffer, 4, headerBytes)),
    );
    if (version !== BINARY_VERSION) throw new Error(`version ${version}`);
    const columns: Record<string, Column> = {};
    let at = 4 + headerBytes;
    for (const { name, type } of fields as { name: string; type: keyof typeof ARRAYS }[]) {
      columns[name] = new ARRAYS[type](buffer, at, header.count);
      at += columns[name].byteLength;
    }
    return { ...header, columns };
  } catch (cause) {
    throw new InputError(
      `expected a whole binary message of version ${BINARY_VERSION}, got ${buffer.byteLength} bytes that are none.`,
      { cause },
    );
  }
}
