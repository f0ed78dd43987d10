import { bytesOf } from '../../core/bytes.js';
import { InputError } from '../../core/errors.js';
import type { ByteSource } from '../pcap/pcap.js';

export const ROS1_MAGIC = '#ROSBAG V2.0\n';
export const MESSAGE = 2;
export const CHUNK = 5;
export const CONNECTION = 7;
const MAX_HEADER_BYTES = 1 << 20;

/** A list of name=value, each after its length. */
export class Ros1Fields {
  readonly #values = new Map<string, Buffer>();

  constructor(bytes: Buffer) {
    for (let at = 0; at + 4 <= bytes.length; at += 4 + bytes.readUInt32LE(at)) {
      const field = bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at));
      const equals = field.indexOf('=');
      if (equals < 0) throw new InputError('expected a field of the form name=value, got none.');
      this.#values.set(field.toString('latin1', 0, equals), field.subarray(equals + 1));
    }
  }

  bytes(name: string): Buffer {
    const value = this.#values.get(name);
    if (!value) throw new InputError(`expected a record with the field ${name}, got one without.`);
    return value;
  }
}

/** Reads a record's header, up to its data. Returns undefined if the source ends before that. */
export function readRos1Head(source: ByteSource): { fields: Ros1Fields; dataBytes: number } | undefined {
  const start = source.read(4);
  if (start.length < 4) return undefined;
  const length = start.readUInt32LE(0);
  if (length > MAX_HEADER_BYTES) throw new InputError(`a record's header claims ${length} bytes.`);
  const header = Buffer.from(source.read(length + 4));
  if (header.length < length + 4) return undefined;
  return { fields: new Ros1Fields(header.subarray(0, length)), dataBytes: header.readUInt32LE(length) };
}

export function sourceOf(bytes: Uint8Array): ByteSource {
  let rest = bytesOf(bytes);
  return {
    read(length) {
      const taken = rest.subarray(0, length);
      rest = rest.subarray(length);
      return taken;
    },
  };
}
