import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { InputError, inFile } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import { decodeText } from '../core/text.js';
import type { Make } from '../sensors/make.js';
import type { ByteSource } from './pcap/pcap.js';

const CHUNK_BYTES = 1 << 20;
const SECTOR_BYTES = 512;
/** The size limit of a file that is read whole, which is about the most that a string can hold. */
const MAX_WHOLE_BYTES = 500e6;

/** Reads a file from start to end through one buffer. */
export class FileReader implements ByteSource {
  readonly size: number;
  /** Where the next read starts. */
  position = 0;
  readonly #path: string;
  readonly #file: number;
  #buffer: Buffer;
  #start = 0;
  #end = 0;

  /** A caller that reads many files passes the `buffer` of the last reader. */
  constructor(path: string, buffer: Buffer = Buffer.alloc(CHUNK_BYTES)) {
    this.#path = path;
    this.#buffer = buffer;
    this.#file = withFile('read', path, () => openSync(path, 'r'));
    this.size = fstatSync(this.#file).size;
  }

  get buffer(): Buffer {
    return this.#buffer;
  }

  read(length: number): Buffer {
    if (this.#end - this.#start < length) this.#refill(length);
    const bytes = this.#buffer.subarray(this.#start, Math.min(this.#start + length, this.#end));
    this.#start += bytes.length;
    this.position += bytes.length;
    return bytes;
  }

  seek(position: number): void {
    this.position = position;
    this.#start = 0;
    this.#end = 0;
  }

  close(): void {
    closeSync(this.#file);
  }

  #refill(length: number): void {
    const target = length > this.#buffer.length ? Buffer.alloc(length + CHUNK_BYTES) : this.#buffer;
    this.#end = this.#buffer.copy(target, 0, this.#start, this.#end);
    this.#buffer = target;
    this.#start = 0;
    for (let got = 1; got > 0 && this.#end < length; this.#end += got) {
      got = withFile('read', this.#path, () =>
        readSync(this.#file, target, this.#end, target.length - this.#end, this.position + this.#end),
      );
    }
  }
}

export function withReader<T>(reader: FileReader, use: (reader: FileReader) => T): T {
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}

/** A power cut can leave a file's last blocks as zeros. Returns where the zeros at its end start. */
export function endOfContent(reader: FileReader): number {
  const zeros = Buffer.alloc(CHUNK_BYTES);
  for (let end = reader.size; end > 0; end -= CHUNK_BYTES) {
    const start = Math.max(end - CHUNK_BYTES, 0);
    reader.seek(start);
    const bytes = reader.read(end - start);
    if (!bytes.equals(zeros.subarray(0, bytes.length)))
      return start + bytes.findLastIndex((byte) => byte !== 0) + 1;
  }
  return 0;
}

/**
 * Returns how far a file that ends in zeros can be trusted. It rounds up to a sector, since disks lose whole
 * sectors and a record may end in zeros of its own.
 */
export function intactEnd(contentEnd: number, size: number): number {
  return Math.min(Math.ceil(contentEnd / SECTOR_BYTES) * SECTOR_BYTES, size);
}

/** Reads enough of a file's start to recognise its format. */
export function readStart(path: string): Buffer {
  return withReader(new FileReader(path), (reader) => reader.read(CHUNK_BYTES));
}

export function readScan(reader: FileReader): Buffer {
  if (reader.size > MAX_WHOLE_BYTES)
    throw new InputError(`expected one scan of at most 500 MB, got ${reader.size} bytes. Split it.`);
  return reader.read(reader.size);
}

export function parseTextFile<T>(path: string, parse: (text: string) => T): T {
  const text = decodeText(withFile('read', path, () => readFileSync(path)));
  return inFile(path, () => parse(text));
}

/** Returns a description's text. It is parsed here too, so that an error can name the file. */
export function readDescriptionFile({ description }: Make, path: string): string {
  return parseTextFile(path, (text) => (description?.parse(text) ?? true) && text);
}
