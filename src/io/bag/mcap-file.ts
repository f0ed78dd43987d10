import { crc32 } from 'node:zlib';
import type { TypedMcapRecord } from '@mcap/core';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import { endOfContent, FileReader, intactEnd, withReader } from '../files.js';
import { type Decompress, loadDecompress, MAX_CHUNK_BYTES, reasonOf } from './decompress.js';

export interface McapReading {
  warnings: Warnings;
  /** Called with the number of bytes read so far. */
  onProgress?: (bytes: number) => void;
  /** The offset of a record to start at, such as `summaryStartOf` gives. */
  from?: number;
}

const MAGIC = Buffer.from('\x89MCAP0\r\n', 'latin1');
const FOOTER = 2;
const CHUNK = 6;
const MESSAGE_INDEX = 7;
const ATTACHMENT = 9;
/** A record's header is an opcode and a length. */
const HEAD_BYTES = 9;
const FOOTER_BYTES = HEAD_BYTES + 20;
const MAX_ATTACHMENT_BYTES = 1 << 24;

export function looksLikeMcap(start: Buffer): boolean {
  return start.subarray(0, MAGIC.length).equals(MAGIC);
}

/** Where the lists of schemas and channels start: 0 if there are none, undefined if the file was never closed. */
export function summaryStartOf(path: string): number | undefined {
  return withReader(new FileReader(path), (file) => {
    file.seek(Math.max(file.size - FOOTER_BYTES - MAGIC.length, 0));
    const tail = file.read(FOOTER_BYTES + MAGIC.length);
    const isClosed = tail[0] === FOOTER && looksLikeMcap(tail.subarray(FOOTER_BYTES));
    return isClosed ? Math.min(Number(tail.readBigUInt64LE(HEAD_BYTES)), file.size) : undefined;
  });
}

/**
 * Chunks are decompressed here, since the library would trust any size, and drop all of a truncated chunk.
 */
function recordsInChunk(chunk: Buffer, isWhole: boolean, decompress: Decompress): Uint8Array {
  const size = Number(chunk.readBigUInt64LE(16));
  const checksum = chunk.readUInt32LE(24);
  const nameEnd = 32 + chunk.readUInt32LE(28);
  const packed = chunk.subarray(nameEnd + 8, nameEnd + 8 + Number(chunk.readBigUInt64LE(nameEnd)));
  const compression = chunk.toString('latin1', 32, nameEnd);
  if (!isWhole) return compression === '' ? packed : new Uint8Array(0);
  const records = compression === '' || size === 0 ? packed : decompress(compression, packed, size);
  if (checksum !== 0 && crc32(records) !== checksum) throw new InputError("a chunk's checksum is wrong");
  return records;
}

/**
 * An MCAP file's records in file order, with those inside chunks in their place. It needs no index, and holds
 * one chunk at a time. Message indexes, attachments above 16 MB and the footer are left out. A closed file
 * repeats its schemas and channels at the end. Each record owns its bytes.
 */
export async function* readMcapRecords(
  path: string,
  { warnings, onProgress, from = MAGIC.length }: McapReading,
): AsyncGenerator<TypedMcapRecord> {
  const [{ McapStreamReader }, decompress] = await Promise.all([import('@mcap/core'), loadDecompress()]);
  const parser = new McapStreamReader({ noMagicPrefix: true });
  const isClosed = summaryStartOf(path) !== undefined;
  const file = new FileReader(path);
  try {
    if (!looksLikeMcap(file.read(MAGIC.length)))
      throw new InputError(`${path}: expected an MCAP file, got something else.`);
    const contentEnd = endOfContent(file);
    const end = intactEnd(contentEnd, file.size);
    file.seek(from);
    while (file.position + HEAD_BYTES <= end) {
      const start = file.position;
      const head = Buffer.from(file.read(HEAD_BYTES));
      const opcode = head[0];
      const length = Number(head.readBigUInt64LE(1));
      const next = file.position + length;
      if (opcode === FOOTER && length === FOOTER_BYTES - HEAD_BYTES) return;
      try {
        if (opcode === 0) throw new InputError('expected a record, got zeros');
        if (opcode === ATTACHMENT && length > MAX_ATTACHMENT_BYTES && next <= end) {
          file.seek(next);
          continue;
        }
        if (length > MAX_CHUNK_BYTES || (isClosed && next > end))
          throw new InputError(`a record claims ${length} bytes`);
        const body = file.read(Math.min(next, end) - file.position);
        onProgress?.(file.position);
        if (opcode === CHUNK) parser.append(recordsInChunk(body, next <= end, decompress));
        else if (opcode !== MESSAGE_INDEX) for (const part of [head, body]) parser.append(part);
        for (let record = parser.nextRecord(); record; record = parser.nextRecord())
          if (record.type !== 'Unknown') yield record;
        if (parser.bytesRemaining() > 0) throw new InputError('a chunk ends in the middle of a record');
      } catch (error) {
        if (!isClosed && next >= contentEnd) break;
        throw new InputError(
          `${path} is damaged at byte ${start}: ${reasonOf(error)}. "mcap recover" may save the rest.`,
        );
      }
    }
    warnings.add('cut-file', `${path} is cut, or was never closed. All before its end was read.`);
  } finally {
    file.close();
  }
}
